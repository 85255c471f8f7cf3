from typing import Any

import click

import meshrel_cli
from meshrel_cli.commands import options


@click.command(short_help="Show how a file is read.")
@click.argument("file", type=options.FILE)
@options.columns
@options.labelling
@options.output()
@options.vocabulary
def inspect(file: str, format: str | None, output: str | None, **settings: Any) -> None:
    """List the column or tag that each field is read from, with a count and an example.

    Nothing is looked up. Where a guess is wrong, correct it with --column, here and in any other
    command.

    \b
    Examples:
      meshrel inspect export.ris
      meshrel inspect sheet.xlsx --column pmid=Accession --column id=
    """
    meshrel_cli.inspect_file(file, **settings).write(output, format)
