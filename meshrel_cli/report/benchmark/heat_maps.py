"""Annotated heat maps of δ and φ over the parameters of one measure, for any grid."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from meshrel_cli.evaluation.outcome import Outcome, best
from meshrel_cli.measures.measure import Measure
from meshrel_cli.measures.parameter import Value, spelled
from meshrel_cli.report.text_table import decimal

_MOST_ROWS, _MOST_COLUMNS = 25, 10
_TESTS = "Cliff's δ", "Matthews' φ"


class _Panel(NamedTuple):
    title: str
    column_name: str  # empty where the columns are families
    cells: dict[tuple[Value, Value], Outcome]  # by row and column


def heat_map_figure(measure: Measure, outcomes: Sequence[Outcome]) -> Figure:
    """Draw δ and φ over the numeric parameters of a measure.

    With two such parameters, each family has a panel. With fewer, the families are the columns.
    """
    numeric = [parameter.name for parameter in measure.parameters if parameter.numeric]
    row_name, column_name = [*numeric, "", ""][:2]
    panels: dict[tuple[str, str], _Panel] = {}
    for outcome in outcomes:
        settings = outcome.variant.named_settings
        fixed = [
            f"{k}={spelled(v)}" for k, v in settings.items() if k not in (row_name, column_name)
        ]
        title = ", ".join(fixed) if column_name in settings else ""
        cell = settings.get(row_name, ""), settings.get(column_name, "\n".join(fixed))
        axis = column_name if column_name in settings else ""
        panels.setdefault((title, axis), _Panel(title, axis, {})).cells[cell] = outcome

    layouts = [_axes_values(panel) for panel in panels.values()]
    heights = [0.21 * len(rows) + 0.1 for rows, _ in layouts]
    width = max(
        len(columns)
        * max(0.55, 0.07 * max(len(word) for c in columns for word in f"{spelled(c)} .".split()))
        for _, columns in layouts
    )
    size = max(7, 2 * width + 1.6), sum(heights) + 0.85 * len(panels) + 1.1
    figure = Figure(figsize=size, layout="constrained")
    figure.suptitle(f"{measure.title}: accuracy by parameter")
    drawn = sum(
        row in rows and column in columns
        for panel, (rows, columns) in zip(panels.values(), layouts, strict=True)
        for row, column in panel.cells
    )
    thinned = f" Shown: {drawn:,} of {len(outcomes):,} variants." if drawn < len(outcomes) else ""
    figure.supxlabel(f"Darker is higher. A box marks the highest δ + φ of its panel.{thinned}")

    grid = figure.subplots(len(panels), 2, squeeze=False, height_ratios=heights)
    for test, name in enumerate(_TESTS):
        scale = np.ma.masked_invalid([outcome.pooled[test] for outcome in outcomes]).compressed()
        limits = (scale.min(), scale.max()) if len(scale) else (0, 1)
        for axes, panel, layout in zip(grid[:, test], panels.values(), layouts, strict=True):
            axes.set_title(", ".join(filter(None, [name, panel.title])))
            axes.set(xlabel=panel.column_name.replace("lambda", "λ"), ylabel=row_name)
            _draw(axes, panel, *layout, test, limits)
    return figure


def _axes_values(panel: _Panel) -> tuple[list[Value], list[Value]]:
    """Return the values along a panel's rows and columns: words first, then rising numbers.

    If there are too many to label, they are thinned evenly, and the best variant is kept.
    """
    winner = best(panel.cells.values())
    keep = next(cell for cell, outcome in panel.cells.items() if outcome is winner)

    def along(axis: int, most: int) -> list[Value]:
        values = sorted(
            {cell[axis] for cell in panel.cells}, key=lambda v: (not isinstance(v, str), v)
        )
        places = np.linspace(0, len(values) - 1, min(most, len(values))).round().astype(int)
        return [values[place] for place in sorted({*places, values.index(keep[axis])})]

    return along(0, _MOST_ROWS), along(1, _MOST_COLUMNS)


def _draw(
    axes: Axes,
    panel: _Panel,
    rows: list[Value],
    columns: list[Value],
    test: int,
    limits: tuple[float, float],
) -> None:
    low, high = limits
    winner = best(panel.cells.values())
    shades = np.full((len(rows), len(columns)), np.nan)
    for y, x in np.ndindex(shades.shape):
        if outcome := panel.cells.get((rows[y], columns[x])):
            value = outcome.pooled[test]
            if not np.isnan(value):
                shades[y, x] = (value - low) / (high - low) if high > low else 0.3
            colour = "white" if shades[y, x] > 0.62 else "black"
            axes.text(
                x,
                y,
                decimal(value),
                ha="center",
                va="center",
                size=8,
                color=colour,
                in_layout=False,
            )
            if outcome is winner:
                box = Rectangle(
                    (x - 0.5, y - 0.5), 1, 1, fill=False, ec="#E69F00", lw=2, clip_on=False
                )
                axes.add_patch(box)
    edges = (np.arange(len(values) + 1) - 0.5 for values in (columns, rows))
    axes.pcolormesh(*edges, shades, cmap=colormaps["Blues"], vmin=-0.1, vmax=1, zorder=0)
    axes.set_xticks(range(len(columns)), map(spelled, columns), size=8)
    axes.set_yticks(range(len(rows)), map(spelled, rows), size=8)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
