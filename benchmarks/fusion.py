"""Fusion beside hybrid: how well it ranks, what missing links cost, and how long it takes.

Usage: python benchmarks/fusion.py DATA [quality] [speed], with DATA as for screening.py.
"""

import gzip
import json
import logging
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from timing import MESHREL, compare, describe_machine, run

import meshrel_cli

MEASURES = ["hybrid", "fusion"]
PUBLICATIONS, REFERENCES = 10_000, 30


def figures(judgements, works):
    dataset = {"judgements": str(judgements), "records": [str(works)]}
    grid = {"dataset": dataset, "min_relevant_share": 0, "ranking": {"seeds": 5}}
    (path := works.with_name("grid.yaml")).write_text(json.dumps(grid | {"measures": MEASURES}))
    results = meshrel_cli.benchmark(path, offline=True).to_frame()
    return {row[0]: row[1:] for row in results["measure", "map_5", "delta_within"].rows()}


def places(judgements, works, measure, is_marked):
    """Return the marked works' mean place from 0 (first) to 1, and their share of the top tenth."""
    options = {"measure": measure, "frequencies": "records", "offline": True}
    topics, found = pl.read_csv(judgements, separator="\t", infer_schema=False), []
    relevant = topics.filter(relevant="1")["id"]
    rows, ids, scores = meshrel_cli.score(relevant, against=works, **options).to_matrix()
    for topic in topics.partition_by("topic"):
        for seed in range(30):
            seeds = topic.filter(relevant="1")["id"].sample(5, seed=seed).to_list()
            rest = np.isin(ids, topic["id"].to_list()) & ~np.isin(ids, seeds)
            marked = is_marked[rest][np.argsort(-scores[np.isin(rows, seeds)].mean(axis=0)[rest])]
            found.append(
                (np.flatnonzero(marked).mean() / len(marked), marked[: len(marked) // 10].mean())
            )
    return np.mean(found, axis=0)


def quality(data, scratch):
    judgements, path = data / "synergy" / "judgements.tsv", scratch / "works.jsonl"
    with gzip.open(data / "synergy" / "works.jsonl.gz") as lines:
        works = [json.loads(line) for line in lines]
    is_marked = np.random.default_rng(0).random(len(works)) < 0.5
    lost = {work["id"] for work, marked in zip(works, is_marked, strict=True) if marked}

    def without_links(work):
        kept = [] if work["id"] in lost else [w for w in work["referenced_works"] if w not in lost]
        return work | {"referenced_works": kept}

    print(
        "| Links | Measure | map_5 | delta_within | That half's mean place | Its share of the top |"
    )
    for name, records in {"All": works, "Half have none": map(without_links, works)}.items():
        path.write_text("\n".join(map(json.dumps, records)))
        for measure, tests in figures(judgements, path).items():
            row = *tests, *places(judgements, path, measure, is_marked)
            print(
                "|", name, "|", measure, "|", " | ".join(f"{x:.3f}" for x in row), "|", flush=True
            )


def processor_time(command, home):
    """Return the seconds on all cores, which other work on the machine disturbs least."""
    before = sum(os.times()[2:4])
    run(*command, MESHREL_HOME=home)
    return sum(os.times()[2:4]) - before


def speed(data, scratch):
    """Time whole processes on resampled records, with made-up links of a realistic skew."""
    rng, cohen = np.random.default_rng(0), data / "cohen2006"
    text = pl.read_csv(cohen / "text.csv.gz").sample(PUBLICATIONS, with_replacement=True, seed=0)
    text = text.with_row_index("new", 90_000_000)
    headings = pl.read_csv(cohen / "headings.tsv.gz", separator="\t")
    headings = text.select("pmid", "new").join(headings, "pmid")
    for name, table in {"text": text, "headings": headings}.items():
        table.with_columns(pmid="new").drop("new").write_csv(scratch / f"{name}.csv")
    # About half of the links lead to a work that no other publication cites.
    popularity = rng.lognormal(0, 1.5, 100 * PUBLICATIONS)
    cited = rng.choice(len(popularity), PUBLICATIONS * REFERENCES, p=popularity / popularity.sum())
    links = {"citing": np.repeat(text["new"].to_numpy(), REFERENCES), "cited": cited + 90_000_000}
    pl.DataFrame(links).write_csv(scratch / "links.csv")

    records = [x for name in ("headings", "links") for x in ("--records", scratch / f"{name}.csv")]
    common = scratch / "text.csv", *records, "--frequencies", "records", "-o", scratch / "out.csv"
    jobs = {"Top 20": ("score", "--top", 20), "Ranking": ("rank", "--seeds", 90_000_000)}
    describe_machine()
    for name, job in jobs.items():
        commands = [(*MESHREL, *job, *common, "--measure", measure) for measure in MEASURES]
        seconds = [[processor_time(c, scratch) for c in commands] for _ in range(2)]
        hybrid, fusion = np.min(seconds, axis=0)
        compare(f"{name} of {PUBLICATIONS:,} by fusion", fusion, "hybrid", hybrid, 1 / 1.3)


if __name__ == "__main__":
    logging.getLogger("meshrel").setLevel(logging.ERROR)
    PARTS = {"quality": quality, "speed": speed}
    for part in sys.argv[2:] or PARTS:
        with tempfile.TemporaryDirectory() as folder:
            PARTS[part](Path(sys.argv[1]).resolve(), Path(folder))
