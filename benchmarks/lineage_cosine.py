"""Choose lineage cosine's parameters with a topic left out, and time it against soft cosine.

Usage: python benchmarks/lineage_cosine.py JUDGEMENTS HEADINGS [JUDGEMENTS HEADINGS ...]

Each pair of files is a collection. The first one's records are also used for timing.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from corpora import resampled, write_headings_table
from timing import MESHREL, compare, describe_machine, run

import meshrel_cli
from meshrel_cli.evaluation.held_out import HeldOut, topic_mean
from meshrel_cli.evaluation.outcome import best, merit
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import read_records
from meshrel_cli.sources.store.library import Library

SETTINGS = {"w": [1, 1.25, 1.5, 2, 3], "ancestors": [0.25, 0.35, 0.5, 0.7, 1]}
BASELINES = ["salton(ic=false,qualifiers=false,w=1)", "soft_cosine"]


def write_grid(path, collection, measures):
    dataset = dict(zip(("judgements", "records"), map(str, collection), strict=True))
    path.write_text(json.dumps({"dataset": dataset, "measures": measures}))
    return path


def left_out(collections, scratch):
    """One setting for all collections: the highest sum of their pooled δ and φ."""
    measures = [*BASELINES, {"lineage_cosine": SETTINGS}]
    grids = (write_grid(scratch / "grid.yaml", each, measures) for each in collections)
    outcomes = [meshrel_cli.benchmark(grid)._datasets[0].of_grid for grid in grids]
    families = [each[len(BASELINES) :] for each in outcomes]
    merits = np.array([[merit(outcome.pooled) for outcome in family] for family in families])
    for number, family in enumerate(families):
        without_each = 1 - np.eye(len(family[0].same_pairs))
        own = np.array([merit(outcome.tests(without_each)) for outcome in family])
        totals = own + np.delete(merits, number, axis=0).sum(axis=0)[:, None]
        choice = HeldOut(best(family), [family[i] for i in totals.argmax(axis=0)])
        print(f"{collections[number][0]}: mean δ and φ within a topic")
        for baseline in outcomes[number][: len(BASELINES)]:
            print(f"  {baseline.variant.name}: {topic_mean(baseline.by_topic).round(3)}")
        print(f"  lineage_cosine, held out: {choice.held_out.round(3)}")
        for outcome, times in choice.times_chosen:
            print(f"    {outcome.variant.name} chosen {times} times")


def cost(collection, scratch):
    records = read_records(InputFile.at(collection[1]), Conventions())
    for count in (100, 3_000, 50_000):
        write_headings_table(resampled(records, count), scratch / f"{count}.tsv")
    for first_id in range(1, 1_000_000, 25_000):
        Library().add_file(resampled(records, 25_000, first_id), source=f"{first_id} drawn")

    output = "-o", scratch / "scores.parquet"
    for work, arguments in {
        "score, 100": ("score", scratch / "100.tsv"),
        "score, 3,000": ("score", scratch / "3000.tsv", *output),
        "score --top 20, 50,000": ("score", scratch / "50000.tsv", "--top", 20, *output),
        "similar, 1,000,000": ("similar", 7),
        "explain": ("explain", 7, 8),
        "benchmark": (),
    }.items():
        seconds = []
        for measure in ("lineage_cosine", "soft_cosine"):
            grid = write_grid(scratch / "grid.yaml", collection, [measure])
            command = (*arguments, "--measure", measure) if arguments else (work, "--config", grid)
            seconds.append(min(run(*MESHREL, *command).seconds for _ in range(2)))
        compare(work, seconds[0], "soft cosine", seconds[1], 1 / 3)


if __name__ == "__main__":
    describe_machine()
    files = [Path(name).resolve() for name in sys.argv[1:]]
    collections = list(zip(files[::2], files[1::2], strict=True))
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MESHREL_HOME"] = str(Path(folder, "home"))
        left_out(collections, Path(folder))
        cost(collections[0], Path(folder))
