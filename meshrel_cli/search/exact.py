"""The exact search among some candidates: by postings or bounds where that pays, else by blocks."""

import numpy as np

from meshrel_cli.kernels import LANES
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.parallel import spans
from meshrel_cli.search.by_blocks import best_by_blocks
from meshrel_cli.search.by_bounds import best_for_tile
from meshrel_cli.search.by_postings import Postings
from meshrel_cli.search.matches import Matches
from meshrel_cli.search.protocols import Bounding, Comparing, Encoded, Factoring, score_pairs


class ExactSearch:
    """A search for the `top` neighbours of rows of `encoded`, among the rows in `right`.

    The column of a match is a place in `self.right`, which may be in another order. Ties go to the
    row with the lower key. Without bounds, `at_once` queries are scored in one block.
    """

    def __init__(
        self,
        scorer: Comparing,
        encoded: Encoded,
        keys: Ints,
        right: Ints,
        top: int,
        at_once: int,
        use_bounds: bool,
    ) -> None:
        self.scorer, self.encoded, self.top, self._at_once = scorer, encoded, top, at_once
        self._bounded = self._postings = None
        if use_bounds and isinstance(scorer, Factoring) and top < len(right):
            right = right[np.argsort(keys[right], kind="stable")]
            self._queries, candidates = scorer.factors(encoded)
            self._postings = Postings(candidates, right)
        elif use_bounds and isinstance(scorer, Bounding):
            right, self._at_once = right[scorer.best_order(encoded, right)], LANES
            self._bounded = scorer.candidates(encoded[right])
        else:
            self._candidates = encoded[right]
        self.right, self.keys = right, keys[right]
        self.own_column = np.full(len(encoded), -1)  # or -1, for one that is no candidate
        self.own_column[right] = np.arange(len(right))

    def find(self, a: Ints) -> Matches:
        """Return the neighbours of the rows `a`. A publication is never its own neighbour."""
        if self._postings:
            return self._postings.best(self._queries[a], self.own_column[a], self.top)
        parts = []
        for span in spans(len(a), self._at_once):
            queries, rest = self.encoded[a[span]], (self.keys, self.own_column[a[span]], self.top)
            if self._bounded is None:
                found = best_by_blocks(self.scorer, queries, self._candidates, *rest)
            else:
                found = best_for_tile(queries, self._bounded, *rest)
            parts.append(found._replace(rows=found.rows + span.start))
        return Matches.concat(parts)

    def scores(self, a: Ints, rows: Ints, columns: Ints) -> Floats:
        """Return the score of each of `a[rows]` with its candidate in `columns`. `rows` ascend."""
        if self._bounded is None:
            return score_pairs(self.scorer, self.encoded, a[rows], self.right[columns])
        return self._bounded.scores(self.encoded[a], rows, columns)
