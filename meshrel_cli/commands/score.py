from typing import Any, cast

import click

import meshrel_cli
from meshrel_cli.commands import completion, options


@click.command(
    short_help="Score the relatedness of pairs of publications.", epilog=options.INPUT_HELP
)
@click.argument("inputs", nargs=-1, type=options.FILE, metavar="INPUT...")
@click.option(
    "--against",
    multiple=True,
    type=options.FILE,
    metavar="INPUT",
    help="Score each input against each publication in this. Repeat it for more.",
)
@click.option("--library", is_flag=True, help="Score all that similar searches, in place of INPUT.")
@click.option("--pairs", type=options.FILE, metavar="FILE", help="Score only the listed pairs.")
@click.option("--top", type=click.IntRange(1), metavar="K", help="Keep each publication's K best.")
@options.approximate
@click.option("--min-score", type=float, metavar="X", help="Keep scores of X and more.")
@click.option(
    "--measure",
    multiple=True,
    default=["soft_cosine"],
    metavar="NAME",
    shell_complete=completion.measures,
    help=f"{options.MEASURE_HELP} Repeatable, and a range such as w=1..3 gives a column for each "
    "value. --top and --min-score go by the first. Default: soft_cosine.",
)
@options.config(None, "Add a column for each variant of this grid.")
@options.groups(None, "Score the groups in this column of a table.")
@options.linkage
@options.out("the scores of groups and a plot")
@options.output(*options.NETWORKS)
@options.scheduler
@options.sources()
def score(
    inputs: tuple[str, ...],
    against: tuple[str, ...],
    format: str | None,
    output: str | None,
    out: str | None,
    **settings: Any,
) -> None:
    """Score every pair of publications, each once, in input order.

    \b
    Examples:
      meshrel score pmids.txt
      meshrel score export.nbib --top 10 --measure 'mts(w=4)' -o network.graphml
      meshrel score pmids.txt --measure 'soft_cosine(w=1..3)'
      meshrel score portfolio.csv --by institute --out plots
    """
    if out is not None and not settings["by"]:
        raise click.UsageError("--out is for the scores of groups. Add --by, or use -o FILE.")
    typed = options.without_defaults(settings)
    scores = meshrel_cli.score(inputs or None, against=against or None, **typed)
    if out is not None:
        cast("meshrel_cli.GroupScores", scores).save(out)
    scores.write(output, format)
