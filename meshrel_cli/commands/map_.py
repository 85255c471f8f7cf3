from typing import Any

import click

import meshrel_cli
from meshrel_cli.commands import options


@click.command(
    "map", short_help="Find the topics of a literature, and draw a map.", epilog=options.INPUT_HELP
)
@click.argument("inputs", nargs=-1, required=True, type=options.FILE, metavar="INPUT...")
@options.out("the tables, the networks, a picture and a page")
@click.option(
    "--resolution",
    type=float,
    metavar="X",
    help="Higher gives finer topics. Default: from 0.8 to 3, by the size of the map.",
)
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    metavar="N",
    help="The seed of every random choice. Default: 0.",
)
@options.measure("hybrid")
@options.output(*options.NETWORKS)
@options.approximate
@options.scheduler
@options.sources("records")
def map_(
    inputs: tuple[str, ...],
    format: str | None,
    output: str | None,
    out: str | None,
    **settings: Any,
) -> None:
    """Cluster publications into labelled topics, and give each a place on a map.

    A terminal shows the topics. Every other format lists the publications.

    \b
    Example:
      meshrel map records.nbib --out map
    """
    result = meshrel_cli.map(inputs, **settings)
    if out is not None:
        result.save(out)
    result.write(output, format)
