from typing import Any

import click

import meshrel_cli
from meshrel_cli.commands import options
from meshrel_cli.messages import log


@click.command(short_help="Show the parts that make up a score.")
@click.argument("ids", nargs=2, metavar="ID ID")
@options.measure
@options.records
@options.vocabulary
@options.frequencies
@options.table_or_tsv
@options.offline
@options.refresh
@options.strict
def explain(ids: tuple[str, str], format: str, **settings: Any) -> None:
    """Show the term pairs behind the score of two publications, largest first.

    The table shows the largest; tsv lists them all.

    \b
    Example:
      meshrel explain 401440 401690 --measure mts
    """
    explanation = meshrel_cli.explain(*ids, **settings)
    click.echo(explanation.to_text() if format == "table" else explanation.to_tsv(), nl=False)
    for note in explanation.notes if format == "tsv" else []:
        log.info(note)
