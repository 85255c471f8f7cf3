"""Sparse vectors to search among. A bound is the score itself, added up in single precision."""

from collections.abc import Callable
from functools import cached_property
from threading import local

import numpy as np

from meshrel_cli.kernels import GROUP, Flat
from meshrel_cli.kernels.simd import aligned_rows
from meshrel_cli.kernels.sparse_products import bound_all, exact_scores
from meshrel_cli.measures.scorers.sparse.vectors import SparseRows, table_of
from meshrel_cli.model.arrays import TIE_UNITS, Floats, Ints, Matrix
from meshrel_cli.search.protocols import in_tiles

# Each addition of numbers that are not negative loses at most this share of their sum.
_ROUNDING = float(np.finfo(np.float32).eps)
_OTHER_ROUNDINGS = 4  # of the two factors, their product, and the level to reach


class SparseCandidates:
    def __init__(self, matrix: Matrix) -> None:
        self.rows: Flat = matrix.indptr, matrix.indices, matrix.data
        self.width = int(matrix.shape[1])
        self._scratch = local()

    def __len__(self) -> int:
        return len(self.rows[0]) - 1

    def probe(self, queries: SparseRows) -> "_Probe":
        return _Probe(self, queries.left)

    def scores(self, queries: SparseRows, rows: Ints, columns: Ints) -> Floats:
        return in_tiles(
            lambda tile, *cells: self.probe(tile).scores(*cells), queries, rows, columns
        )

    @cached_property
    def packed(self) -> Flat:
        """The rows in the narrowest types, since every tile of queries reads them all."""
        offsets, features, weights = self.rows
        features = features.astype(np.int32, copy=False).view(np.uint32)
        return offsets.astype(np.uint64), features, weights.astype(np.float32)

    @property
    def bounds(self) -> Floats:
        """This thread's scratch array for the bounds of a tile, padded to whole groups."""
        if not hasattr(self._scratch, "bounds"):
            self._scratch.bounds = aligned_rows(-(-len(self) // GROUP) * GROUP, np.float32)
            self._scratch.bounds[len(self) :] = np.nan
        return np.asarray(self._scratch.bounds)


class _Probe:
    def __init__(self, candidates: SparseCandidates, queries: Matrix) -> None:
        self._candidates = candidates
        self._sizes = np.diff(queries.indptr)
        self._table, self._slots = table_of(queries, candidates.width)

    def scores(self, rows: Ints, columns: Ints) -> Floats:
        scores = np.empty(len(rows))
        exact_scores(self._candidates.rows, self._table, self._slots, rows, columns, scores)
        return scores

    def bounds_needed(self, scores: Floats) -> Floats:
        error = _ROUNDING * (self._sizes + _OTHER_ROUNDINGS) * abs(scores) + 1 / TIE_UNITS
        return np.asarray(scores - error, np.float32)

    def bound_groups(self) -> Floats:
        table = aligned_rows(len(self._table), np.float32)
        table[:, : len(self._sizes)], table[:, len(self._sizes) :] = self._table, 0
        bounds, slots = self._candidates.bounds, self._slots.view(np.uint32)
        self._maxima = aligned_rows(len(bounds) // GROUP, np.float32)
        bound_all(self._candidates.packed, table, slots, bounds, self._maxima)
        return self._maxima

    def cells_between(self, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        groups, rows = np.nonzero(self._maxima[:, : len(low)] >= low)
        columns = groups[:, None] * GROUP + np.arange(GROUP)
        bounds = self._candidates.bounds[columns, rows[:, None]]
        cells, members = np.nonzero((bounds >= low[rows, None]) & (bounds < high[rows, None]))
        return rows[cells], columns[cells, members]

    def bound_first(self) -> Callable[[slice], Floats]:
        def bounds_in(span: slice) -> Floats:
            columns = np.arange(span.start, span.stop)
            return self.scores(np.zeros_like(columns), columns)

        return bounds_in
