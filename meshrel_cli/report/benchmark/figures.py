"""The figures of a report."""

from collections.abc import Iterator
from typing import NamedTuple

from matplotlib.figure import Figure

from meshrel_cli.evaluation.results import Results
from meshrel_cli.measures.registry import OWN_MEASURES
from meshrel_cli.report.benchmark.densities import density_figure
from meshrel_cli.report.benchmark.forest import forest_figure
from meshrel_cli.report.benchmark.heat_maps import heat_map_figure
from meshrel_cli.report.drawing import image_bytes, report_style, with_footer


class Picture(NamedTuple):
    name: str
    title: str
    png: bytes
    svg: bytes


def pictures(results: Results) -> list[Picture]:
    with report_style():
        return [
            Picture(
                name, figure.get_suptitle(), image_bytes(figure, "png"), image_bytes(figure, "svg")
            )
            for name, figure in figures(results)
        ]


def figures(results: Results) -> Iterator[tuple[str, Figure]]:
    footer = " ".join(filter(None, [f"Dataset: {results.dataset.name}.", results.dataset.caveat]))
    yield "forest", with_footer(forest_figure(results), footer)
    if not results.topics:
        return
    yield "densities", with_footer(density_figure(results), footer)
    for measure, outcomes in results.by_measure.items():
        if measure.name in OWN_MEASURES:  # the others have no parameters to map
            yield f"heatmap_{measure.name}", with_footer(heat_map_figure(measure, outcomes), footer)
