"""The exact search among some candidates: by bounds where that pays, else by blocks."""

import numpy as np

from meshrel_cli.measures.abilities import Bounding, score_pairs
from meshrel_cli.measures.contract import Scorer
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.parallel import LANES, spans
from meshrel_cli.scoring.job import Job
from meshrel_cli.scoring.search.by_blocks import best_by_blocks
from meshrel_cli.scoring.search.by_bounds import best_for_tile
from meshrel_cli.scoring.search.matches import Matches


class ExactSearch:
    """Queries are rows of the job's corpus, and a match's column is a place in `right`."""

    def __init__(self, job: Job, scorer: Scorer, right: Ints, top: int, is_large: bool) -> None:
        self.scorer, self.top = scorer, top
        self._at_once = job.context.narrowed(job.corpus).most_rows if is_large else len(job.corpus)
        self._bounded = None
        self.encoded = scorer.encode(job.corpus)
        if is_large and isinstance(scorer, Bounding):
            right, self._at_once = right[scorer.best_order(self.encoded, right)], LANES
            self._bounded = scorer.candidates(self.encoded[right])
        else:
            self._candidates = self.encoded[right]
        keys = job.corpus.id_ranks() if job.tie_keys is None else job.tie_keys
        self.right, self.keys = right, keys[right]
        self.own_column = np.full(len(job.corpus), -1)  # or -1, for one that is no candidate
        self.own_column[right] = np.arange(len(right))

    def find(self, a: Ints) -> Matches:
        """A publication is never its own neighbour."""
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
        """Of `a[rows]`, for ascending rows, each with one candidate."""
        if self._bounded is None:
            return score_pairs(self.scorer, self.encoded, a[rows], self.right[columns])
        return self._bounded.scores(self.encoded[a], rows, columns)
