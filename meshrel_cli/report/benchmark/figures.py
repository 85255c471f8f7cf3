"""The figures of a report. They use no pyplot, so they leave a caller's own plots alone."""

import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

import matplotlib
import matplotlib.style
from matplotlib.figure import Figure

from meshrel_cli.evaluation.results import Results
from meshrel_cli.measures.registry import OWN_MEASURES
from meshrel_cli.messages import printable
from meshrel_cli.report.benchmark.densities import density_figure
from meshrel_cli.report.benchmark.forest import forest_figure
from meshrel_cli.report.benchmark.heat_maps import heat_map_figure

_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9,
    "text.parse_math": False,  # a dollar sign in a name is no formula
    "svg.hashsalt": "meshrel",  # the same ids, and so the same file, in every run
}


class Picture(NamedTuple):
    name: str
    title: str
    png: bytes
    svg: bytes


@contextmanager
def report_style() -> Iterator[None]:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def pictures(results: Results) -> list[Picture]:
    with report_style():
        return [
            Picture(name, figure.get_suptitle(), _saved(figure, "png"), _saved(figure, "svg"))
            for name, figure in figures(results)
        ]


def figures(results: Results) -> Iterator[tuple[str, Figure]]:
    footer = " ".join(filter(None, [f"Dataset: {results.dataset.name}.", results.dataset.caveat]))
    yield "forest", _finished(forest_figure(results), footer)
    if not results.topics:
        return
    yield "densities", _finished(density_figure(results), footer)
    for measure, outcomes in results.by_measure.items():
        if measure in OWN_MEASURES:  # the others have no parameters to map
            yield f"heatmap_{measure.name}", _finished(heat_map_figure(measure, outcomes), footer)


def _finished(figure: Figure, footer: str) -> Figure:
    text = " ".join(filter(None, [figure.get_supxlabel(), printable(footer)]))
    figure.supxlabel(textwrap.fill(text, int(15 * figure.get_figwidth())), size=8, color="0.3")
    # Lay out once, not again for each format.
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    return figure


def _saved(figure: Figure, format: Literal["png", "svg"]) -> bytes:
    content = io.BytesIO()
    figure.savefig(
        content, format=format, dpi=150, metadata={"Date": None} if format == "svg" else {}
    )
    return content.getvalue()
