"""`benchmark`: how well measures tell related publications from unrelated ones."""

from pathlib import Path

from meshrel_cli.evaluation.benchmark import run_benchmark
from meshrel_cli.evaluation.grid import open_config, read_grids
from meshrel_cli.evaluation.recorded import is_a_record, read_recorded
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.overwriting import refuse_overwriting
from meshrel_cli.report.benchmark.folder import files_in
from meshrel_cli.report.benchmark.repetition import Repetition
from meshrel_cli.report.benchmark.report import FORMATS, Report
from meshrel_cli.report.formats import choose_format
from meshrel_cli.report.output import file_or_stream


def benchmark(
    config: PathLike = "demo",
    *,
    out: PathLike | None = None,
    output: PathLike | None = None,
    format: str | None = None,
    check: bool = False,
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
) -> Report:
    """Test every variant in a grid against relevance judgements.

    Args:
        config: A YAML file, the name of a packaged grid such as "demo" or "paper", or the run.json
            of an earlier report. That run is then repeated, and compared with its record.
        out: A folder to write the report to, as `Report.write` does. If that would replace an
            input, it is refused before any work is done.
        output: A file to write the rows to, as `Report.write_rows` does, or "-" for standard
            output. It is refused in the same way.
        format: The format of `output`.
        check: Compute the rows of Table 1 and the leaders again with the paper's plain equations,
            and raise `DataError` if they differ.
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
    file = open_config(config)
    recorded = read_recorded(file) if is_a_record(file) else []
    grids = [each.grid for each in recorded] or read_grids(file)
    target = file_or_stream(output)
    choose_format(FORMATS, format, target)  # so that a wrong one costs no work
    outputs = filter(None, [target, *([] if out is None else files_in(Path(out), grids))])
    refuse_overwriting((path for grid in grids for path in grid.paths), outputs)
    datasets = run_benchmark(grids, sources, check)
    repeated = [*map(Repetition, recorded, datasets)]
    for repetition in repeated:
        repetition.warn()
    report = Report(datasets, repeated)
    if out is not None:
        report.write(out)
    if output is not None:
        report.write_rows(output, format)
    return report
