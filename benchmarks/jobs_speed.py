"""Time `rank`, `map` and the commands for groups against `score --top 20` on the same input.

Usage: python benchmarks/jobs_speed.py COHEN [PART...], where COHEN is a folder with the Cohen 2006
files headings.tsv.gz and text.csv.gz. The parts are ranking, groups and maps; the default is all.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from corpora import fill_library
from timing import MESHREL, compare, describe_machine, run

from meshrel_cli.sources.bundled import bundled_records

COUNT, GROUPS = 100_000, 1_000


def against(network, work, arguments, target):
    ours = run(*MESHREL, *arguments)
    compare(
        f"{work} ({ours.megabytes:.0f} MB)", ours.seconds, "its top 20", network.seconds, target
    )


def top_20(measure, *inputs):
    options = "--measure", measure, "--frequencies", "records"
    return run(*MESHREL, "score", *inputs, "--top", 20, *options, "-o", "net.tsv")


def ranking(cohen):
    files = cohen / "headings.tsv.gz", cohen / "text.csv.gz"
    Path("seeds.txt").write_text("\n".join(pl.read_csv(files[1])["pmid"][:5].cast(str)))
    for _ in range(2):  # the first compiles
        against(top_20("hybrid", *files), "rank", ["rank", *files, "--seeds", "seeds.txt"], 1 / 2)


def groups(cohen):
    rng, ids = np.random.default_rng(0), np.arange(1, COUNT + 1)
    skewed = 1 / np.arange(1, GROUPS + 1)
    networks = {measure: top_20(measure, "ids.txt") for measure in ("soft_cosine", "mts")}
    for kind, shares in (("equal", None), ("skewed", skewed / skewed.sum())):
        columns = {
            "group": rng.choice(GROUPS, COUNT, p=shares),
            "year": rng.integers(2000, 2020, COUNT),
        }
        pl.DataFrame({"pmid": ids, **columns}).write_csv("sheet.csv")
        for command, measure in (
            ("diversity", "mts"),
            ("pivots", "mts"),
            ("score", "soft_cosine"),
            ("score", "mts"),
        ):
            job = [command, "sheet.csv", "--by", "group", "--measure", measure, "-o", "out.tsv"]
            work = f"{command} by {kind} groups, {measure}"
            against(networks[measure], work, job, 1)
            if command != "diversity":
                linkages(work, job)


def linkages(work, job, rounds=5):
    times = {"average": [], "centroid": []}
    for turn in range(rounds):
        for linkage in sorted(times, reverse=turn % 2):
            times[linkage].append(run(*MESHREL, *job, "--linkage", linkage).seconds)
    average, centroid = map(np.median, times.values())
    compare(f"{work}, average linkage", average, "centroid", centroid, 1 / 1.2)


def maps(cohen):
    for measure in ("hybrid", "soft_cosine"):
        arguments = ["map", "ids.txt", "--measure", measure, "--out", "map"]
        against(top_20(measure, "ids.txt"), f"map, {measure}", arguments, 1 / 3)


if __name__ == "__main__":
    describe_machine()
    data = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["MESHREL_HOME"] = folder
        fill_library(bundled_records(), 0, COUNT)
        Path("ids.txt").write_text("\n".join(map(str, range(1, COUNT + 1))))
        for part in (ranking, groups, maps):
            if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
                part(data)
