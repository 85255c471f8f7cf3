"""Show which figures for groups follow the groups' size, on groups that are drawn at random.

Usage: python benchmarks/group_sizes.py
"""

import logging

import numpy as np
import polars as pl

import meshrel_cli as meshrel
from meshrel_cli.sources.bundled import bundled_records

SIZES, GROUPS, LATER = (3, 10, 60), 300, 5


def careers(size, rng):
    """Return groups with `size` random publications in one year, and a few more in the next."""
    ids = np.array(bundled_records().ids)
    rows = [
        (id_, f"g{group}", 2000 + (place >= size))
        for group in range(GROUPS)
        for place, id_ in enumerate(rng.choice(ids, size + LATER, replace=False))
    ]
    return pl.DataFrame(rows, ["pmid", "group", "year"], orient="row")


def means(table):
    first, settings = table.filter(year=2000), {"frequencies": "bundled", "offline": True}
    diversity = meshrel.diversity(first, **settings).to_frame()
    found = {
        name: diversity[name] for name in ("mean_relatedness", "rao_stirling", "true_diversity")
    }
    for linkage in ("centroid", "average"):
        scores = meshrel.score(first, by="group", linkage=linkage, **settings)
        found[f"score, {linkage}"] = scores.to_frame()["score"]
        pivots = meshrel.pivots(table, linkage=linkage, **settings)
        found[f"pivot, {linkage}"] = pivots.to_frame()["pivot"]
    return {name: values.mean() for name, values in found.items()}


if __name__ == "__main__":
    logging.getLogger("meshrel").setLevel(logging.ERROR)
    rng = np.random.default_rng(0)
    by_size = [means(careers(size, rng)) for size in SIZES]
    print("publications", *SIZES, sep="\t")
    for name in by_size[0]:
        print(name, *(f"{found[name]:.4f}" for found in by_size), sep="\t")
