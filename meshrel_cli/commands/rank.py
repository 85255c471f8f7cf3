from typing import Any

import click

import meshrel_cli
from meshrel_cli.commands import options


@click.command(
    short_help="Rank candidates from relevant papers or screening decisions.",
    epilog=options.INPUT_HELP,
)
@click.argument("inputs", nargs=-1, required=True, type=options.FILE, metavar="INPUT...")
@click.option(
    "--seeds",
    multiple=True,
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
@click.option(
    "--labels",
    multiple=True,
    type=options.FILE,
    metavar="INPUT",
    help="A file of screening decisions, which may be an INPUT too. Repeatable. Default: without "
    "--seeds, the inputs.",
)
@options.labelling
@click.option(
    "--method",
    type=click.Choice(["feedback", "learn"]),
    help="feedback ranks by the scores with the seeds, and learn fits a model to the decisions. "
    "Default: feedback, or learn with decisions.",
)
@click.option(
    "--recall",
    type=float,
    metavar="SHARE",
    help="Test whether this share of the relevant papers, such as 0.95, has been found.",
)
@options.out("the rounds, the recall curve, PRISMA's counts and a paragraph of methods")
@options.measure(None, "hybrid, or fusion with decisions")
@options.output("ris")
@options.sources("records")
def rank(inputs: tuple[str, ...], format: str | None, output: str | None, **settings: Any) -> None:
    """List every candidate, best first, with its nearest seed and the reasons.

    \b
    Examples:
      meshrel rank candidates.ris --seeds known.txt -o ranked.ris
      meshrel rank sheet.xlsx -o next.xlsx
      meshrel rank next.xlsx --recall 0.95 --out review -o last.xlsx
    """
    meshrel_cli.rank(inputs, **options.without_defaults(settings)).write(output, format)
