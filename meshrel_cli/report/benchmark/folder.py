"""The files of a report: its tables, figures, page and run.json."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import polars as pl

from meshrel_cli.evaluation.grid import Grid
from meshrel_cli.evaluation.results import Results
from meshrel_cli.files import replacing_files_in
from meshrel_cli.measures.registry import OWN_MEASURES
from meshrel_cli.messages import log
from meshrel_cli.report.benchmark import frames, sections
from meshrel_cli.report.benchmark.intervals import interval_tables
from meshrel_cli.report.benchmark.overall import overall_table
from meshrel_cli.report.benchmark.page import page, parts_of
from meshrel_cli.report.benchmark.provenance import folders, run_json
from meshrel_cli.report.benchmark.published import published_frame
from meshrel_cli.report.output import as_tsv
from meshrel_cli.report.text_table import TextTable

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
    parts = parts_of(datasets, repeated)
    files: dict[str, str | bytes] = dict(_tables(datasets))
    for picture in parts[0].figures:
        files |= {f"{picture.name}.png": picture.png, f"{picture.name}.svg": picture.svg}
    files["report.html"] = page(parts, run_json(datasets, with_figures=False))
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
