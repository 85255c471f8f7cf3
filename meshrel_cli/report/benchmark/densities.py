"""The distribution of scores in separate-topic and same-topic pairs."""

import textwrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from meshrel_cli.evaluation.results import Results
from meshrel_cli.evaluation.statistics.shape import TAIL, Histogram
from meshrel_cli.measures.registry import PLAIN_COSINE
from meshrel_cli.messages import printable
from meshrel_cli.report.text_table import decimal

# Orange and blue from Okabe and Ito's palette for colour-blind readers; the lines differ too.
_KINDS = ("Separate topics", "#E69F00", "--"), ("Same topic", "#0072B2", "-")
_TITLE_WIDTH = 56  # characters that fit over a panel


def density_figure(results: Results) -> Figure:
    shown = results.details.histograms
    columns = min(2, len(shown))
    rows = -(-len(shown) // columns)
    figure = Figure(figsize=(max(6, 4.8 * columns), 2.6 * rows + 0.9), layout="constrained")
    baseline = "plain cosine and of " if PLAIN_COSINE in results.outcomes else ""
    figure.suptitle(f"Scores of {baseline}each measure's best variant")
    figure.supxlabel(f"Each axis leaves out up to {TAIL:.1%} of the scores at either end.")
    for place, (outcome, histogram) in enumerate(shown.items(), 1):
        axes = figure.add_subplot(rows, columns, place)
        delta, phi = map(decimal, outcome.pooled)
        name = textwrap.fill(printable(outcome.variant.name), _TITLE_WIDTH, max_lines=4)
        axes.set_title(f"{name}\nδ = {delta}, φ = {phi}")
        _draw(axes, histogram)
    if figure.axes[0].patches:
        figure.axes[0].legend(frameon=False)
    return figure


def _draw(axes: Axes, histogram: Histogram | None) -> None:
    axes.set(xlabel="Score", ylabel="Density")
    axes.ticklabel_format(useOffset=False)
    axes.spines[["top", "right"]].set_visible(False)
    if histogram is None:
        axes.text(0.5, 0.5, "No finite score", ha="center", transform=axes.transAxes)
        return
    edges, same, separate = histogram
    for density, (label, colour, line) in zip((separate, same), _KINDS, strict=True):
        axes.stairs(density, edges, fill=True, color=colour, alpha=0.2)
        axes.stairs(density, edges, color=colour, linestyle=line, linewidth=1.4, label=label)
