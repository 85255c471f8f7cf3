"""A forest plot: each row of Table 1 against plain cosine, with its interval."""

import textwrap

import numpy as np
from matplotlib.figure import Figure

from meshrel_cli.evaluation.results import Results
from meshrel_cli.messages import printable
from meshrel_cli.report.benchmark.conclusion import main_figures, symbol

_LABEL_WIDTH = 54  # characters, enough for the longest name in the paper's grid
_CLEAR, _UNCLEAR = "#0072B2", "0.55"


def forest_figure(results: Results) -> Figure:
    """Plot each row's lead over plain cosine, or its own figures if that was not tested."""
    rows = [outcome for outcome in results.headline if outcome is not results.baseline]
    is_relative = bool(results.baseline and rows)
    rows, figures = rows or results.headline, main_figures(results)
    labels = [textwrap.fill(printable(o.variant.name), _LABEL_WIDTH, max_lines=3) for o in rows]
    lines = max(label.count("\n") + 1 for label in labels)
    size = 4 + 1.8 * max(2, len(figures)), (0.12 + 0.15 * lines) * len(rows) + 1.6
    figure = Figure(figsize=size, layout="constrained")
    figure.suptitle(f"{'Lead over plain cosine' if is_relative else 'Results'}, with 95% intervals")
    if is_relative:
        figure.supxlabel("A filled point's interval excludes 0.")
    panels = figure.subplots(1, len(figures), sharey=True, squeeze=False)[0]
    for axes, name in zip(panels, figures, strict=True):
        for place, outcome in enumerate(rows):
            estimate = results.estimates[outcome][name]
            value, low, high = estimate.lead if is_relative else estimate.value
            is_clear = low > 0 or high < 0 or not is_relative
            colour = _CLEAR if is_clear else _UNCLEAR
            axes.plot([low, high], [place, place], color=colour, linewidth=1.5)
            axes.plot(value, place, "o", color=colour, mfc=colour if is_clear else "white", ms=5)
        if is_relative:
            axes.axvline(0, color="0.2", linewidth=0.8, zorder=0)
        axes.set_title(symbol(name))
        axes.locator_params(axis="x", nbins=3)
        axes.tick_params(axis="y", length=0)
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.grid(axis="y", color="0.93")
    panels[0].set_yticks(np.arange(len(rows)), labels)
    panels[0].set_ylim(len(rows) - 0.5, -0.5)
    return figure
