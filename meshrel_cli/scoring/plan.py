"""Which pairs of a job are wanted."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from meshrel_cli.messages import log
from meshrel_cli.model.arrays import Floats, Ints, for_comparison
from meshrel_cli.parallel import thread_map
from meshrel_cli.progress import track
from meshrel_cli.scoring.checkpoints import Checkpoints
from meshrel_cli.scoring.job import Batch, BlockScorer, Job, Work
from meshrel_cli.scoring.neighbours import best_of_listed, nearest_neighbours
from meshrel_cli.scoring.notices import with_forecast, with_recall
from meshrel_cli.scoring.on_dask import dask_map
from meshrel_cli.scoring.pairs import all_pairs, cross_pairs, listed_pairs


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
    seed: int | None = None  # makes the search for the `top` approximate

    @property
    def is_full_matrix(self) -> bool:
        return self.pairing != "listed" and self.top is None and self.min_score is None

    @property
    def nodes(self) -> pl.DataFrame:
        """The publications, or groups, that a batch's `a` and `b` are rows of."""
        return self.job.corpus.publications

    @property
    def columns(self) -> list[str]:
        """The name of each array of scores in a batch."""
        names = [variant.name for variant in self.job.variants]
        return names if len(names) > 1 else ["score"]

    def batches(self, as_network: bool = False, keep: bool = False) -> Batches:
        """Score the pairs, a block at a time.

        With `as_network`, each link comes only once. With `keep`, a long search stays resumable
        until `forget` is called.
        """
        work = self._work()
        batches = self._resumable(work, keep) if self._is_search else self._run(work)
        return Batches(len(work.blocks), self._each_link_once(batches) if as_network else batches)

    def collect(self, description: str | None = None) -> Batch:
        """Return all the pairs in one batch. With a description, progress is shown under it."""
        length, batches = self.batches()
        return Batch.concat(list(track(batches, description, length) if description else batches))

    def first_scores(self) -> Floats:
        """Return only the first measure's scores, in far less memory than `collect` takes."""
        return np.concatenate([batch.scores[0] for batch in self.batches().items], dtype=np.float64)

    def forget(self) -> None:
        if self._is_search:
            self._checkpoints.forget()

    @cached_property
    def _checkpoints(self) -> Checkpoints:
        settings = (
            self.top,
            self.min_score,
            self.seed,
            self.job.tie_keys is None,
            self._work().blocks[:1],
        )
        return Checkpoints(self.job, settings, self.left, self.right)

    @property
    def _is_search(self) -> bool:
        return self.top is not None and self.pairing != "listed"

    def _run(self, work: Work) -> Iterator[Batch]:
        if self.scheduler is None:
            return thread_map(self._filtered(work.prepare()), work.blocks)
        # A copy, so without what is cached here.
        return dask_map(self.scheduler, replace(self), work.blocks)

    def _resumable(self, work: Work, keep: bool) -> Iterator[Batch]:
        done, earlier = self._checkpoints.finished()
        if done:
            log.info(f"Resuming a search that was {done / len(work.blocks):.0%} finished.")
        left = work.blocks[done:]
        fresh = self._run(work._replace(blocks=left))
        fresh = with_forecast(fresh, len(left)) if self.seed is None else with_recall(fresh)

        def every_batch() -> Iterator[Batch]:
            yield from earlier
            yield from self._checkpoints.keeping(fresh, done)
            if not keep:
                self.forget()

        return every_batch()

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
            return nearest_neighbours(*sides, self.top, self.seed)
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
