from pathlib import Path
from typing import Any

import click

import meshrel_cli
from meshrel_cli.commands import completion, options


@click.command(short_help="Score the relatedness of pairs of publications.")
@click.argument("inputs", nargs=-1, type=options.FILE, metavar="INPUT...")
@click.option(
    "--against",
    multiple=True,
    type=options.FILE,
    metavar="INPUT",
    help="Score each input against each publication in this. Repeat it for more.",
)
@click.option("--pairs", type=options.FILE, metavar="FILE", help="Score only the listed pairs.")
@click.option("--top", type=click.IntRange(1), metavar="K", help="Keep each publication's K best.")
@click.option("--min-score", type=float, metavar="X", help="Keep scores of X and more.")
@click.option(
    "--measure",
    multiple=True,
    default=["soft_cosine"],
    metavar="NAME",
    shell_complete=completion.measures,
    help="Repeatable; --top and --min-score go by the first. Default: soft_cosine.",
)
@options.records
@options.vocabulary
@options.frequencies
@click.option(
    "--format",
    type=click.Choice(["table", "tsv", "csv", "jsonl", "parquet", "vosviewer", "graphml"]),
    help="Default: by the suffix of -o; else a table on a terminal and TSV in a pipe.",
)
@click.option("-o", "--output", type=options.FILE, metavar="FILE", help="Write to this file.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
@options.offline
@options.refresh
@options.strict
def score(
    inputs: tuple[str, ...],
    against: tuple[str, ...],
    format: str | None,
    output: str | None,
    **settings: Any,
) -> None:
    """Score every pair of publications, each once, in input order.

    An INPUT is a PMID, DOI or PMC id, a list of them, a file of records, pubmed:QUERY, or -
    for standard input.

    \b
    Examples:
      meshrel score pmids.txt
      meshrel score export.nbib --top 10 --measure 'mts(w=4)' -o network.graphml
    """
    if output and Path(output).is_file():
        for name in (*inputs, *against, *settings["records"], settings["pairs"]):
            if name and Path(name).is_file() and Path(name).samefile(output):
                raise click.UsageError(f"{output} is an input. Choose another output file.")
    meshrel_cli.score(inputs or None, against=against or None, **settings).write(output, format)
