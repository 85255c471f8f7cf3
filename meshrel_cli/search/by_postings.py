"""Exact nearest neighbours of very sparse vectors, visiting only those that share a feature."""

import numpy as np

from meshrel_cli.kernels.postings import best_products
from meshrel_cli.model.arrays import Ints, Matrix
from meshrel_cli.search.matches import Matches


class Postings:
    """For each feature, the candidates that have it. Ties go to the earlier candidate."""

    def __init__(self, candidates: Matrix) -> None:
        lists = candidates.T.tocsr()
        self._size = candidates.shape[0]
        self._lists = lists.indptr.astype(np.uint64), lists.indices.astype(np.uint32), lists.data

    def best(self, queries: Matrix, excluded: Ints, top: int) -> Matches:
        """Return each query's `top` matches, which must be fewer than the candidates.

        `excluded` has a candidate to leave out for each query, or -1.
        """
        shape = len(excluded), top
        columns, scores = np.empty(shape, np.int64), np.empty(shape)
        rows = queries.indptr.astype(np.int64), queries.indices.astype(np.int64), queries.data
        best_products(rows, self._lists, self._size, excluded, columns, scores)
        return Matches(np.repeat(np.arange(len(excluded)), top), columns.ravel(), scores.ravel())
