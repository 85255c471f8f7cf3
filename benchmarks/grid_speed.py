"""Time the paper's grid against the plain equations, and the start-up of small commands.

Usage: python benchmarks/grid_speed.py FOLDER, where FOLDER has the Cohen 2006 files
judgements.tsv and headings.tsv.gz.
"""

import io
import statistics
import sys
import tempfile
from pathlib import Path

import polars as pl
from timing import MESHREL, ROOT, compare, describe_machine, run

from meshrel_cli.evaluation.grid import open_config, read_grids
from meshrel_cli.evaluation.plain import PlainBenchmark
from meshrel_cli.evaluation.testbed import prepare
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.sources.bundled import bundled_records


def cohen_grid(data: Path, scratch: Path) -> Path:
    """configs/cohen2006.yaml, on files instead of a download."""
    data, grid = data.resolve(), scratch / "grid.yaml"
    files = f"{{judgements: '{data}/judgements.tsv', records: ['{data}/headings.tsv.gz']}}"
    packaged = (ROOT / "configs" / "cohen2006.yaml").read_text()
    grid.write_text(packaged.replace("dataset: cohen2006", f"dataset: {files}"))
    return grid


def run_plainly(config: str) -> None:
    """The peer: `meshrel_cli/equations.py`, one variant at a time, after meshrel's readers."""
    [grid] = read_grids(open_config(config))
    testbed = prepare(grid, Sources(offline=True))
    plain = PlainBenchmark(grid, testbed.dataset, testbed.corpus, testbed.frequencies.counts)
    rows = ({"measure": variant.name, **plain.test(variant).figures} for variant in grid.variants)
    print(pl.DataFrame(rows).write_csv(separator="\t"), end="")


def main(data: Path, scratch: Path) -> None:
    describe_machine()
    grid = cohen_grid(data, scratch)
    benchmark = *MESHREL, "benchmark", "--config", grid
    cold = run(*benchmark, NUMBA_CACHE_DIR=scratch / "compiled")
    plain = run(sys.executable, __file__, "--plain", grid)
    warm = run(*benchmark, NUMBA_CACHE_DIR=scratch / "compiled")
    compare("482 variants, first run", cold.seconds, "plain", plain.seconds, 10)
    compare("482 variants, later runs", warm.seconds, "plain", plain.seconds, 20)
    report = run(*benchmark, "--out", scratch / "report", NUMBA_CACHE_DIR=scratch / "compiled")
    times = report.seconds / warm.seconds
    print(f"With --out: {report.seconds:.3g} s, {times:.2f} times the bare grid (target at most 2)")
    print(f"Peak memory: {cold.megabytes:.0f} MB; plain: {plain.megabytes:.0f} MB")

    ours, theirs = (pl.read_csv(io.StringIO(r.output), separator="\t") for r in (cold, plain))
    difference = max((ours[name] - theirs[name]).abs().max() for name in theirs.columns[1:])
    print(f"Largest difference between the two: {difference:.1e}")

    pmids = scratch / "pmids.txt"
    pmids.write_text("\n".join(bundled_records().ids[::300]))
    for name, arguments in (("score, 100 publications", ["score", pmids]), ("--help", ["--help"])):
        seconds = statistics.median(run(*MESHREL, *arguments).seconds for _ in range(7))
        print(f"{name}: {seconds:.2f} s (median of 7 processes)")

    jobs = ["score", 401440, 401690], ["explain", 401440, 401690], ["similar", 401440]
    rounds = [
        [run(*MESHREL, *job, MESHREL_HOME=scratch / "home").seconds for job in jobs]
        for _ in range(8)
    ]
    score, *others = map(statistics.median, zip(*rounds[1:], strict=True))
    for (name, *_), seconds in zip(jobs[1:], others, strict=True):
        compare(name, seconds, "score of two", score, 1 / 1.5)


if __name__ == "__main__" and sys.argv[1] == "--plain":
    run_plainly(sys.argv[2])
elif __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder))
