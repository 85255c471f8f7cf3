"""Time what a job pays before it scores: starting, and reading a long table.

Usage: python benchmarks/start_up.py [PART...]

The parts are small_jobs and long_table; the default is both. It needs no data and no extra.
"""

import gzip
import os
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

import polars as pl
from corpora import resampled, write_headings_table
from timing import MESHREL, compare, describe_machine, run

from meshrel_cli.sources.bundled import bundled_records

IMPORTS = "import click, numpy, polars"
SMALL_JOBS = {"score 401440 401690": 2, "explain 401440 401690": 2.5, "similar 401440": 2.5}
PUBLICATIONS = 1_000_000

# Each of these runs in a fresh process, so that no cell has been parsed before.
TIMED = """
import sys, time, polars as pl
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.publications import read_entries
from meshrel_cli.inputs.arguments import Opener, Sources
from meshrel_cli.inputs.loader import load
from meshrel_cli.inputs.requests import Publications
from meshrel_cli.model.needs import NEEDS_HEADINGS
path = table = sys.argv[1]
if sys.argv[2] == "frame":
    table = pl.read_parquet(path)
started = time.perf_counter()
count = len({})
print(time.perf_counter() - started, count)
"""
READING = "read_entries(Opener().file(table), Conventions())"
LOADING = "load([Publications(table)], NEEDS_HEADINGS, Sources()).corpus"


def small_jobs(scratch, rounds=15):
    """Time whole processes in turns. The first round builds the index, and does not count."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # as an installed package has its bytecode
    commands = {job: [*MESHREL, *job.split()] for job in SMALL_JOBS}
    commands[IMPORTS] = [sys.executable, "-c", IMPORTS]
    times = {name: [] for name in commands}
    for _ in range(rounds + 1):
        for name, command in commands.items():
            times[name].append(run(*command, MESHREL_HOME=scratch).seconds)
    medians = {name: statistics.median(seconds[1:]) for name, seconds in times.items()}
    for job, factor in SMALL_JOBS.items():
        compare(job, medians[job], IMPORTS, medians[IMPORTS], 1 / factor)


def long_table(scratch, rounds=5):
    tsv, csv, packed, parquet = (scratch / f"t.{end}" for end in ("tsv", "csv", "gz", "parquet"))
    write_headings_table(resampled(bundled_records(), PUBLICATIONS), tsv)
    pl.scan_csv(tsv, separator="\t").sink_csv(csv)
    pl.scan_csv(tsv, separator="\t").sink_parquet(parquet)
    with tsv.open("rb") as plain, gzip.open(packed, "wb", compresslevel=1) as file:
        shutil.copyfileobj(plain, file)

    def timed(work, path, kind):
        result = run(sys.executable, "-c", TIMED.format(work), path, kind, MESHREL_HOME=scratch)
        seconds, count = map(float, result.output.split())
        assert work != READING or count == PUBLICATIONS
        return seconds, result.megabytes

    for kind, path, peer in (
        ("TSV", tsv, r"pl.read_csv(path, separator='\t')"),
        ("CSV", csv, "pl.read_csv(path)"),
        ("gzipped TSV", packed, r"pl.read_csv(path, separator='\t')"),
        ("Parquet", parquet, "pl.read_parquet(path)"),
        ("frame", parquet, "pl.read_parquet(path)"),
    ):
        turns = [[timed(work, path, kind)[0] for work in (READING, peer)] for _ in range(rounds)]
        ours, theirs = map(statistics.median, zip(*turns, strict=True))
        aim = 1 / (6 if path == parquet else 5)
        compare(f"Reading {PUBLICATIONS:,} publications, {kind}", ours, "Polars", theirs, aim)
        seconds, megabytes = timed(LOADING, path, kind)
        print(f"  the whole load, with matching: {seconds:.1f} s, {megabytes:.0f} MB", flush=True)


if __name__ == "__main__":
    describe_machine()
    for part in (small_jobs, long_table):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as folder:
                part(Path(folder))
