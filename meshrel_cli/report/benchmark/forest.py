"""Forest plots: a row for each variant, with its lead over the baseline and the interval."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from meshrel_cli.evaluation.intervals import Estimate
from meshrel_cli.evaluation.overall import overall_rows
from meshrel_cli.evaluation.results import Results
from meshrel_cli.measures.measure import Variant
from meshrel_cli.messages import printable
from meshrel_cli.report.benchmark.wording import name_of, name_parts, symbol

_PANEL_TITLE_WIDTH = 22
_CLEAR, _UNCLEAR = "#0072B2", "0.55"


class _Widths(NamedTuple):
    """The characters in a line of each kind of text."""

    label: int
    title: int


_WIDE = _Widths(54, 84)  # enough for the longest name in the paper's grid
_NARROW = _Widths(25, 40)


def forest_figure(results: Results, narrow: bool = False) -> Figure:
    """Draw a panel for each main figure, side by side or, for a narrow screen, stacked."""
    figures = results.main_figures
    rows = {o.variant: [row[f] for f in figures] for o, row in results.estimates.items()}
    return _forest(rows, [*map(symbol, figures)], results.baseline.variant, None, narrow)


def overall_forest_figure(datasets: Sequence[Results], narrow: bool = False) -> Figure:
    """Draw δ within, with a panel for each dataset and one for their mean."""
    rows = {row.variant: [*row.by_dataset, row.overall] for row in overall_rows(datasets)}
    panels = [*(results.scope.name for results in datasets), "Overall"]
    return _forest(rows, panels, datasets[0].baseline.variant, "δ within", narrow)


def _forest(
    rows: Mapping[Variant, list[Estimate]],
    panels: list[str],
    baseline: Variant,
    unit: str | None,
    narrow: bool,
) -> Figure:
    """Plot each row's leads or, if the baseline is alone, its values. `unit` is that of all."""
    if is_relative := len(rows) > 1:
        rows = {variant: row for variant, row in rows.items() if variant != baseline}
    widths = _NARROW if narrow else _WIDE
    labels = [_wrapped(name_of(variant), widths.label) for variant in rows]
    height = (0.12 + 0.15 * max(label.count("\n") + 1 for label in labels)) * len(rows)
    if narrow:
        shape, size = (len(panels), 1), (4.0, (height + 0.6) * len(panels) + 1.5)
    else:
        shape, size = (1, len(panels)), (4 + 1.8 * max(2, len(panels)), height + 1.9)
    figure = Figure(figsize=size, layout="constrained")
    lead = f"Lead{f' in {unit}' if unit else ''} over {name_of(baseline)}"
    title = f"{lead if is_relative else unit or 'Results'}, with 95% intervals"
    figure.suptitle(_wrapped(title, widths.title))
    if is_relative:
        figure.supxlabel("A filled point's interval excludes 0.")
    all_axes = figure.subplots(*shape, sharey=True, squeeze=False).ravel()
    for axes, name, *estimates in zip(all_axes, panels, *rows.values(), strict=True):
        for place, estimate in enumerate(estimates):
            value, low, high = interval = estimate.lead if is_relative else estimate.value
            is_clear = interval.excludes_zero or not is_relative
            colour = _CLEAR if is_clear else _UNCLEAR
            axes.plot([low, high], [place, place], color=colour, linewidth=1.5)
            axes.plot(value, place, "o", color=colour, mfc=colour if is_clear else "white", ms=5)
        if is_relative:
            axes.axvline(0, color="0.2", linewidth=0.8, zorder=0)
        axes.set_title(_wrapped(name, _PANEL_TITLE_WIDTH))
        axes.locator_params(axis="x", nbins=3)
        axes.tick_params(axis="y", length=0)
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.grid(axis="y", color="0.93")
    all_axes[0].set_yticks(np.arange(len(rows)), labels)
    all_axes[0].set_ylim(len(rows) - 0.5, -0.5)
    return figure


def _wrapped(text: str, width: int) -> str:
    """Wrap text, and a variant's name between its settings."""
    spaced = "\t".join(name_parts(printable(text)))
    lines = textwrap.fill(spaced, width, max_lines=6, expand_tabs=False, replace_whitespace=False)
    return lines.replace("\t", "")
