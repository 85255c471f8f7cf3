"""Filling a publication's gaps with the mean vector of its nearest neighbours."""

import numpy as np
from scipy.sparse import csr_array

from meshrel_cli.measures.text.scorers.sparse_dot import Matrix, SparseDot, SparseRows, products
from meshrel_cli.model.arrays import Flags, Floats, Ints, for_comparison, offsets_of
from meshrel_cli.parallel import LANES, spans, thread_map

DONORS = 10
_MOST_PAIRS_IN_A_SMALL_JOB = 4_000_000  # as for the search of neighbours
_FEATURES_KEPT = 400  # of a mean of ten vectors. The rest are faint, and would slow every search.


def nearest(queries: Matrix, pool: Matrix, keys: Ints, count: int) -> tuple[Ints, Floats]:
    """The rows in the pool of each query's nearest, and their scores, which are 0 for none."""
    count = min(count, pool.shape[0])
    is_large = queries.shape[0] * pool.shape[0] > _MOST_PAIRS_IN_A_SMALL_JOB
    candidates = SparseDot().candidates(SparseRows(pool, pool)) if is_large else None

    def of_tile(span: slice) -> tuple[Ints, Floats]:
        tile = queries[span]
        rows: Ints
        columns: Ints
        if candidates is None:
            all_scores = products(tile, pool)
            rounded = for_comparison(all_scores)
            rows, columns = np.nonzero(rounded >= _kth_highest(rounded.T, count)[:, None])
            scores = all_scores[rows, columns]
        else:
            probe = candidates.probe(SparseRows(tile, tile))
            reached = _kth_highest(probe.bound_groups()[:, : tile.shape[0]], count)
            low = probe.bounds_needed(probe.bounds_needed(reached))  # that was a bound itself
            rows, columns = probe.cells_between(low, np.full(len(low), np.inf))
            scores = probe.scores(rows, columns)
        order = np.lexsort((keys[columns], -for_comparison(scores), rows))
        best = order[
            np.searchsorted(rows[order], np.arange(tile.shape[0]))[:, None] + np.arange(count)
        ]
        return columns[best], scores[best]

    rows, scores = zip(*thread_map(of_tile, spans(queries.shape[0], LANES)), strict=True)
    return np.concatenate(rows), np.concatenate(scores)


def borrowed(
    neighbours: Ints, scores: Floats, can_give: Flags, vectors: Matrix
) -> tuple[Matrix, Floats]:
    """The mean vector of the nearest that can give one, weighted by their scores.

    With fewer than `DONORS` of them it shrinks in proportion, and that share is given too.
    """
    gives = can_give[neighbours] & (scores > 0)
    gives &= np.cumsum(gives, axis=1) <= DONORS
    counts, weights = gives.sum(axis=1), scores * gives
    weights *= (counts / DONORS / np.where(counts, weights.sum(axis=1), 1))[:, None]
    parts = weights[gives], neighbours[gives], offsets_of(counts)
    means = csr_array(parts, (len(counts), vectors.shape[0])) @ vectors
    for start, stop in zip(means.indptr[:-1], means.indptr[1:], strict=True):
        if stop - start > _FEATURES_KEPT:
            row = for_comparison(means.data[start:stop])
            means.data[start:stop] *= row >= _kth_highest(row, _FEATURES_KEPT)
    means.eliminate_zeros()
    return means, counts / DONORS


def _kth_highest(values: Floats, k: int) -> Floats:
    """Of each column, or −∞ if it is too short."""
    if len(values) < k:
        return np.full(values.shape[1:], -np.inf)
    return np.asarray(np.partition(values, -k, axis=0)[-k])
