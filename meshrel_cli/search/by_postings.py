"""Exact nearest neighbours of very sparse vectors, visiting only those that share a feature."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from meshrel_cli.kernels import Flat
from meshrel_cli.model.arrays import Ints, Matrix
from meshrel_cli.search.matches import Matches


class Postings:
    """For each feature, the candidates that have it. Ties go to the earlier candidate."""

    def __init__(self, vectors: Matrix, candidates: Ints) -> None:
        self._size = len(candidates)
        with ThreadPoolExecutor(1) as aside:
            lists = aside.submit(_by_feature, vectors, candidates)
            # Loading the kernel takes as long, so a search for nothing does that meanwhile.
            self._lists = _by_feature(vectors[:0, :1], candidates[:0])
            self.best(vectors[:0], candidates[:0], 1)
        self._lists = lists.result()

    def best(self, queries: Matrix, excluded: Ints, top: int) -> Matches:
        """Return each query's `top` matches, which must be fewer than the candidates.

        `excluded` has a candidate to leave out for each query, or -1.
        """
        from meshrel_cli.kernels.postings import best_products

        shape = len(excluded), top
        columns, scores = np.empty(shape, np.int64), np.empty(shape)
        rows = queries.indptr.astype(np.int64), queries.indices.astype(np.int64), queries.data
        best_products(rows, self._lists, self._size, excluded.astype(np.int64), columns, scores)
        return Matches(np.repeat(np.arange(len(excluded)), top), columns.ravel(), scores.ravel())


def _by_feature(vectors: Matrix, rows: Ints) -> Flat:
    lists = vectors[rows].T.tocsr()
    return lists.indptr.astype(np.uint64), lists.indices.astype(np.uint32), lists.data
