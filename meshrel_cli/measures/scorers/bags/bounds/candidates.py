"""Bags to search among, and their bounds with a tile of queries."""

from collections.abc import Callable
from threading import local

import numpy as np

from meshrel_cli.kernels import GROUP, LANES, bag_bounds
from meshrel_cli.kernels.bag_bounds import TINY, Packed
from meshrel_cli.kernels.simd import aligned_rows
from meshrel_cli.measures.scorers.bags.bounds.queries import PreparedQueries
from meshrel_cli.measures.scorers.bags.products import NormedBags
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.bags import feature_of
from meshrel_cli.search.protocols import in_tiles
from meshrel_cli.terms.matrix import TermMatrix

_SAMPLED_CODES = 128  # enough to find the common features, which get exact rows in a table
# Bounds are added up in single precision, and each addition may lose this share.
_ROUNDING = float(np.finfo(np.float32).eps)
_CANDIDATE_ADDITIONS = 200  # allowed for the candidate's codes, besides one for each of the query's


class BagCandidates:
    """Bags to search among. The two functions are the scorer's `prepared` and `bound_for`."""

    def __init__(
        self,
        encoded: NormedBags,
        code_count: int,
        prepare: Callable[[NormedBags], PreparedQueries],
        bound_for: Callable[[Floats], Floats],
        similarity: TermMatrix | None,
    ) -> None:
        self.prepare, self.bound_for, self._similarity = prepare, bound_for, similarity
        self.encoded = encoded
        self.code_count = code_count
        codes = encoded.bags.codes
        self.sample = feature_of(codes[:: max(1, len(codes) // _SAMPLED_CODES)].astype(np.int64))
        self._scratch = local()

    def __len__(self) -> int:
        return len(self.encoded)

    def probe(self, queries: NormedBags) -> "_Probe":
        return _Probe(self, queries)

    def scores(self, queries: NormedBags, rows: Ints, columns: Ints) -> Floats:
        def scores(part: NormedBags, rows: Ints, columns: Ints) -> Floats:
            return self.scores_with(self.prepare(part), rows, columns)

        similarity = self._similarity
        if similarity is None or similarity.is_kept(queries.bags.features).all():
            return scores(queries, rows, columns)
        return in_tiles(scores, queries, rows, columns)  # so that few rows are computed at once

    def scores_with(self, queries: PreparedQueries, rows: Ints, columns: Ints) -> Floats:
        partners = self.encoded[columns]
        return queries.scores(rows, partners.bags, partners.norms)

    def packed(self, span: slice = slice(0, None)) -> Packed:
        bags = self.encoded.bags
        return bags.offsets[span.start :], bags.codes, self.encoded.norms[span]

    @property
    def cells(self) -> Ints:
        """This thread's scratch array for every cell of a tile. Little of it is ever touched."""
        if not hasattr(self._scratch, "cells"):
            self._scratch.cells = np.empty(len(self) * LANES + 1, np.int64)
        return np.asarray(self._scratch.cells)


class _Probe:
    def __init__(self, candidates: BagCandidates, queries: NormedBags) -> None:
        self._candidates = candidates
        self._sizes = queries.bags.sizes
        self._queries = candidates.prepare(queries)
        self._bounds = self._queries.bounds(candidates.code_count, candidates.sample)

    def scores(self, rows: Ints, columns: Ints) -> Floats:
        return self._candidates.scores_with(self._queries, rows, columns)

    def bounds_needed(self, scores: Floats) -> Floats:
        levels, bounds = self._candidates.bound_for(scores), self._bounds
        cancelled = (abs(bounds.offsets) / np.maximum(bounds.norms, TINY))[: len(scores)]
        error = _ROUNDING * (self._sizes + _CANDIDATE_ADDITIONS) * (1 + abs(levels) + cancelled)
        return np.asarray(levels - error, np.float32)

    def bound_groups(self) -> Floats:
        table, slots, offsets, norms = self._bounds
        maxima = aligned_rows(-(-len(self._candidates) // GROUP), np.float32)
        lanes = np.array([offsets, norms] if norms.any() else [offsets], np.float32)
        self._grouped = self._candidates.packed(), table, slots, lanes, maxima
        bag_bounds.bound_groups(*self._grouped)
        return maxima

    def cells_between(self, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        limits, cells = np.full((2, LANES), np.inf, np.float32), self._candidates.cells
        limits[:, : len(low)] = low, high
        count = bag_bounds.cells_between(*self._grouped, limits, cells)
        columns, rows = np.divmod(cells[:count], LANES)
        return rows, columns

    def bound_first(self) -> Callable[[slice], Floats]:
        tile, slots, offsets, norms = self._bounds
        lane = tile[slots, 0], float(offsets[0]), float(norms[0])

        def bounds_in(span: slice) -> Floats:
            bounds = np.empty(span.stop - span.start, np.float32)
            bag_bounds.bound_one(self._candidates.packed(span), *lane, bounds)
            return bounds

        return bounds_in
