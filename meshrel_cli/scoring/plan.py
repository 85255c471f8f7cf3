"""Which pairs of a job are wanted."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from meshrel_cli.model.arrays import Ints, for_comparison
from meshrel_cli.scoring.job import Batch, Batches, Job
from meshrel_cli.scoring.neighbours import best_of_listed, nearest_neighbours
from meshrel_cli.scoring.pairs import all_pairs, cross_pairs, listed_pairs


@dataclass(frozen=True, eq=False)
class Plan:
    job: Job
    pairing: Literal["within", "across", "listed"]
    left: Ints  # rows of the job's corpus
    right: Ints
    top: int | None = None
    min_score: float | None = None

    @property
    def is_full_matrix(self) -> bool:
        return self.pairing != "listed" and self.top is None and self.min_score is None

    def batches(self, as_network: bool = False) -> Batches:
        length, batches = self._unfiltered()
        if (lowest := self.min_score) is not None:
            batches = (batch.only(for_comparison(batch.scores[0]) >= lowest) for batch in batches)
        return Batches(length, self._each_link_once(batches) if as_network else batches)

    def _unfiltered(self) -> Batches:
        sides = self.job, self.left, self.right
        if self.pairing == "listed":
            return listed_pairs(*sides) if self.top is None else best_of_listed(*sides, self.top)
        if self.top is not None:
            return nearest_neighbours(*sides, self.top)
        return all_pairs(self.job) if self.pairing == "within" else cross_pairs(*sides)

    def _each_link_once(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        count = len(self.job.corpus)
        on_both_sides = np.isin(np.arange(count), np.intersect1d(self.left, self.right))
        seen: set[int] = set()
        for batch in batches:
            if self.pairing != "listed" and self.top is None:
                # Every pair comes both ways if it can, so nothing has to be remembered.
                yield batch.only(
                    ~(on_both_sides[batch.a] & on_both_sides[batch.b]) | (batch.a < batch.b)
                )
                continue
            links = np.minimum(batch.a, batch.b) * count + np.maximum(batch.a, batch.b)
            is_new = batch.a != batch.b
            for index, link in enumerate(links.tolist()):
                is_new[index] &= link not in seen
                seen.add(link)
            yield batch.only(is_new)
