from typing import Any

import click

import meshrel_cli
from meshrel_cli.commands import options


@click.command(short_help="Find the most related publications in the library.")
@click.argument("ids", nargs=-1, required=True, type=options.FILE, metavar="INPUT...")
@click.option("--top", type=click.IntRange(1), default=10, metavar="K", help="Default: 10.")
@options.measure("soft_cosine")
@options.output()
@options.sources()
def similar(ids: tuple[str, ...], format: str | None, output: str | None, **settings: Any) -> None:
    """Find the exact nearest publications in the library.

    An INPUT is a PMID, DOI or PMC id, a list of them, a file of records, pubmed:QUERY, or -
    for standard input. Until something is imported, the bundled records are searched too.

    \b
    Example:
      meshrel similar 401440 --top 5
    """
    meshrel_cli.similar(ids, **settings).write(output, format)
