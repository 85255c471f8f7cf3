import logging
from typing import Any

import click

import meshrel_cli
from meshrel_cli.commands import options
from meshrel_cli.messages import log


@click.command(short_help="Test measures against relevance judgements.")
@options.config("demo", "The grid to test, or a report's run.json to repeat.")
@options.out("the full report")
@click.option(
    "--check",
    is_flag=True,
    help="Compute Table 1 again with the paper's plain equations, and fail if it differs.",
)
@options.output("json")
@options.offline
@options.refresh
@options.strict
def benchmark(config: str, format: str | None, output: str | None, **settings: Any) -> None:
    """Compute Cliff's δ, Matthews' φ and any further tests for every variant in a grid.

    A grid is a YAML file that names the judgements and the measures to test. A variant is a
    measure with its parameters set. The table shows the answer, and other formats every variant.

    \b
    Examples:
      meshrel benchmark
      meshrel benchmark --config paper --check
      meshrel benchmark --config grid.yaml --out results -o variants.csv
      meshrel benchmark --config results/run.json
    """
    report = meshrel_cli.benchmark(config, output=output or "-", format=format, **settings)
    if not options.is_a_table(format, output) and log.isEnabledFor(logging.INFO):
        texts = report.published_comparison(), report.check_summary(), report.recorded_comparison()
        click.echo("\n".join(filter(None, texts)), nl=False, err=True)
