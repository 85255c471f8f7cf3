from typing import Any

import click

import meshrel_cli
from meshrel_cli.commands import options


@click.command(short_help="Show the distances between terms, or write their graph.")
@click.argument("labels", nargs=-1, metavar="[TERM]...")
@click.option(
    "--graph",
    type=click.Choice(["unit", "delta_ic"]),
    help="Edges of length 1, or of their difference in IC. Default: delta_ic.",
)
@click.option(
    "--lambda",
    "lambda_",
    default="1",
    metavar="X",
    help="Similarity is exp(−distance / X). Default: 1.",
)
@options.output("graphml")
@options.sources()
def terms(
    labels: tuple[str, ...], lambda_: str, format: str | None, output: str | None, **settings: Any
) -> None:
    """Give the IC, distance, similarity and shortest path of every two terms.

    A TERM is a heading's name, synonym or id. One term is paired with its parents and children.
    With none, the whole graph is written as GraphML.

    \b
    Examples:
      meshrel terms "Heart Arrest" "Heart Failure"
      meshrel terms Asthma --graph unit
      meshrel terms -o mesh.graphml
    """
    is_graphml = format == "graphml" if format else (output or "").lower().endswith(".graphml")
    if is_graphml == bool(labels):
        raise click.UsageError("Either name terms, or write the whole graph with -o FILE.graphml.")
    if is_graphml:
        meshrel_cli.term_graph(output=output or "-", **settings)
    else:
        meshrel_cli.term_pairs(labels, lambda_=lambda_, **settings).write(output, format)
