"""report.html, which holds its figures and makes no request."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from meshrel_cli.evaluation.results import Results
from meshrel_cli.measures.registry import PLAIN_COSINE
from meshrel_cli.report.benchmark import sections
from meshrel_cli.report.benchmark.conclusion import conclusion
from meshrel_cli.report.benchmark.intervals import interval_tables
from meshrel_cli.report.benchmark.overall import overall_conclusion, overall_table
from meshrel_cli.report.benchmark.published import beside_published
from meshrel_cli.report.benchmark.wording import name_parts
from meshrel_cli.report.output import html_page
from meshrel_cli.report.text_table import TextTable

if TYPE_CHECKING:
    from meshrel_cli.report.benchmark.figures import Picture


class Part(NamedTuple):
    """What the page shows of one dataset, or of all together."""

    name: str
    caveats: Sequence[str]
    conclusion: Sequence[str]
    figures: Sequence["Picture"]  # the first follows the conclusion
    tables: Sequence[TextTable]
    long_tables: Mapping[str, TextTable]


def page(parts: Sequence[Part], run_json: str) -> str:
    return html_page(
        Path(__file__).with_name("page.html"),
        title=parts[0].name,
        parts=parts,
        run_json=run_json,
        plain_cosine=PLAIN_COSINE.name,
        name_parts=name_parts,
        address=lambda svg: f"data:image/svg+xml;base64,{b64encode(svg).decode()}",
    )


def parts_of(datasets: Sequence[Results], repeated: Sequence[TextTable]) -> list[Part]:
    from meshrel_cli.report.benchmark.figures import overall_picture, pictures

    parts = [_part(results, pictures(results)) for results in datasets]
    if datasets[0].grid.label:
        name, figures = ", ".join(part.name for part in parts), [overall_picture(datasets)]
        answer, table = overall_conclusion(datasets), overall_table(datasets)
        parts.insert(0, Part(name, [], answer, figures, [table], {}))
    first, *others = parts[0].tables
    return [parts[0]._replace(tables=[first, *repeated, *others]), *parts[1:]]


def _part(results: Results, figures: Sequence["Picture"]) -> Part:
    scope = results.scope
    tables = [sections.table1(results), *beside_published(results), *sections.checked(results)]
    tables += interval_tables(results, results.tested)
    long_tables = {"variants": sections.variants(results)}
    if scope.topics:
        tables += [sections.held_out(results), sections.concordance(results)]
        long_tables["topics"] = sections.per_topic(results)
    caveats = [scope.caveat] if scope.caveat else []
    return Part(scope.name, caveats, conclusion(results), figures, tables, long_tables)
