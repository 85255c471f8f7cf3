"""Exact nearest neighbours among very many candidates, scoring only those that can matter.

1. Take an upper bound of every score.
2. Score the candidates with the highest bounds. The K-th best so far is the score to beat.
3. Go on to lower bounds, until none that is left reaches that score.
"""

from functools import partial
from threading import local

import numpy as np

from meshrel_cli.measures.anchor import Anchor, Bounds
from meshrel_cli.measures.headings.bounds import compiled_passes
from meshrel_cli.measures.headings.scorers.bag_scorer import Scorer, Vectors
from meshrel_cli.model.arrays import Floats, Ints, for_comparison
from meshrel_cli.parallel import spans, thread_map
from meshrel_cli.scoring.search.matches import Matches, best_of_each
from meshrel_cli.simd import LANES, vectors

_SAMPLE = 128
_CANDIDATES_AT_ONCE = 250_000


class Search:
    """Ties go to the candidate with the lower key."""

    def __init__(self, scorer: Scorer, candidates: Vectors, keys: Ints, code_count: int) -> None:
        self._scorer = scorer
        self._candidates = candidates
        self._keys = keys
        self._code_count = code_count
        codes = candidates.bags.codes
        self._sample = codes[:: max(1, len(codes) // _SAMPLE)].astype(np.int64) >> 1
        self._scratch = local()

    def for_tile(self, queries: Vectors, excluded: Ints, top: int) -> Matches:
        """Up to `LANES` queries at once. Each may exclude one candidate, or -1."""
        anchor, bags = self._scorer.anchor(queries), self._candidates.bags
        table, slots, offsets, norms = recipe = anchor.bounds(self._code_count, self._sample)
        candidates = bags.offsets, bags.codes, self._candidates.norms
        maxima = vectors(-(-len(bags) // compiled_passes.GROUP), np.float32)
        lanes = np.array([offsets, norms] if norms.any() else [offsets], np.float32)
        arguments = candidates, table, slots, lanes, maxima
        compiled_passes.bound_groups(*arguments)
        if not hasattr(self._scratch, "cells"):
            self._scratch.cells = np.empty(len(bags) * LANES + 1, np.int64)  # seldom all touched

        def scored_between(low: Floats, high: Floats) -> Matches:
            limits = np.full((2, LANES), np.inf, np.float32)
            limits[0, : len(queries)], limits[1, : len(queries)] = low, high
            count = compiled_passes.cells_between(*arguments, limits, self._scratch.cells)
            columns, rows = np.divmod(self._scratch.cells[:count], LANES)
            other = columns != excluded[rows]
            return self._scored(anchor, rows[other], columns[other])

        best, step = Matches.concat([]), 1
        high = np.full(len(queries), np.inf, np.float32)
        to_beat = -high
        while (to_beat < high).any():  # the highest bounds first, in growing portions
            # The sparser the sample, the more groups reach the value taken from it.
            low = np.maximum(to_beat, _reached_often(maxima[::step], top + 1)[: len(queries)])
            best = self._merged(
                best, scored_between(np.where(low < high, low, np.inf), high), len(queries), top
            )
            to_beat, high = self._to_beat(best, queries, top, recipe), np.minimum(low, high)
            step *= 8
        return best

    def for_one(self, query: Vectors, excluded: Ints, top: int) -> Matches:
        """One query, in one pass over the candidates. It may exclude any number of them."""
        anchor = self._scorer.anchor(query)
        tile, slots, offsets, norms = recipe = anchor.bounds(self._code_count, self._sample)
        table = tile[slots, 0]
        bound = partial(self._bounds_of_one, table, float(offsets[0]), float(norms[0]))
        parts = spans(len(self._candidates), _CANDIDATES_AT_ONCE)

        best = Matches.concat([])
        for span, bounds in zip(parts, thread_map(bound, parts), strict=True):
            columns = np.flatnonzero(bounds >= self._to_beat(best, query, top, recipe))
            columns = columns[~np.isin(columns + span.start, excluded)]
            count = 4 * top
            while len(columns):
                order = np.argpartition(-bounds[columns], min(count, len(columns)) - 1)
                now, later = columns[order[:count]], columns[order[count:]]
                found = self._scored(anchor, np.zeros(len(now), np.int64), now + span.start)
                best = self._merged(best, found, 1, top)
                columns = later[bounds[later] >= self._to_beat(best, query, top, recipe)]
                count *= 8
        return best

    def _bounds_of_one(self, table: Floats, offset: float, norm: float, span: slice) -> Floats:
        bags, bounds = self._candidates.bags, np.empty(span.stop - span.start, np.float32)
        candidates = bags.offsets[span.start :], bags.codes, self._candidates.norms[span]
        compiled_passes.bound_one(candidates, table, offset, norm, bounds)
        return bounds

    def _scored(self, anchor: Anchor, rows: Ints, columns: Ints) -> Matches:
        partners = self._candidates[columns]
        return Matches(rows, columns, anchor.scores(rows, partners.bags, partners.norms))

    def _merged(self, best: Matches, found: Matches, queries: int, top: int) -> Matches:
        good = for_comparison(found.scores) >= _last_place(best, queries, top)[found.rows]
        found = Matches(found.rows[good], found.columns[good], found.scores[good])
        return best_of_each(Matches.concat([best, found]), self._keys, top)

    def _to_beat(self, best: Matches, queries: Vectors, top: int, bounds: Bounds) -> Floats:
        """A little less than the last place needs, as bounds are added up in single precision."""
        levels = self._scorer.bound_for(_last_place(best, len(queries), top))
        cancelled = (abs(bounds.offsets) / np.maximum(bounds.norms, 1e-30))[: len(queries)]
        error = 1.2e-7 * (queries.bags.sizes + 200) * (1 + abs(levels) + cancelled)
        return np.asarray(levels - error, np.float32)


def _reached_often(values: Floats, times: int) -> Floats:
    """For each column, a high value that at least `times` of its rows reach."""
    parts = min(len(values), 8 * times)
    if parts < times:
        return np.full(values.shape[1], -np.inf, np.float32)
    maxima = values[: len(values) // parts * parts].reshape(-1, parts, values.shape[1]).max(axis=0)
    return np.asarray(np.sort(maxima, axis=0)[-times])


def _last_place(best: Matches, queries: int, top: int) -> Floats:
    """The score of each query's last place, or −∞ while it has places to spare."""
    counts = np.bincount(best.rows, minlength=queries)
    places = np.where(counts == top, np.cumsum(counts) - 1, -1)
    return for_comparison(np.append(best.scores, -np.inf)[places])
