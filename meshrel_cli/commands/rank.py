from typing import Any

import click

import meshrel_cli
from meshrel_cli.commands import options


@click.command(short_help="Rank candidates from a few papers known to be relevant.")
@click.argument("inputs", nargs=-1, required=True, type=options.FILE, metavar="INPUT...")
@click.option(
    "--seeds",
    multiple=True,
    required=True,
    type=options.FILE,
    metavar="INPUT",
    help="Known to be relevant. Repeatable.",
)
@click.option(
    "--exclude",
    multiple=True,
    type=options.FILE,
    metavar="INPUT",
    help="Known not to be relevant. Repeatable.",
)
@options.measure("hybrid")
@options.output("ris")
@options.sources("records")
def rank(inputs: tuple[str, ...], format: str | None, output: str | None, **settings: Any) -> None:
    """List every candidate, best first, with its nearest seed and the reasons.

    An INPUT is a PMID, DOI or PMC id, a list of them, a file of records, pubmed:QUERY, or -
    for standard input.

    \b
    Example:
      meshrel rank candidates.ris --seeds known.txt -o ranked.ris
    """
    meshrel_cli.rank(inputs, **settings).write(output, format)
