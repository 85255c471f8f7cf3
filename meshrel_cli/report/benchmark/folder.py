"""The files of a report: its tables, figures, page and run.json."""

import json
from base64 import b64encode
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import polars as pl

from meshrel_cli.evaluation.grid import Grid
from meshrel_cli.evaluation.results import Results
from meshrel_cli.files import replacing_files_in
from meshrel_cli.measures.registry import OWN_MEASURES
from meshrel_cli.messages import log
from meshrel_cli.report.benchmark import frames, sections
from meshrel_cli.report.benchmark.conclusion import conclusion
from meshrel_cli.report.benchmark.intervals import interval_tables
from meshrel_cli.report.benchmark.overall import overall_conclusion, overall_table
from meshrel_cli.report.benchmark.provenance import folders, run_json
from meshrel_cli.report.benchmark.published import beside_published, published_frame
from meshrel_cli.report.output import as_tsv, html_page
from meshrel_cli.report.text_table import TextTable

if TYPE_CHECKING:
    from meshrel_cli.report.benchmark.figures import Picture

_TABLES: dict[str, Callable[[Results], pl.DataFrame]] = {
    "results": lambda results: frames.outcomes(results.of_grid),
    "per_topic": frames.per_topic,
    "intervals": frames.intervals,
    "held_out": frames.held_out,
    "concordance": frames.concordance,
}
_FIGURES = "forest", "densities", *(f"heatmap_{name}" for name in OWN_MEASURES)
_OF_ANY_RUN = (
    *(f"{name}.tsv" for name in _TABLES),
    *(f"{name}.{kind}" for name in _FIGURES for kind in ("png", "svg")),
    *("table1.md", "table1.tex", "intervals.md", "intervals.tex", "run.json", "report.html"),
)
_OF_SEVERAL, _OF_THE_PAPER = ("overall.tsv", "overall.md", "overall.tex"), ("published.tsv",)


class _Part(NamedTuple):
    """What the page shows of one dataset, or of all together."""

    name: str
    caveats: Sequence[str]
    conclusion: Sequence[str]
    figures: Sequence["Picture"]  # the first follows the conclusion
    tables: Sequence[TextTable]
    long_tables: Mapping[str, TextTable]


def files_in(folder: Path, grids: Sequence[Grid]) -> list[Path]:
    """Return every file that a report on these grids may write in this folder, or remove from it.

    That includes what an earlier report lists as its own, which would pass for part of this one.
    """
    names = [*_OF_ANY_RUN, *(_OF_SEVERAL if grids[0].label else ())]
    names += _OF_THE_PAPER if any(grid.is_of_the_paper for grid in grids) else ()
    with suppress(OSError, ValueError, LookupError, TypeError):
        earlier = json.loads((folder / "run.json").read_bytes())["files"]
        names += [name for name in (*_OF_SEVERAL, *_OF_THE_PAPER) if name in earlier]
    return [folder / name for name in names]


def write_report(
    folder: Path, datasets: Sequence[Results], repeated: Sequence[TextTable], working: Path
) -> None:
    """Write all files. `working` is the folder in which the run's relative paths start."""
    grids = [results.grid for results in datasets]
    claimed = files_in(folder, grids)
    parts = _parts(datasets, repeated)
    files: dict[str, str | bytes] = dict(_tables(datasets))
    for picture in parts[0].figures:
        files |= {f"{picture.name}.png": picture.png, f"{picture.name}.svg": picture.svg}
    files["report.html"] = html_page(
        Path(__file__).with_name("page.html"),
        title=parts[0].name,
        parts=parts,
        base64=lambda content: b64encode(content).decode(),
        run_json=run_json(datasets, with_figures=False),
    )
    ways = folders(grids, working, folder)
    files["run.json"] = run_json(datasets, with_figures=True, folders=ways, files=sorted(files))
    with replacing_files_in(folder) as scratch:
        for name, content in files.items():
            (scratch / name).write_bytes(content.encode() if isinstance(content, str) else content)
    for path in claimed:
        if path.name not in files:
            path.unlink(missing_ok=True)
    log.info(f"Wrote {folder / 'report.html'} and {len(files) - 1} files beside it.")


def _tables(datasets: Sequence[Results]) -> Iterator[tuple[str, str]]:
    for name, table in _TABLES.items():
        yield f"{name}.tsv", as_tsv(frames.stacked(datasets, table))
    if any(results.grid.is_of_the_paper for results in datasets):
        yield "published.tsv", as_tsv(frames.stacked(datasets, published_frame))
    for_print = {
        "table1": [*map(sections.table1, datasets)],
        "intervals": [t for each in datasets for t in interval_tables(each, each.main_figures)],
    }
    if datasets[0].grid.label:
        yield "overall.tsv", as_tsv(frames.overall(datasets))
        for_print["overall"] = [overall_table(datasets)]
    for name, tables in for_print.items():
        yield f"{name}.md", "\n".join(map(TextTable.to_markdown, tables))
        parts = tables if name == "table1" else [part for t in tables for part in t.fitted()]
        yield f"{name}.tex", "\n".join(map(TextTable.to_latex, parts))


def _parts(datasets: Sequence[Results], repeated: Sequence[TextTable]) -> list[_Part]:
    from meshrel_cli.report.benchmark.figures import figures_of, overall_figures, pictures

    parts = [_part(results, pictures(figures_of(results))) for results in datasets]
    if datasets[0].grid.label:
        name, figures = ", ".join(part.name for part in parts), pictures(overall_figures(datasets))
        answer, table = overall_conclusion(datasets), overall_table(datasets)
        parts.insert(0, _Part(name, [], answer, figures, [table], {}))
    first, *others = parts[0].tables
    return [parts[0]._replace(tables=[first, *repeated, *others]), *parts[1:]]


def _part(results: Results, figures: Sequence["Picture"]) -> _Part:
    scope = results.scope
    tables = [sections.table1(results), *beside_published(results), *sections.checked(results)]
    tables += interval_tables(results, results.tested)
    long_tables = {"variants": sections.variants(results)}
    if scope.topics:
        tables += [sections.held_out(results), sections.concordance(results)]
        long_tables["topics"] = sections.per_topic(results)
    caveats = [scope.caveat] if scope.caveat else []
    return _Part(scope.name, caveats, conclusion(results), figures, tables, long_tables)
