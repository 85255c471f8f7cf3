"""`benchmark`: how well measures tell related publications from unrelated ones."""

from meshrel_cli.evaluation.benchmark import run_benchmark
from meshrel_cli.evaluation.grid import read_grid
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.report.benchmark.report import Report


def benchmark(
    config: PathLike = "demo", *, offline: bool = False, refresh: bool = False, strict: bool = False
) -> Report:
    """Test every variant in a grid against relevance judgements.

    Args:
        config: A YAML file, or the name of a packaged grid such as "demo" or "paper".
        offline: Never ask PubMed.
        refresh: Ask PubMed again for records that were missing or incomplete.
        strict: Raise `DataError` if a publication or a heading is left out.

    Example:
        >>> import meshrel_cli as meshrel
        >>> from pathlib import Path
        >>> _ = Path("grid.yaml").write_text("{dataset: demo, measures: [jaccard]}")
        >>> round(meshrel.benchmark("grid.yaml").to_frame().item(0, "cliffs_delta"), 2)
        0.35
    """
    sources = Sources(offline=offline, refresh=refresh, strict=strict)
    return Report(run_benchmark(read_grid(config), sources))
