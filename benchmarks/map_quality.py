"""How well the topics of `map` agree with judged topics, by adjusted mutual information.

Usage: python benchmarks/map_quality.py JUDGEMENTS RECORDS...

It maps the publications that are relevant to exactly one topic. It needs the extra `peers`.
"""

import logging
import sys

import numpy as np
import polars as pl
from sklearn.metrics import adjusted_mutual_info_score

import meshrel_cli

SEEDS = 10


def main(judgements, *records):
    logging.getLogger("meshrel").setLevel(logging.ERROR)
    relevant = pl.read_csv(judgements, separator="\t").filter(pl.col("relevant") > 0)
    judged = relevant.filter(pl.len().over("pmid") == 1)
    maps = (
        meshrel_cli.map(judged["pmid"], records=records, seed=seed, offline=True)
        for seed in range(SEEDS)
    )
    found = [each.to_frame()["topic"].fill_null(0) for each in maps]
    scores = [adjusted_mutual_info_score(judged["topic"], topics) for topics in found]
    print(f"{judged.height:,} publications in {judged['topic'].n_unique()} judged topics")
    print(f"Default options: {scores[0]:.3f}, with {found[0].max()} topics")
    print(f"Over {SEEDS} seeds: mean {np.mean(scores):.3f}, {min(scores):.3f} to {max(scores):.3f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
