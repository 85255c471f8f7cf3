"""Which pairs of a job are wanted."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from meshrel_cli.model.arrays import Ints, for_comparison
from meshrel_cli.parallel import thread_map
from meshrel_cli.scoring.job import Batch, BlockScorer, Job, Work
from meshrel_cli.scoring.on_dask import dask_map
from meshrel_cli.scoring.pairs import all_pairs, cross_pairs, listed_pairs
from meshrel_cli.scoring.search.neighbours import best_of_listed, nearest_neighbours


class Batches(NamedTuple):
    length: int
    items: Iterator[Batch]


@dataclass(frozen=True, eq=False)
class Plan:
    job: Job
    pairing: Literal["within", "across", "listed"]
    left: Ints  # rows of the job's corpus
    right: Ints
    top: int | None = None
    min_score: float | None = None
    scheduler: str | None = None

    @property
    def is_full_matrix(self) -> bool:
        return self.pairing != "listed" and self.top is None and self.min_score is None

    @property
    def nodes(self) -> pl.DataFrame:
        """What the rows of a batch point to."""
        return self.job.corpus.publications

    @property
    def columns(self) -> list[str]:
        """The names of a batch's scores."""
        names = [variant.name for variant in self.job.variants]
        return names if len(names) > 1 else ["score"]

    def batches(self, as_network: bool = False) -> Batches:
        blocks, prepare = self._work()
        if self.scheduler is None:
            batches = thread_map(self._filtered(prepare()), blocks)
        else:
            batches = dask_map(self.scheduler, self, blocks)
        return Batches(len(blocks), self._each_link_once(batches) if as_network else batches)

    def prepare(self) -> BlockScorer:
        return self._filtered(self._work().prepare())

    def _filtered(self, score: BlockScorer) -> BlockScorer:
        def filtered(block: slice) -> Batch:
            batch, lowest = score(block), self.min_score
            return (
                batch if lowest is None else batch.only(for_comparison(batch.scores[0]) >= lowest)
            )

        return filtered

    def _work(self) -> Work:
        sides = self.job, self.left, self.right
        if self.pairing == "listed":
            return listed_pairs(*sides) if self.top is None else best_of_listed(*sides, self.top)
        if self.top is not None:
            return nearest_neighbours(*sides, self.top)
        return all_pairs(self.job) if self.pairing == "within" else cross_pairs(*sides)

    def _each_link_once(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        count = self.nodes.height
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
