"""The options that several commands share."""

import logging
import sys
from collections.abc import Callable
from functools import reduce, wraps
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from meshrel_cli.commands import completion
from meshrel_cli.memory import require_room_to_start
from meshrel_cli.messages import log
from meshrel_cli.overwriting import refuse_overwriting

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

NETWORKS = "vosviewer", "graphml"
# The registry's names, repeated here because importing it would make `--help` load NumPy.
MEASURES = (
    "salton, soft_cosine, mts, jaccard, lineage_cosine, tfidf, bm25, pmra, hybrid, coupling, "
    "cocitation, direct_citation, fusion, embedding, vectors, pairs"
)
MEASURE_HELP = f"One of {MEASURES}; or a weighted sum. 'meshrel measures' lists their parameters."
INPUT_HELP = (
    "An INPUT is a PMID, DOI or PMC id, a list of them, a file of records, one sheet of a "
    "workbook as book.xlsx#Sheet, a downloaded dataset's name, pubmed:QUERY, or - for standard "
    "input."
)
TABLE_HELP = (
    "A TABLE has a column of ids, such as PMIDs or DOIs, and a column of groups, such as grants. "
    f"With --by author, journal or year, any INPUT will do. {INPUT_HELP}"
)
FILE = click.Path(readable=False, allow_dash=True)
# What `--out` writes that could also be an input. A result checks all of its files when it saves.
TABLES_WRITTEN = {
    "diversity": ["diversity.tsv"],
    "map": ["publications.tsv", "topics.tsv"],
    "pivots": ["pivots.tsv"],
    "score": ["relatedness.tsv"],
}


def is_a_table(format: str | None, output: str | None) -> bool:
    """Return whether the results are a table for a person, as they are by default on a terminal."""
    return format == "table" if format else output in (None, "-") and sys.stdout.isatty()


def without_defaults(settings: dict[str, Any]) -> dict[str, Any]:
    """Keep the options that were typed, for a function whose defaults depend on the others."""
    source = click.get_current_context().get_parameter_source
    return {k: v for k, v in settings.items() if source(k) is not ParameterSource.DEFAULT}


def _only_one(
    ctx: click.Context, parameter: click.Parameter, values: tuple[str, ...]
) -> str | None:
    if len(values) > 1:
        raise click.BadParameter("this command takes only one.")
    return values[0] if values else None


def _as_mapping(
    ctx: click.Context, parameter: click.Parameter, values: tuple[str, ...]
) -> dict[str, str] | None:
    """Turn options such as `title=Name` into a mapping. A name or a label may hold an = too."""
    mapping: dict[str, str] = {}
    for value in values:
        split = value.partition if parameter.name == "columns" else value.rpartition
        left, sign, right = split("=")
        if not sign:
            raise click.BadParameter(f"write it as {parameter.metavar}, not '{value}'.")
        if mapping.setdefault(left.strip().lower(), right) != right:
            raise click.BadParameter(f"'{left}' is given twice.")
    return mapping or None


def together(*options: Decorator) -> Decorator:
    """Join several options into one decorator, which lists them in this order."""
    return lambda command: reduce(lambda so_far, option: option(so_far), options[::-1], command)


def measure(default: str | None, described: str | None = None) -> Decorator:
    """Add `--measure`. A default that depends on other options is None, and is `described`."""
    return click.option(
        "--measure",
        multiple=True,
        default=[default] if default else [],
        callback=_only_one,
        metavar="NAME",
        shell_complete=completion.measures,
        help=f"{MEASURE_HELP} Default: {described or default}.",
    )


def config(default: str | None, meaning: str) -> Decorator:
    """Add `--config`, whose help starts with `meaning`."""
    names = "demo", "paper", "cohen2006", "compare", "relish", "replication"
    meaning += f" A grid is a YAML file, or one of {', '.join(names)}."
    return click.option(
        "--config",
        default=default,
        type=FILE,
        metavar="GRID",
        shell_complete=completion.names(*names, or_files=True),
        help=meaning + (f" Default: {default}." if default else ""),
    )


def output(*more_formats: str) -> Decorator:
    """Add `--format` and `-o`."""
    return together(
        click.option(
            "--format",
            type=click.Choice(["table", "tsv", "csv", "jsonl", "parquet", "xlsx", *more_formats]),
            help="Default: by the suffix of -o; else a table on a terminal and TSV in a pipe.",
        ),
        click.option("-o", "--output", type=FILE, metavar="FILE", help="Write to this file."),
        _checked_first,
    )


def _checked_first(command: Callable[..., Any]) -> Callable[..., Any]:
    """Make a command refuse too little memory, or an output that is an input, before any work."""

    @wraps(command)
    def checked(**given: Any) -> Any:
        require_room_to_start()
        called = click.get_current_context().command
        values = (
            given[str(p.name)] for p in called.params if p.type is FILE and p.name != "output"
        )
        inputs = [n for value in values for n in (value if isinstance(value, tuple) else [value])]
        tables = TABLES_WRITTEN.get(str(called.name), []) if given.get("out") is not None else []
        outputs = [given["output"], *(Path(given["out"], name) for name in tables)]
        refuse_overwriting(filter(None, inputs), filter(None, outputs))
        return command(**given)

    return checked


def out(what: str) -> Decorator:
    """Add `--out`, the folder in which to write `what`."""
    folder = click.Path(file_okay=False, writable=True)
    return click.option("--out", type=folder, metavar="DIR", help=f"Write {what} here.")


def sources(background: str = "bundled, or records outside MeSH") -> Decorator:
    """Add the options that say where records, the vocabulary and frequencies come from."""
    frequencies = click.option(
        "--frequencies",
        type=FILE,
        metavar="bundled|records|NAME|FILE",
        shell_complete=completion.names("bundled", "records", "medline2024", or_files=True),
        help=f"The background: where headings, and any text, are counted. Default: {background}.",
    )
    return together(records, columns, vocabulary, frequencies, offline, refresh, strict)


def groups(default: str | None, meaning: str = "The column of groups.") -> Decorator:
    """Add `--by`, whose help starts with `meaning`, and `--split`."""
    meaning += " author, journal and year need no column, as the records have them."
    meaning += " Repeat it to group by several."
    meaning += f" Default: {default}." if default else ""
    return together(
        click.option(
            "--by",
            multiple=True,
            default=[default] if default else [],
            metavar="COLUMN",
            help=meaning,
        ),
        click.option(
            "--split", metavar="TEXT", help="The text between several groups in one cell."
        ),
    )


linkage = click.option(
    "--linkage",
    type=click.Choice(["centroid", "average"]),
    default="centroid",
    help="Compare groups as wholes, which favours large ones, or by the mean score of their pairs. "
    "Default: centroid.",
)
records = click.option(
    "--records",
    multiple=True,
    type=FILE,
    metavar="FILE",
    help="Look ids and citation links up in this file or downloaded dataset first. Repeatable.",
)
columns = click.option(
    "--column",
    "columns",
    multiple=True,
    callback=_as_mapping,
    metavar="FIELD=NAME",
    help="Read a field, such as pmid or title, from this column of a table. With no NAME, from "
    "none. Repeatable. 'meshrel inspect' shows the guesses.",
)
labelling = together(
    click.option(
        "--label-column",
        multiple=True,
        metavar="NAME",
        help="The column of decisions. Repeat it for several reviewers. "
        "Default: found by its name.",
    ),
    click.option(
        "--label-value",
        "label_values",
        multiple=True,
        callback=_as_mapping,
        metavar="VALUE=MEANING",
        help="What a value of decisions means: include, exclude, maybe or unscreened. Repeatable.",
    ),
)
vocabulary = click.option(
    "--vocabulary",
    default="bundled",
    type=FILE,
    metavar="NAME|FILE",
    shell_complete=completion.names("bundled", "mesh2024", or_files=True),
    help="A downloaded edition such as mesh2026, or a file. Default: bundled (MeSH 2024).",
)
approximate = click.option(
    "--approximate", is_flag=True, help="Find about 95% of the neighbours, much sooner."
)
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address."
)
offline = click.option("--offline", is_flag=True, help="Never ask PubMed or iCite.")
refresh = click.option(
    "--refresh",
    is_flag=True,
    help="Ask PubMed again for missing or incomplete records, and iCite for citation links.",
)
quiet = click.option(
    "-q",
    "--quiet",
    is_flag=True,
    expose_value=False,
    callback=lambda _, __, is_given: log.setLevel(logging.WARNING) if is_given else None,
    help="Leave only warnings and errors on standard error.",
)
strict = click.option(
    "--strict", is_flag=True, help="Fail if a publication or a heading is left out."
)
