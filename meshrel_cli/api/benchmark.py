"""`benchmark`: how well measures tell related publications from unrelated ones."""

from meshrel_cli.evaluation.benchmark import run_benchmark
from meshrel_cli.evaluation.grid import read_grid
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.overwriting import refuse_overwriting
from meshrel_cli.report.benchmark.report import Report, files_in


def benchmark(
    config: PathLike = "demo",
    *,
    out: PathLike | None = None,
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
) -> Report:
    """Test every variant in a grid against relevance judgements.

    Args:
        config: A YAML file, or the name of a packaged grid such as "demo" or "paper".
        out: A folder to write the report to, as `Report.write` does. If that would replace an
            input, it is refused before any work is done.
        offline: Never ask PubMed or iCite.
        refresh: Ask again for records that were missing or incomplete, and for citations.
        strict: Raise `DataError` if a publication or a heading is left out.

    Example:
        >>> import meshrel_cli as meshrel
        >>> from pathlib import Path
        >>> _ = Path("grid.yaml").write_text("{dataset: demo, measures: [jaccard]}")
        >>> round(meshrel.benchmark("grid.yaml").to_frame().item(0, "cliffs_delta"), 2)
        0.35
    """
    sources = Sources(offline=offline, refresh=refresh, strict=strict)
    grid = read_grid(config)
    refuse_overwriting(grid.paths, [] if out is None else files_in(out))
    report = Report(run_benchmark(grid, sources))
    if out is not None:
        report.write(out)
    return report
