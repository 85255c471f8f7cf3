from typing import Any

import click

import meshrel_cli
from meshrel_cli.commands import options


@click.command(
    short_help="Measure each paper's departure from its group's earlier work.",
    epilog=options.TABLE_HELP,
)
@click.argument("table", nargs=-1, required=True, type=options.FILE, metavar="TABLE...")
@options.groups("group")
@click.option(
    "--years",
    type=click.IntRange(1),
    default=3,
    metavar="N",
    help="How many years before a paper count as its earlier work. Default: 3.",
)
@options.linkage
@options.out("the table and a plot")
@options.measure("mts")
@options.output()
@options.sources("records")
def pivots(
    table: tuple[str, ...], format: str | None, output: str | None, out: str | None, **settings: Any
) -> None:
    """Give each paper's pivot: 0 if it is just like its group's earlier work, 1 if unrelated.

    The year comes from the table if it has one, and otherwise from the record.

    \b
    Example:
      meshrel pivots portfolio.csv --by author --years 5
    """
    result = meshrel_cli.pivots(table, **settings)
    if out is not None:
        result.save(out)
    result.write(output, format)
