import sys
from typing import Any

import click

import meshrel_cli
from meshrel_cli.commands import options


@click.command(short_help="Show which term pairs make up a score.")
@click.argument("ids", nargs=2, metavar="ID ID")
@options.measure
@options.records
@options.vocabulary
@options.frequencies
@click.option(
    "--format",
    type=click.Choice(["table", "tsv"]),
    help="table shows the largest pairs, tsv all. Default: table, or tsv in a pipe.",
)
@options.offline
@options.refresh
@options.strict
def explain(ids: tuple[str, str], format: str | None, **settings: Any) -> None:
    """Show the term pairs behind the score of two publications, largest first.

    \b
    Example:
      meshrel explain 401440 401690 --measure mts
    """
    explanation = meshrel_cli.explain(*ids, **settings)
    as_table = format == "table" or (format is None and sys.stdout.isatty())
    click.echo(explanation.to_text() if as_table else explanation.to_tsv(), nl=False)
