"""Test 2: classify by the closest of a few examples (equation 10), and take Matthews' φ (11)."""

from dataclasses import dataclass

import numpy as np

from meshrel_cli.evaluation.statistics.r_random import r_sample
from meshrel_cli.kernels.statistics import count_accepted
from meshrel_cli.model.arrays import Floats, Ints

CELLS = "tp", "fp", "tn", "fn"
ORDERS = "number", "text"


@dataclass(frozen=True)
class Sampling:
    iterations: int = 50
    sample_size: int = 10
    seed: int = 1
    order: str = "number"  # in which the ids are listed for the draws

    def draw(self, count: int) -> Ints:
        """Return a row of random positions below `count` for each iteration."""
        seeds = range(self.seed, self.seed + self.iterations)
        return np.array([r_sample(count, self.sample_size, seed) for seed in seeds])


class Trials:
    """The samples of one topic, whose relevant publications come before the others.

    `listing` has the publications in the order from which they are drawn, the relevant first.
    """

    def __init__(self, relevant: int, listing: Ints, sampling: Sampling) -> None:
        not_relevant = len(listing) - relevant
        self.listing = listing
        self._relevant, self._iterations = relevant, sampling.iterations
        self._classified = np.array([not_relevant, relevant]) - sampling.sample_size
        self.possible = min(relevant, not_relevant) >= sampling.sample_size
        # The publications whose scores are needed: all relevant ones, and any other ever sampled.
        self.rows: Ints = np.arange(relevant)
        if self.possible:
            places = np.stack([sampling.draw(relevant), relevant + sampling.draw(not_relevant)])
            self._samples = listing[places]
            self.rows = np.union1d(self.rows, self._samples)
            self._sample_rows = np.searchsorted(self.rows, self._samples)

    def confusions(self, scores: Floats) -> Ints:
        """Return each iteration's `CELLS`, from the scores of `rows` with all the publications."""
        cells = np.zeros((self._iterations, len(CELLS)), np.int64)
        if self.possible:
            scores = np.ascontiguousarray(scores)
            count_accepted(scores, self._sample_rows, self._samples, self._relevant, cells)
            cells[:, 2:] = self._classified - cells[:, 1::-1]  # tn and fn, from fp and tp
        return cells


def matthews_phi(confusion: Ints | Floats) -> Floats:
    """Return φ from `CELLS` along the last axis.

    It is NaN where a row or column of the confusion matrix is all 0.
    """
    tp, fp, tn, fn = np.moveaxis(confusion.astype(np.float64), -1, 0)
    with np.errstate(invalid="ignore"):
        return np.asarray(
            (tp * tn - fp * fn) / np.sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn))
        )


def phi_standard_error(confusions: Ints) -> float:
    """Return the jackknife's standard error of φ, from a row of `CELLS` for each iteration.

    It is NaN with one iteration, or if φ is undefined without one of them.
    """
    if len(confusions) < 2:
        return np.nan
    without_one = matthews_phi(confusions.sum(axis=0) - confusions)
    return float(np.sqrt(len(confusions) - 1) * without_one.std())
