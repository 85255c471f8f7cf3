"""The figures of a report."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from matplotlib.figure import Figure

from meshrel_cli.evaluation.outcome import grouped
from meshrel_cli.evaluation.results import Results
from meshrel_cli.measures.registry import OWN_MEASURES
from meshrel_cli.report.benchmark.densities import density_figure
from meshrel_cli.report.benchmark.forest import forest_figure, overall_forest_figure
from meshrel_cli.report.benchmark.heat_maps import heat_map_figure
from meshrel_cli.report.drawing import image_bytes, report_style, with_footer


class Picture(NamedTuple):
    name: str
    title: str
    inches: float  # its width
    png: bytes
    svg: bytes
    narrow_svg: bytes | None = None  # laid out for a phone


def pictures(results: Results) -> list[Picture]:
    """Draw the figures of one dataset, the forest plot first."""
    with report_style():
        forest, *others = (_picture(*named) for named in figures_of(results))
        return [_with_narrow(forest, forest_figure(results, narrow=True), [results]), *others]


def overall_picture(datasets: Sequence[Results]) -> Picture:
    with report_style():
        forest = _picture("forest", with_footer(overall_forest_figure(datasets), _footer(datasets)))
        return _with_narrow(forest, overall_forest_figure(datasets, narrow=True), datasets)


def figures_of(results: Results) -> Iterator[tuple[str, Figure]]:
    footer = _footer([results])
    yield "forest", with_footer(forest_figure(results), footer)
    if not results.scope.topics:
        return
    yield "densities", with_footer(density_figure(results), footer)
    for measure, outcomes in grouped(results.of_grid, lambda variant: variant.measure).items():
        if measure.name in OWN_MEASURES and measure.parameters:
            yield f"heatmap_{measure.name}", with_footer(heat_map_figure(measure, outcomes), footer)


def _picture(name: str, figure: Figure) -> Picture:
    png, svg = image_bytes(figure, "png"), image_bytes(figure, "svg")
    return Picture(name, figure.get_suptitle(), figure.get_figwidth(), png, svg)


def _with_narrow(picture: Picture, narrow: Figure, datasets: Sequence[Results]) -> Picture:
    return picture._replace(narrow_svg=image_bytes(with_footer(narrow, _footer(datasets)), "svg"))


def _footer(datasets: Sequence[Results]) -> str:
    names = ", ".join(results.scope.name for results in datasets)
    caveats = dict.fromkeys(filter(None, (results.scope.caveat for results in datasets)))
    return " ".join([f"Dataset{'s' if datasets[1:] else ''}: {names}.", *caveats])
