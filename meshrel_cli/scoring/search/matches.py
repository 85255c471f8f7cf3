"""Keeping each publication's best matches."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints, for_comparison


class Matches(NamedTuple):
    rows: Ints
    columns: Ints
    scores: Floats

    @classmethod
    def concat(cls, parts: Sequence["Matches"]) -> "Matches":
        nothing = cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
        return cls(*map(np.concatenate, zip(nothing, *parts, strict=True)))


def best_of_each(matches: Matches, keys: Ints, top: int) -> Matches:
    """Row by row and best first. Ties go to the column with the lower key."""
    rows, columns, scores = matches
    order = np.lexsort((keys[columns], -for_comparison(scores), rows))
    kept = order[np.arange(len(order)) - np.searchsorted(rows[order], rows[order]) < top]
    return Matches(rows[kept], columns[kept], scores[kept])


def best_in_block(scores: Floats, excluded: Ints, keys: Ints, top: int) -> Matches:
    """The same, from a full block of scores. Each row may exclude one column, or -1."""
    rounded = for_comparison(scores)
    place = max(0, scores.shape[1] - top - 1)
    rows, columns = np.nonzero(rounded >= np.partition(rounded, place, axis=1)[:, place, None])
    other = columns != excluded[rows]
    rows, columns = rows[other], columns[other]
    return best_of_each(Matches(rows, columns, scores[rows, columns]), keys, top)
