from typing import Any

import click

import meshrel_cli
from meshrel_cli.commands import options


@click.command(short_help="Measure how diverse each group of publications is.")
@click.argument("table", nargs=-1, required=True, type=options.FILE, metavar="TABLE...")
@options.groups(
    "group", "The column of groups. journal and year may be the records' own. Default: group."
)
@options.out("the table and a plot")
@options.measure("mts")
@options.output()
@options.sources("records")
def diversity(
    table: tuple[str, ...], format: str | None, output: str | None, out: str | None, **settings: Any
) -> None:
    """Give each group's diversity, with a bootstrap interval and its coverage.

    TABLE has a column of PMIDs or DOIs, and one of authors, grants or other groups.

    \b
    Example:
      meshrel diversity portfolio.xlsx --by institute --out plots
    """
    result = meshrel_cli.diversity(table, **settings)
    if out is not None:
        result.save(out)
    result.write(output, format)
