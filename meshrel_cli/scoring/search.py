"""Exact nearest neighbours among very many candidates, scoring only those that can matter.

1. Take an upper bound of every score.
2. Score a few candidates with high bounds. The K-th best of them is a score to beat.
3. Score every candidate whose bound reaches that score.
"""

from functools import partial
from threading import local

import numpy as np

from meshrel_cli.measures.anchor import Anchor
from meshrel_cli.measures.scorer import Scorer, Vectors
from meshrel_cli.model.arrays import Floats, Ints, for_comparison
from meshrel_cli.parallel import spans, thread_map
from meshrel_cli.scoring import kernels
from meshrel_cli.scoring.ranking import Matches, best_of_each
from meshrel_cli.simd import LANES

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
        anchor, candidates = self._scorer.anchor(queries), self._candidates
        table, slots, offsets, norms = anchor.bounds(self._code_count, self._sample)
        if not hasattr(self._scratch, "bounds"):
            self._scratch.bounds = np.empty((len(candidates), LANES), np.float32)
            self._scratch.cells = np.empty(len(candidates) * LANES + 1, np.int64)
        bounds, cells = self._scratch.bounds, self._scratch.cells
        lanes = np.array([offsets, norms], np.float32)
        bags = candidates.bags
        kernels.bound_tile(bags.offsets, bags.codes, candidates.norms, table, slots, lanes, bounds)

        def reaching(thresholds: Floats) -> Ints:
            wanted = np.full((1, LANES), np.inf, np.float32)
            wanted[0, : len(queries)] = thresholds
            return np.array(cells[: kernels.cells_at_least(bounds, wanted, cells)])

        def scored(found: Ints) -> Matches:
            columns, rows = np.divmod(found, LANES)
            other = columns != excluded[rows]
            return self._scored(anchor, rows[other], columns[other])

        # Groups have different members, so at least top + 1 bounds reach this one.
        maxima = np.empty((min(len(candidates), 8 * (top + 1)), LANES), np.float32)
        kernels.group_maxima(bounds, maxima)
        high = np.sort(maxima[:, : len(queries)], axis=0)[-min(top + 1, len(maxima))]
        first = scored(reaching(high))
        to_beat = self._less_error(_kth_best(first, len(queries), top), queries)
        found = reaching(np.where(to_beat < high, to_beat, np.inf))
        rest = scored(found[bounds.ravel()[found] < high[found % LANES]])
        return best_of_each(Matches.concat([first, rest]), self._keys, top)

    def for_one(self, query: Vectors, excluded: Ints, top: int) -> Matches:
        """One query, in one pass over the candidates. It may exclude any number of them."""
        anchor = self._scorer.anchor(query)
        tile, slots, offsets, norms = anchor.bounds(self._code_count, self._sample)
        table = tile[:, 0].copy() if slots is None else tile[slots, 0]
        bound = partial(self._bounds_of_one, table, float(offsets[0]), float(norms[0]))
        parts = spans(len(self._candidates), _CANDIDATES_AT_ONCE)

        best = Matches.concat([])
        for span, bounds in zip(parts, thread_map(bound, parts), strict=True):
            columns = np.flatnonzero(bounds >= self._less_error(_kth_best(best, 1, top), query))
            columns = columns[~np.isin(columns + span.start, excluded)]
            count = 4 * top
            while len(columns):  # the highest bounds first, in growing portions
                order = np.argpartition(-bounds[columns], min(count, len(columns)) - 1)
                now, later = columns[order[:count]], columns[order[count:]]
                found = self._scored(anchor, np.zeros(len(now), np.int64), now + span.start)
                best = best_of_each(Matches.concat([best, found]), self._keys, top)
                columns = later[bounds[later] >= self._less_error(_kth_best(best, 1, top), query)]
                count *= 4
        return best

    def _bounds_of_one(self, table: Floats, offset: float, norm: float, span: slice) -> Floats:
        bags, bounds = self._candidates.bags, np.empty(span.stop - span.start, np.float32)
        norms = self._candidates.norms[span]
        kernels.bound_one(
            bags.offsets[span.start :], bags.codes, norms, table, offset, norm, bounds
        )
        return bounds

    def _scored(self, anchor: Anchor, rows: Ints, columns: Ints) -> Matches:
        partners = self._candidates[columns]
        return Matches(rows, columns, anchor.scores(rows, partners.bags, partners.norms))

    def _less_error(self, scores: Floats, queries: Vectors) -> Floats:
        """Bounds are added up in single precision, so they may fall a little short."""
        levels = self._scorer.bound_for(for_comparison(scores))
        return np.asarray(
            levels - 1.2e-7 * (queries.bags.sizes + 200) * (1 + abs(levels)), np.float32
        )


def _kth_best(matches: Matches, queries: int, top: int) -> Floats:
    """For each query, or −∞ for one with fewer matches."""
    counts = np.bincount(matches.rows, minlength=queries)
    ordered = np.append(matches.scores[np.lexsort((-matches.scores, matches.rows))], -np.inf)
    return np.asarray(ordered[np.where(counts >= top, np.cumsum(counts) - counts + top - 1, -1)])
