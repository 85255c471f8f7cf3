"""How often the 95% intervals hold the true value, when only a few topics were judged.

A population of topics gives the true δ and φ. Each trial draws some of its topics, as a study
would, and checks the intervals for `soft_cosine` and its difference from plain cosine. The first
population is the bundled journals; the datasets of any grids given are further ones. With several,
the same is done for the overall δ within, from a study of each.

Usage: python benchmarks/interval_coverage.py [GRID...]
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from meshrel_cli.evaluation.benchmark import run_benchmark
from meshrel_cli.evaluation.grid import open_config, read_grids
from meshrel_cli.evaluation.intervals import estimate, mean_estimate
from meshrel_cli.evaluation.outcome import TESTS, WITHIN
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.model.records import HAS_HEADINGS
from meshrel_cli.sources.bundled import bundled_records

TRIALS = 1_000


def journal_grid(folder):
    """Each journal with 50 to 200 papers is a topic, against 50 to 300 other papers."""
    records, rng = bundled_records().where(HAS_HEADINGS).frame, np.random.RandomState(0)
    sizes = records["journal"].value_counts().sort("journal")
    rows = []
    for journal in sizes.filter(pl.col("count").is_between(50, 200))["journal"]:
        others = records.filter(pl.col("journal") != journal)["id"]
        sample = others[rng.choice(len(others), rng.randint(50, 300), replace=False)]
        rows += [(journal, id_, 1) for id_ in records.filter(journal=journal)["id"]]
        rows += [(journal, id_, 0) for id_ in sample]
    pl.DataFrame(rows, ["topic", "pmid", "relevant"], orient="row").write_csv(folder / "journals")
    (folder / "grid.yaml").write_text("dataset: {judgements: journals}\nmeasures: [soft_cosine]")
    return folder / "grid.yaml"


def on_topics(outcome, drawn):
    return replace(
        outcome,
        net_wins=outcome.net_wins[np.ix_(drawn, drawn)],
        same_pairs=outcome.same_pairs[drawn],
        separate_pairs=outcome.separate_pairs[drawn],
        confusion=outcome.confusion[drawn],
    )


def intervals(studies):
    """Return the intervals of one study's figures, or of the overall one, then the differences."""
    plain, soft = zip(*studies, strict=True)
    found = [mean_estimate(soft, plain, WITHIN)]
    if len(studies) == 1:
        found = [*(estimate(soft[0], plain[0], figure) for figure in TESTS), *found]
    return [interval for side in zip(*found, strict=True) for interval in side]


def population(config):
    [grid] = read_grids(open_config(config))
    grid = replace(grid, variants=(parse_variant("soft_cosine"),))
    [results] = run_benchmark([grid], Sources(offline=True))
    return f"{results.scope.name} ({len(results.scope.topics)})", results.headline


def simulate(name, populations):
    truth = [interval.estimate for interval in intervals(populations)]
    rng = np.random.RandomState(0)
    for topics in (4, 8, 20):
        hits = []
        for _ in range(TRIALS):
            draws = (rng.randint(len(pair[0].same_pairs), size=topics) for pair in populations)
            studies = zip(populations, draws, strict=True)
            found = intervals(
                [[on_topics(each, drawn) for each in pair] for pair, drawn in studies]
            )
            hits.append(
                [low <= true <= high for (_, low, high), true in zip(found, truth, strict=True)]
            )
        shares = " | ".join(f"{share:.0%}" for share in np.mean(hits, axis=0))
        print(f"| {name} | {topics} | {shares} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        everyone = [population(path) for path in [journal_grid(Path(scratch)), *sys.argv[1:]]]
    print("| Population | Topics drawn | δ | φ | δ within | Difference in δ | In φ | In δ within |")
    for name, outcomes in everyone:
        simulate(name, [outcomes])
    if len(everyone) > 1:
        print("| Population | Topics drawn from each | Overall | Its difference |")
        simulate("all", [outcomes for _, outcomes in everyone])
