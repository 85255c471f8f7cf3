"""A plot for each kind of result about groups. Of many groups, the largest are shown."""

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.spatial.distance import squareform

from meshrel_cli.inputs.groups import BETWEEN_PARTS
from meshrel_cli.model.arrays import Floats
from meshrel_cli.report.drawing import with_footer
from meshrel_cli.report.text_table import shortened

_MOST_ROWS, _MOST_PANELS, _PANELS_IN_A_ROW = 40, 12, 4
_NAME_LENGTH = 36
_INK, _ACCENT = "#2a6fb0", "#c8501e"


def diversity(rows: pl.DataFrame, measure: str) -> Figure:
    """Plot each group's Rao-Stirling diversity as a point with its interval."""
    rows = rows.drop_nulls("rao_stirling")
    shown = rows.sort("scored", descending=True, maintain_order=True).head(_MOST_ROWS)
    shown, places = shown.sort("rao_stirling", maintain_order=True), np.arange(shown.height)
    figure = Figure((7.5, 1.7 + 0.22 * shown.height), layout="constrained")
    axes = figure.subplots()
    axes.hlines(places, *shown["rao_stirling_low", "rao_stirling_high"].to_numpy().T, color=_INK)
    axes.plot(shown["rao_stirling"], places, "o", color=_INK, markersize=4)
    names = [f"{_label(g)} ({n:,})" for g, n in shown["group", "scored"].rows()]
    axes.set_yticks(places, names)
    axes.set(xlabel="Rao-Stirling diversity, with its 95% interval", ylim=(-1, shown.height))
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle("Diversity of each group")
    sizes = "In brackets are the publications scored. Larger groups come out higher even by chance."
    return with_footer(figure, f"{sizes} {_footer(shown.height, rows.height, measure)}")


def pivots(rows: pl.DataFrame, measure: str) -> Figure:
    """Plot the pivots by year, in a panel for each group."""
    rows = rows.drop_nulls("pivot")
    sizes = rows.group_by("group", maintain_order=True).len()
    names = sizes.sort("len", descending=True, maintain_order=True)["group"].head(_MOST_PANELS)
    width = max(1, min(len(names), _PANELS_IN_A_ROW))
    height = max(1, -(-len(names) // width))
    figure = Figure((max(5, 1 + 2.4 * width), 1.2 + 2 * height), layout="constrained")
    panels = figure.subplots(height, width, sharex=True, sharey=True, squeeze=False)
    for axes, name in zip(panels.flat, names, strict=False):
        own = rows.filter(pl.col("group") == name)
        jitter = np.random.default_rng(0).uniform(-0.25, 0.25, own.height)
        axes.scatter(own["year"] + jitter, own["pivot"], 7, _INK, alpha=0.35, lw=0, rasterized=True)
        means = own.group_by("year").agg(pl.col("pivot").mean()).sort("year")
        axes.plot(*means, "o-", color=_ACCENT, markersize=3)
        axes.set_title(_label(name))
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.tick_params(labelbottom=True)
        axes.spines[["top", "right"]].set_visible(False)
    for axes in panels.flat[len(names) :]:
        axes.set_visible(False)
    figure.supylabel("Pivot", size=9)
    figure.suptitle("Each publication's pivot from its group's earlier work")
    footer = f"The line is each year's mean. {_footer(len(names), sizes.height, measure)}"
    return with_footer(figure, footer)


def relatedness(values: Floats, names: list[str], group_count: int, measure: str) -> Figure:
    """Draw a heat map of the groups' relatedness, with related groups side by side."""
    known = np.nan_to_num(values)
    order = leaves_list(linkage(squareform(known.max() - known, checks=False), "average"))
    shown = values[np.ix_(order, order)]
    np.fill_diagonal(shown, np.nan)  # a group with itself, which would use up the scale
    side = 4 + 0.16 * len(names)
    figure = Figure((side + 1, side), layout="constrained")
    axes = figure.subplots()
    figure.colorbar(axes.imshow(shown, cmap="viridis"), label="Relatedness", shrink=0.6)
    labels = [_label(names[place]) for place in order]
    axes.set_xticks(range(len(names)), labels, rotation=90)
    axes.set_yticks(range(len(names)), labels)
    figure.suptitle("Relatedness between groups")
    return with_footer(figure, _footer(len(names), group_count, measure))


def _label(name: str) -> str:
    """Shorten a group's name, but keep its last part, such as the year of a panel."""
    start, between, last = name.rpartition(BETWEEN_PARTS)
    if not between:
        return shortened(name, _NAME_LENGTH)
    last = shortened(last, _NAME_LENGTH // 2)
    return shortened(start, _NAME_LENGTH - len(last)) + between + last


def _footer(shown: int, count: int, measure: str) -> str:
    which = f"These are the {shown} largest of {count:,} groups. " if shown < count else ""
    return f"{which if count else 'No group has a value. '}Measure: {measure}."
