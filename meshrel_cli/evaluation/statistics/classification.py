"""Test 2: classify by the closest of a few sampled publications, and take Matthews' φ."""

from dataclasses import dataclass

import numpy as np

from meshrel_cli.evaluation.statistics.r_random import r_sample
from meshrel_cli.kernels.statistics import classify
from meshrel_cli.model.arrays import Floats, Ints

CELLS = "tp", "fp", "tn", "fn"


@dataclass(frozen=True)
class Sampling:
    iterations: int = 50
    sample_size: int = 10
    seed: int = 1

    def draw(self, count: int) -> Ints:
        """Return a row of random positions below `count` for each iteration."""
        seeds = range(self.seed, self.seed + self.iterations)
        return np.array([r_sample(count, self.sample_size, seed) for seed in seeds])


class Trials:
    """The samples of one topic, whose relevant publications are listed before the others."""

    def __init__(self, relevant: int, not_relevant: int, sampling: Sampling) -> None:
        self._relevant = relevant
        self.possible = min(relevant, not_relevant) >= sampling.sample_size
        # The publications whose scores are needed: all relevant ones, and any other ever sampled.
        self.rows: Ints = np.arange(relevant)
        if self.possible:
            samples = np.stack([sampling.draw(relevant), relevant + sampling.draw(not_relevant)])
            self.rows = np.union1d(self.rows, samples)
            self._sample_rows = np.searchsorted(self.rows, samples)
            self._unsampled = np.ones((sampling.iterations, relevant + not_relevant), bool)
            np.put_along_axis(self._unsampled, np.hstack(list(samples)), False, axis=1)

    def confusion(self, scores: Floats) -> Ints:
        """Return the counts of `CELLS`, from the scores of `rows` with all the publications."""
        if not self.possible:
            return np.zeros(len(CELLS), np.int64)
        accepted = np.empty(self._unsampled.shape, bool)
        classify(np.ascontiguousarray(scores), self._sample_rows, accepted)
        accepted &= self._unsampled
        tp, fp = map(np.count_nonzero, np.hsplit(accepted, [self._relevant]))
        positives, negatives = map(np.count_nonzero, np.hsplit(self._unsampled, [self._relevant]))
        return np.array([tp, fp, negatives - fp, positives - tp])


def matthews_phi(confusion: Ints | Floats) -> Floats:
    """Return φ from `CELLS` along the last axis.

    It is NaN where a row or column of the confusion matrix is all 0.
    """
    tp, fp, tn, fn = np.moveaxis(confusion.astype(np.float64), -1, 0)
    with np.errstate(invalid="ignore"):
        return np.asarray(
            (tp * tn - fp * fn) / np.sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn))
        )
