"""Groups of bundled papers, and their plain matrix of scores, for the tests of groups."""

import polars as pl

import meshrel_cli
from meshrel_cli.analysis.groups import relatedness

IDS = [str(pmid) for pmid in range(402600, 402900, 5)]


def sheet_of(groups):
    """Return a table for groups that are given by their places in `IDS`."""
    rows = [(IDS[i], name, 2000 + i * i % 7) for name, places in groups.items() for i in places]
    return pl.DataFrame(rows, ["pmid", "group", "year"], orient="row")


def all_scores(measure):
    return meshrel_cli.score(IDS, measure=measure, frequencies="records").to_matrix().values


def pool(monkeypatch, groups_at_once):
    """Take the way of a large job, with so many groups in a block. None leaves it a small one."""
    if groups_at_once:
        monkeypatch.setattr("meshrel_cli.kernels._MOST_PAIRS_IN_A_SMALL_JOB", 0)
        monkeypatch.setattr(relatedness, "_POOLED_AT_ONCE", groups_at_once)
