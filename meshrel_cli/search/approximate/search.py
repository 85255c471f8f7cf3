"""The approximate search, with its effort set and its recall checked against the exact one."""

from collections.abc import Callable, Iterable

import numpy as np

from meshrel_cli.kernels import LANES
from meshrel_cli.model.arrays import Floats, Ints, Matrix, for_comparison
from meshrel_cli.parallel import spans, thread_map
from meshrel_cli.progress import track
from meshrel_cli.search.approximate.index import Effort, SketchIndex
from meshrel_cli.search.approximate.sketches import sketcher
from meshrel_cli.search.approximate.tuning import least_effort, standard_error
from meshrel_cli.search.exact import ExactSearch
from meshrel_cli.search.matches import Matches, Recall, best_first, last_places
from meshrel_cli.search.protocols import Factoring

_SAMPLE_SIZES = 384, 1_024
_QUERIES_PER_SAMPLED = 500
_SKETCHED_AT_ONCE = 20_000


class ApproximateSearch:
    def __init__(self, exact: ExactSearch, queries: Ints, seed: int) -> None:
        rng, self._exact = np.random.default_rng(seed), exact
        if isinstance(exact.scorer, Factoring):  # its exact search is the quicker one
            self.effort, self.recall = None, Recall(1, 0, len(queries), is_exact=True)
            return
        self._sketch = sketcher(exact.scorer, exact.encoded, exact.right, rng)
        parts = [exact.right[span] for span in spans(len(exact.right), _SKETCHED_AT_ONCE)]

        def sketches() -> Iterable[Matrix]:
            each = thread_map(lambda rows: self._sketch(rows, False), parts)
            return track(each, "Indexing", len(parts))

        self._index = SketchIndex(sketches)

        # Two samples, since the effort is fitted to the first and would flatter itself on it.
        size = np.clip(len(queries) // _QUERIES_PER_SAMPLED, *_SAMPLE_SIZES)
        sample = rng.choice(queries, min(len(queries), 2 * size), replace=False)
        self.effort = least_effort(self._recall_on(sample[::2]), exact.top, self._index)
        shares = self._recall_on(sample[1::2] if len(sample) > 1 else sample)(self.effort)
        self.recall = Recall(
            float(shares.mean()), standard_error(shares), len(shares), self.effort is None
        )

    def find(self, a: Ints) -> Matches:
        return self._find(a, self.effort)

    def _find(self, a: Ints, effort: Effort | None) -> Matches:
        exact = self._exact
        if effort is None:
            return exact.find(a)
        found = self._index.finalists(self._sketch(a, True), exact.own_column[a], effort)
        for row in np.flatnonzero(found[:, exact.top - 1] < 0):  # any others will do as well
            others = np.setdiff1d(
                np.arange(min(exact.top + 1, len(exact.right))),
                [*found[row], exact.own_column[a[row]]],
            )
            free = np.flatnonzero(found[row] < 0)[: len(others)]
            found[row, free] = others[: len(free)]
        is_found, scores = found >= 0, np.zeros(found.shape)
        scores[is_found] = exact.scores(a, np.nonzero(is_found)[0], found[is_found])
        best = best_first(~is_found, scores, exact.keys[found])[:, : exact.top]
        rows, ranks = np.nonzero(np.take_along_axis(is_found, best, axis=1))
        cells = rows, best[rows, ranks]
        return Matches(rows, found[cells], scores[cells])

    def _recall_on(self, sample: Ints) -> Callable[[Effort | None], Floats]:
        """Return a function that gives each query's share of true neighbours found at an effort.

        A match that ties with the last true neighbour counts as found.
        """
        tiles = [sample[span] for span in spans(len(sample), LANES)]
        truths = list(thread_map(self._exact.find, tiles))

        def shares(tile: Ints, truth: Matches, effort: Effort | None) -> Floats:
            found = self._find(tile, effort)
            needed = last_places(truth, len(tile), self._exact.top)[found.rows]
            hits = np.bincount(found.rows, for_comparison(found.scores) >= needed, len(tile))
            wanted = np.bincount(truth.rows, minlength=len(tile))
            return np.where(wanted > 0, hits / np.maximum(wanted, 1), 1)

        each = list(zip(tiles, truths, strict=True))
        return lambda effort: np.concatenate(list(thread_map(lambda t: shares(*t, effort), each)))
