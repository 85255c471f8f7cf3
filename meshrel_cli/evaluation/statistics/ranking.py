"""Test 3: rank a topic's other publications by their mean score with a few relevant seeds."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from meshrel_cli.evaluation.statistics.classification import Sampling
from meshrel_cli.model.arrays import Flags, Floats, Ints, for_comparison

_RECALL_PERCENT = 95
_NDCG_PLACES = 10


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
            trials = []
            draws = _draws(Sampling(self.iterations, count, self.first_seed), relevant)
            for seeds in (listing[places] for places in draws):
                others = np.delete(np.arange(total), seeds)
                read, hits = _steps(scores[seeds].mean(axis=0)[others], others < relevant)
                trials.append((_average_precision(read, hits), _work_saved(read, hits)))
            found += np.mean(trials, axis=0).tolist() if trials else [np.nan, np.nan]
        return found


def average_precision(scores: Floats, is_relevant: Flags) -> float:
    return _average_precision(*_steps(scores, is_relevant)) if is_relevant.any() else np.nan


def ndcg_10(scores: Floats, gains: Ints) -> float:
    """Return the nDCG of the first ten places. Tied publications share their gains evenly."""
    if not gains.any():
        return np.nan
    read, gained = _steps(scores, gains)
    sizes = np.diff(read, prepend=0)
    ranked = np.repeat(np.diff(gained, prepend=0) / sizes, sizes)[:_NDCG_PLACES]
    discounts = 1 / np.log2(2 + np.arange(len(ranked)))
    return float(ranked @ discounts / (np.sort(gains)[::-1][:_NDCG_PLACES] @ discounts))


@lru_cache(maxsize=1024)
def _draws(sampling: Sampling, relevant: int) -> list[Ints]:
    """Return the seeds of each trial, or no trials if no relevant publication would be left."""
    return list(sampling.draw(relevant)) if relevant > sampling.sample_size else []


def _steps(scores: Floats, gains: Flags | Ints) -> tuple[Ints, Ints]:
    """Return how many publications are read and what they gain, after each group of tied scores."""
    rounded = for_comparison(scores)
    order = np.argsort(-rounded, kind="stable")
    ends = np.flatnonzero(np.append(rounded[order][1:] != rounded[order][:-1], True))
    return ends + 1, np.cumsum(gains[order], dtype=np.int64)[ends]


def _average_precision(read: Ints, hits: Ints) -> float:
    return float(np.diff(hits, prepend=0) @ (hits / read) / hits[-1])


def _work_saved(read: Ints, hits: Ints) -> float:
    enough = np.argmax(100 * hits >= _RECALL_PERCENT * hits[-1])
    return float(_RECALL_PERCENT / 100 - read[enough] / read[-1])
