import click

import meshrel_cli
from meshrel_cli.commands import completion, options


@click.command(short_help="Test measures against relevance judgements.")
@click.option(
    "--config",
    default="demo",
    type=options.FILE,
    metavar="GRID",
    shell_complete=completion.names(
        "demo", "paper", "cohen2006", "compare", "relish", or_files=True
    ),
    help="A YAML file, or one of demo (the default), paper, cohen2006, compare, relish.",
)
@options.out("the full report")
@click.option(
    "--format",
    type=click.Choice(["table", "tsv", "json"]),
    default=options.format_by_stream,
    help="table shows the answer, the others every variant. Default: table, or tsv in a pipe.",
)
@options.offline
@options.refresh
@options.strict
def benchmark(config: str, out: str | None, format: str, **settings: bool) -> None:
    """Compute Cliff's δ, Matthews' φ and any further tests for every variant in a grid.

    A grid is a YAML file that names the judgements and the measures to test. A variant is a
    measure with its parameters set.

    \b
    Examples:
      meshrel benchmark
      meshrel benchmark --config paper
      meshrel benchmark --config grid.yaml --out results
    """
    report = meshrel_cli.benchmark(config, out=out, **settings)
    renderers = {"table": report.to_text, "tsv": report.to_tsv, "json": report.to_json}
    click.echo(renderers[format](), nl=False)
    if format != "table":
        click.echo(report.published_comparison(), nl=False, err=True)
