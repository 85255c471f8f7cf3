"""`benchmark`: how well measures tell related publications from unrelated ones."""

from meshrel_cli.evaluation.benchmark import run_benchmark
from meshrel_cli.evaluation.grid import read_grid
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.report.benchmark.report import Report
from meshrel_cli.sources.lookup import PubMedAccess


def benchmark(
    config: PathLike = "demo", *, offline: bool = False, refresh: bool = False, strict: bool = False
) -> Report:
    """Run the tests for every variant of a grid: a YAML file, or the name of a packaged one."""
    return Report(run_benchmark(read_grid(config), PubMedAccess(offline, refresh), strict))
