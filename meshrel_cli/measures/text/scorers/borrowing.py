"""Filling a publication's gaps with the mean vector of its nearest neighbours."""

import numpy as np
from scipy.sparse import csr_array

from meshrel_cli.measures.text.scorers.sparse_dot import SparseDot, SparseRows, products
from meshrel_cli.model.arrays import Floats, Ints, Matrix, for_comparison, offsets_of
from meshrel_cli.parallel import LANES, spans, thread_map

_DONORS = 10
_MOST_PAIRS_IN_A_SMALL_JOB = 4_000_000  # as for the search of neighbours
_FEATURES_KEPT = 400  # of a mean of ten vectors. The rest are faint, and would slow every search.


def nearest(queries: Matrix, pool: Matrix, keys: Ints) -> tuple[Ints, Floats]:
    """The rows in the pool of each query's nearest, and their scores. Ties go by `keys`."""
    count = min(_DONORS, pool.shape[0])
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


def mean_vectors(neighbours: Ints, scores: Floats, vectors: Matrix) -> Matrix:
    """Weighted by the scores. With fewer than ten that score above 0, it shrinks in proportion."""
    gives = scores > 0
    counts = gives.sum(axis=1)
    weights = scores * (counts / _DONORS / np.where(counts, scores.sum(axis=1), 1))[:, None]
    parts = weights[gives], neighbours[gives], offsets_of(counts)
    means = csr_array(parts, (len(counts), vectors.shape[0])) @ vectors
    for start, stop in zip(means.indptr[:-1], means.indptr[1:], strict=True):
        if stop - start > _FEATURES_KEPT:
            row = for_comparison(means.data[start:stop])
            means.data[start:stop] *= row >= _kth_highest(row, _FEATURES_KEPT)
    means.eliminate_zeros()
    return means


def _kth_highest(values: Floats, k: int) -> Floats:
    """Of each column, or −∞ if it is too short."""
    if len(values) < k:
        return np.full(values.shape[1:], -np.inf)
    return np.asarray(np.partition(values, -k, axis=0)[-k])
