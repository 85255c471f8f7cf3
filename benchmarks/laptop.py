"""The time and memory of `benchmark` in this checkout and in another, and whether results agree.

Usage: python benchmarks/laptop.py OTHER COHEN [ROUNDS]

OTHER is a clone at the commit to compare with, and COHEN a folder with the Cohen 2006 files
judgements.tsv and headings.tsv.gz.
"""

import os
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from corpora import resampled, write_headings_table
from grid_speed import cohen_grid
from timing import MESHREL, ROOT, describe_machine, in_turns, run

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import read_records

TOPICS = [5_400, 4_400, 3_300, 2_800, 2_400, 2_000, 1_500, 1_100, 800, 700, 600]
RELEVANT = 0.2


def large_grid(records, sizes, name):
    """Two variants on resampled publications, judged at random in topics of these sizes."""
    count = sum(sizes)
    write_headings_table(resampled(records, count), f"{name}.tsv")
    judgements = {
        "topic": np.repeat(np.arange(len(sizes)), sizes),
        "pmid": np.arange(1, count + 1),
        "relevant": (np.random.default_rng(0).random(count) < RELEVANT).astype(int),
    }
    pl.DataFrame(judgements).write_csv(f"{name}.csv")
    dataset = f"{{judgements: {name}.csv, records: {name}.tsv}}"
    Path(f"{name}.yaml").write_text(f"dataset: {dataset}\nmeasures: [soft_cosine, mts]")
    return ["benchmark", "--config", f"{name}.yaml"]


def main(checkouts, cohen, rounds, scratch):
    os.chdir(scratch)  # or Python would take the package from the current folder
    records = read_records(InputFile.at(cohen / "headings.tsv.gz"), Conventions())
    works = {
        "the demo": ["benchmark"],
        "the paper's grid on Cohen 2006": ["benchmark", "--config", cohen_grid(cohen, scratch)],
        "25,000 publications in 11 topics": large_grid(records, TOPICS, "eleven"),
        "the largest of those topics alone": large_grid(records, TOPICS[:1], "one"),
        "score, 12 publications": ["score", ROOT / "data" / "pmids.txt"],
    }

    def timed(arguments, side, **variables):
        return run(*MESHREL, *arguments, PYTHONPATH=checkouts[side], **variables)

    for work, arguments in works.items():
        own, other = in_turns(work, partial(timed, arguments), rounds)
        print("  The output is", "identical." if own.output == other.output else "DIFFERENT.")
    in_turns(
        "the demo, compiling included",
        lambda side: timed(["benchmark"], side, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=scratch)),
        rounds,
    )


if __name__ == "__main__":
    describe_machine()
    other, cohen = (Path(name).resolve() for name in sys.argv[1:3])
    with tempfile.TemporaryDirectory() as folder:
        main([ROOT, other], cohen, int([*sys.argv, 5][3]), Path(folder))
