"""The options that several commands share."""

import sys

import click

from meshrel_cli.commands import completion

FILE = click.Path(readable=False, allow_dash=True)


def format_by_stream() -> str:
    return "table" if sys.stdout.isatty() else "tsv"


def _only_one(ctx: click.Context, parameter: click.Parameter, values: tuple[str, ...]) -> str:
    if len(values) > 1:
        raise click.BadParameter("this command takes only one.")
    return values[0] if values else ""


table_or_tsv = click.option(
    "--format",
    type=click.Choice(["table", "tsv"]),
    default=format_by_stream,
    help="Default: table on a terminal, tsv in a pipe.",
)
measure = click.option(
    "--measure",
    multiple=True,
    default=["soft_cosine"],
    callback=_only_one,
    metavar="NAME",
    shell_complete=completion.measures,
    help="Default: soft_cosine.",
)
records = click.option(
    "--records",
    multiple=True,
    type=FILE,
    metavar="FILE",
    help="Look ids up in this file first. Repeatable.",
)
vocabulary = click.option(
    "--vocabulary",
    default="bundled",
    type=FILE,
    metavar="NAME|FILE",
    shell_complete=completion.names("bundled", "mesh2024", or_files=True),
    help="A downloaded edition such as mesh2026, or a file. Default: bundled (MeSH 2024).",
)
frequencies = click.option(
    "--frequencies",
    type=FILE,
    metavar="bundled|records|NAME|FILE",
    shell_complete=completion.names("bundled", "records", "medline2024", or_files=True),
    help="The background for information content. Default: bundled, or records outside MeSH.",
)
offline = click.option("--offline", is_flag=True, help="Never ask PubMed.")
refresh = click.option(
    "--refresh", is_flag=True, help="Ask PubMed again for records that were missing or incomplete."
)
strict = click.option(
    "--strict", is_flag=True, help="Fail if a publication or a heading is left out."
)
