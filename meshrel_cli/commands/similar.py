from typing import Any

import click

import meshrel_cli
from meshrel_cli.commands import options


@click.command(
    short_help="Find the most related publications in the library.", epilog=options.INPUT_HELP
)
@click.argument("ids", nargs=-1, required=True, type=options.FILE, metavar="INPUT...")
@click.option(
    "--top",
    type=click.IntRange(1),
    default=10,
    metavar="K",
    help="How many to find for each. Default: 10.",
)
@options.measure("soft_cosine")
@options.output()
@options.sources()
def similar(ids: tuple[str, ...], format: str | None, output: str | None, **settings: Any) -> None:
    """Find the exact nearest publications in the library.

    Until something is imported, the bundled records are searched too.

    \b
    Example:
      meshrel similar 401440 --top 5
    """
    meshrel_cli.similar(ids, **settings).write(output, format)
