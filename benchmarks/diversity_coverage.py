"""How often the interval of `diversity` holds the mean of a group's population.

Usage: python benchmarks/diversity_coverage.py

The populations are the ten largest journals of the bundled records.
"""

import logging

import polars as pl

import meshrel_cli
from meshrel_cli.sources.bundled import bundled_records

DRAWS = 100


def diversity(sheet):
    return meshrel_cli.diversity(sheet, frequencies="bundled", offline=True).to_frame()


if __name__ == "__main__":
    logging.getLogger("meshrel").setLevel(logging.ERROR)
    records = bundled_records().frame.select(pmid="id", group="journal")
    largest = records["group"].value_counts().sort("count", "group")["group"].tail(10)
    records = records.filter(pl.col("group").is_in(largest.implode()))
    truth = diversity(records).select(journal="group", truth="mean_relatedness")
    for size in (5, 10, 30):
        groups = pl.concat(
            journal.sample(size, seed=draw).with_columns(group=pl.col("group") + f"|{draw}")
            for journal in records.partition_by("group")
            for draw in range(DRAWS)
        )
        found = diversity(groups).with_columns(journal=pl.col("group").str.split("|").list.first())
        holds = pl.col("truth").is_between("mean_relatedness_low", "mean_relatedness_high")
        print(f"Groups of {size}: {found.join(truth, 'journal').select(holds.mean()).item():.0%}")
