"""Test 3: rank a topic's other publications by their mean score with a few relevant seeds."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from meshrel_cli.evaluation.statistics.classification import Sampling
from meshrel_cli.model.arrays import Flags, Floats, Ints, for_comparison
from meshrel_cli.parallel import spans

_RECALL_PERCENT = 95
_NDCG_PLACES = 10
_SCORES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Ranking:
    seeds: tuple[int, ...] = (1, 5)
    iterations: int = 30
    first_seed: int = 1  # of the random draws

    @property
    def names(self) -> list[str]:
        return [f"{figure}_{count}" for count in self.seeds for figure in ("map", "wss95")]

    def figures(self, scores: Floats, listing: Ints) -> list[float]:
        """Return the figures that `names` lists.

        `scores` has a row for each relevant publication, and a column for every publication, with
        the relevant first. `listing` has them in the order from which seeds are drawn.
        """
        relevant, total = scores.shape
        found: list[float] = []
        for count in self.seeds:
            draws = listing[_draws(Sampling(self.iterations, count, self.first_seed), relevant)]
            parts = spans(len(draws), _SCORES_AT_ONCE // (count * total))
            trials = [_trials(scores, draws[part]) for part in parts]
            found += np.hstack(trials).mean(axis=1).tolist() if trials else [np.nan, np.nan]
        return found


def average_precision(scores: Floats, is_relevant: Flags) -> float:
    return float(_Reading.of(scores, is_relevant).precision) if is_relevant.any() else np.nan


def ndcg_10(scores: Floats, gains: Ints) -> float:
    """Return the nDCG of the first ten places. Tied publications share their gains evenly."""
    if not gains.any():
        return np.nan
    ranked, read, _ = _Reading.of(scores, gains)
    shared = (np.bincount(read, ranked)[read] / np.bincount(read)[read])[:_NDCG_PLACES]
    discounts = 1 / np.log2(2 + np.arange(len(shared)))
    return float(shared @ discounts / (np.sort(gains)[::-1][:_NDCG_PLACES] @ discounts))


class _Reading(NamedTuple):
    """Rankings along the last axis, best first, in which tied publications are read in one step."""

    gains: Ints  # of each place
    read: Ints  # how many are read by the end of that place's step,
    gained: Ints  # and what they gain

    @classmethod
    def of(cls, scores: Floats, gains: Flags | Ints) -> "_Reading":
        falling, count = -for_comparison(scores), scores.shape[-1]
        order = np.argsort(falling)
        falling = np.take_along_axis(falling, order, -1)
        ranked = np.take_along_axis(gains.astype(np.int64), order, -1)
        is_tied = np.zeros(scores.shape, bool)  # with the next
        is_tied[..., :-1] = falling[..., :-1] == falling[..., 1:]
        ends = np.where(is_tied, count, np.arange(1, count + 1))
        read = np.minimum.accumulate(ends[..., ::-1], axis=-1)[..., ::-1]
        return cls(ranked, read, np.take_along_axis(ranked.cumsum(-1), read - 1, -1))

    @property
    def precision(self) -> Floats:
        """The average precision."""
        return np.asarray((self.gains * self.gained / self.read).sum(-1) / self.gained[..., -1])

    @property
    def work_saved(self) -> Floats:
        is_enough = 100 * self.gained >= _RECALL_PERCENT * self.gained[..., -1:]
        count = self.read.shape[-1]
        needed = self.read.min(-1, where=is_enough, initial=count)
        return np.asarray(_RECALL_PERCENT / 100 - needed / count)


def _trials(scores: Floats, seeds: Ints) -> Floats:
    """Return a row of average precisions and one of work saved, from each trial's row of seeds."""
    is_other = np.ones((len(seeds), scores.shape[1]), bool)
    np.put_along_axis(is_other, seeds, False, axis=1)
    means, columns = scores[seeds].mean(axis=1)[is_other], np.nonzero(is_other)[1]
    shape = len(seeds), -1
    reading = _Reading.of(means.reshape(shape), columns.reshape(shape) < len(scores))
    return np.array([reading.precision, reading.work_saved])


@lru_cache(maxsize=1024)
def _draws(sampling: Sampling, relevant: int) -> Ints:
    """Return the seeds of each trial, or no trials if no relevant publication would be left."""
    return sampling.draw(relevant) if relevant > sampling.sample_size else np.zeros(0, np.int64)
