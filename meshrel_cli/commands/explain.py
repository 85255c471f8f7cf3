from typing import Any

import click

import meshrel_cli
from meshrel_cli.commands import options
from meshrel_cli.messages import log


@click.command(short_help="Show the parts that make up a score.", epilog=options.INPUT_HELP)
@click.argument("ids", nargs=2, type=options.FILE, metavar="ID ID")
@options.measure("soft_cosine")
@options.output()
@options.sources()
def explain(ids: tuple[str, str], format: str | None, output: str | None, **settings: Any) -> None:
    """Show the headings, words or citations behind the score of two publications.

    Each ID is any INPUT that names one publication. The table shows the largest parts of the
    score, and tsv lists them all.

    \b
    Example:
      meshrel explain 401440 401690 --measure mts
    """
    explanation = meshrel_cli.explain(*ids, **settings)
    explanation.write(output, format)
    if not options.is_a_table(format, output):  # a table has the notes already
        for note in explanation.notes:
            log.info(note)
