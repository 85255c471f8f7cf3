"""The distribution of scores in separate-topic and same-topic pairs."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from meshrel_cli.evaluation.results import Results
from meshrel_cli.messages import printable
from meshrel_cli.model.arrays import Floats
from meshrel_cli.report.text_table import decimal

# Orange and blue from Okabe and Ito's palette for colour-blind readers; the lines differ too.
_KINDS = ("Separate topics", "#E69F00", "--"), ("Same topic", "#0072B2", "-")
_TAIL = 0.002
_TITLE_WIDTH = 56  # characters that fit over a panel


def density_figure(results: Results) -> Figure:
    shown = results.best_of(results.by_measure)
    columns = min(2, len(shown))
    rows = -(-len(shown) // columns)
    figure = Figure(figsize=(max(6, 4.8 * columns), 2.6 * rows + 0.9), layout="constrained")
    baseline = "plain cosine and of " if results.baseline else ""
    figure.suptitle(f"Scores of {baseline}each measure's best variant")
    figure.supxlabel(f"Each axis leaves out up to {_TAIL:.1%} of the scores at either end.")
    for place, outcome in enumerate(shown, 1):
        axes = figure.add_subplot(rows, columns, place)
        same, separate = results.runner.pair_scores(outcome.variant)
        delta, phi = map(decimal, outcome.pooled)
        name = textwrap.fill(printable(outcome.variant.name), _TITLE_WIDTH, max_lines=4)
        axes.set_title(f"{name}\nδ = {delta}, φ = {phi}")
        _draw(axes, [scores[np.isfinite(scores)] for scores in (separate, same)])
    if figure.axes[0].patches:
        figure.axes[0].legend(frameon=False)
    return figure


def _draw(axes: Axes, groups: list[Floats]) -> None:
    axes.set(xlabel="Score", ylabel="Density")
    axes.ticklabel_format(useOffset=False)
    axes.spines[["top", "right"]].set_visible(False)
    ends = [np.quantile(scores, [_TAIL, 1 - _TAIL]) for scores in groups if len(scores)]
    if not ends:
        axes.text(0.5, 0.5, "No finite score", ha="center", transform=axes.transAxes)
        return
    low, high = float(np.min(ends)), float(np.max(ends))
    bins = int(np.clip(np.sqrt(min(map(len, groups))), 8, 50))
    edges = np.linspace(low, max(high, low + 1e-6 * max(1, abs(low))), bins + 1)
    for scores, (label, colour, line) in zip(groups, _KINDS, strict=True):
        density = np.histogram(scores, edges)[0] / max(len(scores), 1) / np.diff(edges)
        axes.stairs(density, edges, fill=True, color=colour, alpha=0.2)
        axes.stairs(density, edges, color=colour, linestyle=line, linewidth=1.4, label=label)
