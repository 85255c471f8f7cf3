from typing import Any

import click

import meshrel_cli
from meshrel_cli.commands import options


@click.command(short_help="Find the most related publications in the library.")
@click.argument("ids", nargs=-1, required=True, metavar="ID...")
@click.option("--top", type=click.IntRange(1), default=10, metavar="K", help="Default: 10.")
@options.measure
@options.records
@options.vocabulary
@options.frequencies
@options.table_or_tsv
@options.offline
@options.refresh
@options.strict
def similar(ids: tuple[str, ...], format: str, **settings: Any) -> None:
    """Find the exact nearest publications in the library.

    Until something is imported, the bundled records are searched too.

    \b
    Example:
      meshrel similar 401440 --top 5
    """
    found = meshrel_cli.similar(ids, **settings)
    click.echo(found.to_text() if format == "table" else found.to_tsv(), nl=False)
