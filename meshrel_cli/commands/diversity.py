from typing import Any

import click

import meshrel_cli
from meshrel_cli.commands import options


@click.command(
    short_help="Measure how diverse each group of publications is.", epilog=options.TABLE_HELP
)
@click.argument("table", nargs=-1, required=True, type=options.FILE, metavar="TABLE...")
@options.groups("group")
@options.out("the table and a plot")
@options.measure("mts")
@options.output()
@options.sources("records")
def diversity(
    table: tuple[str, ...], format: str | None, output: str | None, out: str | None, **settings: Any
) -> None:
    """Give each group's diversity, with a bootstrap interval and its coverage.

    \b
    Examples:
      meshrel diversity portfolio.xlsx --by institute --out plots
      meshrel diversity export.nbib --by author
    """
    result = meshrel_cli.diversity(table, **settings)
    if out is not None:
        result.save(out)
    result.write(output, format)
