"""Exact nearest neighbours for any measure, by scoring every candidate."""

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints, for_comparison
from meshrel_cli.parallel import spans
from meshrel_cli.search.matches import Matches, best_of_each, merged
from meshrel_cli.search.protocols import Comparing, Encoded

_CELLS_AT_ONCE = 4_000_000  # 32 MB of scores for each thread


def best_by_blocks(
    scorer: Comparing, queries: Encoded, candidates: Encoded, keys: Ints, excluded: Ints, top: int
) -> Matches:
    """Return each query's `top` matches.

    `excluded` has a candidate to leave out for each query, or -1. Ties go to the lower key.
    """
    best = Matches.concat([])
    for span in spans(len(candidates), _CELLS_AT_ONCE // len(queries)):
        scores = scorer.block(queries, candidates[span])
        found = best_in_block(scores, keys[span], excluded - span.start, top)
        best = merged(
            best, found._replace(columns=found.columns + span.start), keys, len(queries), top
        )
    return best


def best_in_block(scores: Floats, keys: Ints, excluded: Ints, top: int) -> Matches:
    """Return the `top` matches in each row of scores, leaving out its `excluded` column."""
    rounded = for_comparison(scores)
    place = max(0, scores.shape[1] - top - 1)  # one more, in case the excluded is among them
    rows, columns = np.nonzero(rounded >= np.partition(rounded, place, axis=1)[:, place, None])
    other = columns != excluded[rows]
    rows, columns = rows[other], columns[other]
    return best_of_each(Matches(rows, columns, scores[rows, columns]), keys, top)
