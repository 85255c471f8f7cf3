"""Filling a publication's gaps with the mean vector of its nearest neighbours."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from meshrel_cli.kernels import LANES, is_large_job
from meshrel_cli.measures.scorers.sparse.vectors import SparseRows
from meshrel_cli.model.arrays import (
    Floats,
    Ints,
    Matrix,
    distinct,
    for_comparison,
    offsets_of,
    stacked,
)
from meshrel_cli.parallel import spans, thread_map
from meshrel_cli.search.by_blocks import best_in_block
from meshrel_cli.search.by_bounds import best_for_tile

_DONORS = 10
_QUERIES_LIKE_ONE = 6  # a publication with gaps has few features, so it is quickly compared
_COMMON = 0.15  # the share of the donors from which a feature is quicker in a dense table
_FEATURES_KEPT = 400  # of a mean of ten vectors. The rest are faint, and would slow every search.


def borrowed(
    queries: Matrix, donors: Matrix, keys: Ints, part: Callable[[Matrix], Matrix], bulk: bool
) -> Matrix:
    """Return, for each query, a `part` of the mean of its nearest donors.

    Of equally near donors, that with the lower key gives. `bulk` says that the job loads the
    kernels anyway, whose search takes less memory.
    """
    count, candidates = min(_DONORS, len(keys)), None
    if bulk or is_large_job(-(-queries.shape[0] // _QUERIES_LIKE_ONE), len(keys)):
        from meshrel_cli.measures.scorers.sparse.bounds import SparseCandidates

        candidates = SparseCandidates(donors)
    else:
        scores_of = _products_with(donors, distinct(queries.indices))

    def borrow(span: slice) -> Matrix:
        tile, nobody = queries[span], np.full(span.stop - span.start, -1)
        if candidates is None:
            best = best_in_block(scores_of(tile), keys, nobody, count)
        else:
            best = best_for_tile(SparseRows(tile, tile), candidates, keys, nobody, count)
        means = _means(best.columns.reshape(-1, count), best.scores.reshape(-1, count), donors)
        return _strongest(part(means))

    return stacked(list(thread_map(borrow, spans(queries.shape[0], LANES))))


def _products_with(donors: Matrix, features: Ints) -> Callable[[Matrix], Floats]:
    """Return a function for the donors' dot products with rows that have only these features."""
    features = features[features < donors.shape[1]]
    by_feature = donors[:, features].T.tocsr()
    is_common = np.diff(by_feature.indptr) > _COMMON * donors.shape[0]
    common, rare = by_feature[is_common].toarray(), by_feature[~is_common]
    return lambda rows: np.asarray(
        rows[:, features[is_common]] @ common + (rows[:, features[~is_common]] @ rare).toarray()
    )


def _means(neighbours: Ints, scores: Floats, vectors: Matrix) -> Matrix:
    """Return means weighted by the scores. A mean shrinks if under ten donors score above 0."""
    gives = scores > 0
    counts = gives.sum(axis=1)
    weights = scores * (counts / _DONORS / np.where(counts, scores.sum(axis=1), 1))[:, None]
    index = vectors.indices.dtype  # with a wider one, SciPy would copy all of the vectors
    parts = weights[gives], neighbours[gives].astype(index), offsets_of(counts).astype(index)
    return csr_array(parts, (len(counts), vectors.shape[0])) @ vectors


def _strongest(means: Matrix) -> Matrix:
    """Drop the faintest features of each long row, in place."""
    for start, stop in zip(means.indptr[:-1], means.indptr[1:], strict=True):
        if stop - start > _FEATURES_KEPT:
            row = for_comparison(means.data[start:stop])
            means.data[start:stop][row < np.partition(row, -_FEATURES_KEPT)[-_FEATURES_KEPT]] = 0
    means.eliminate_zeros()
    return means
