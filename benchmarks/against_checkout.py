"""Time whole commands in this checkout and in another, such as the last release, in turns.

Usage: python benchmarks/against_checkout.py OTHER COHEN BASELINE [ROUNDS]

OTHER is a clone at the commit to compare with, COHEN a folder with the Cohen 2006 files
judgements.tsv and headings.tsv.gz, and BASELINE a PubMed baseline file.
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from corpora import resampled, write_headings_table
from grid_speed import cohen_grid
from timing import MESHREL, ROOT, describe_machine, in_turns, run

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import read_records


def commands(cohen, baseline, scratch):
    records = read_records(InputFile.at(cohen / "headings.tsv.gz"), Conventions())
    for count in (100, 3_000, 30_000, 200_000):
        write_headings_table(resampled(records, count), scratch / f"{count}.tsv")
    out, top = ("-o", "scores.parquet"), ("--top", 20)
    return {
        "--help": ["--help"],
        "score, 100": ["score", "100.tsv"],
        "score, 3,000": ["score", "3000.tsv", *out],
        "score --top 20, 30,000": ["score", "30000.tsv", *top, *out],
        "  with mts": ["score", "30000.tsv", *top, *out, "--measure", "mts"],
        "  with lineage_cosine": ["score", "30000.tsv", *top, *out, "--measure", "lineage_cosine"],
        "explain": ["explain", 401440, 401690],
        "similar, 200,000": ["similar", 7, *top],
        "the paper's grid": ["benchmark", "--config", cohen_grid(cohen, scratch)],
        "import": ["import", baseline],
    }


def main(checkouts, cohen, baseline, rounds, scratch):
    os.chdir(scratch)  # or Python would take the package from the current folder

    def timed(side, arguments, home):
        folder = scratch / f"{home}{side}"
        shutil.rmtree(scratch / f"empty{side}", ignore_errors=True)
        return run(*MESHREL, *arguments, PYTHONPATH=checkouts[side], MESHREL_HOME=folder)

    works = commands(cohen, baseline, scratch)
    for side in (0, 1):
        timed(side, ["import", "200000.tsv"], "library")
    for work, arguments in works.items():
        home = "library" if arguments[0] == "similar" else "empty"
        in_turns(work, lambda side: timed(side, arguments, home), rounds)  # noqa: B023


if __name__ == "__main__":
    describe_machine()
    other, cohen, baseline = (Path(name).resolve() for name in sys.argv[1:4])
    with tempfile.TemporaryDirectory() as folder:
        main([ROOT, other], cohen, baseline, int([*sys.argv, 3][4]), Path(folder))
