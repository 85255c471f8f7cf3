"""Keeping each publication's best matches."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meshrel_cli.model.arrays import Flags, Floats, Ints, for_comparison


class Matches(NamedTuple):
    """Pairs of a query (row) and a candidate (column), with their scores."""

    rows: Ints
    columns: Ints
    scores: Floats

    @classmethod
    def concat(cls, parts: Sequence["Matches"]) -> "Matches":
        nothing = cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
        return cls(*map(np.concatenate, zip(nothing, *parts, strict=True)))


class Recall(NamedTuple):
    """The share of the true neighbours that an approximate search found for a sample."""

    share: float
    standard_error: float
    sample_size: int
    is_exact: bool  # the exact search was quicker, and so was used


def best_first(groups: Ints | Flags, scores: Floats, keys: Ints) -> Ints:
    """Return the order along the last axis by group, then falling score, then rising key."""
    return np.asarray(np.lexsort((keys, -for_comparison(scores), groups)))


def best_of_each(matches: Matches, keys: Ints, top: int) -> Matches:
    """Keep the `top` matches of each row, best first. Ties go to the column with the lower key."""
    rows, columns, scores = matches
    order = best_first(rows, scores, keys[columns])
    kept = order[np.arange(len(order)) - np.searchsorted(rows[order], rows[order]) < top]
    return Matches(rows[kept], columns[kept], scores[kept])


def last_places(best: Matches, queries: int, top: int) -> Floats:
    """Return each query's `top`-th best score, or −∞ if it has fewer matches."""
    counts = np.bincount(best.rows, minlength=queries)
    places = np.where(counts == top, np.cumsum(counts) - 1, -1)
    return for_comparison(np.append(best.scores, -np.inf)[places])


def merged(best: Matches, found: Matches, keys: Ints, queries: int, top: int) -> Matches:
    """Return each query's `top` matches among the best so far and those newly found."""
    good = for_comparison(found.scores) >= last_places(best, queries, top)[found.rows]
    found = Matches(found.rows[good], found.columns[good], found.scores[good])
    return best_of_each(Matches.concat([best, found]), keys, top)
