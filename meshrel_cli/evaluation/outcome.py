"""What the two tests found for one variant, kept by topic so that topics can be resampled."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from meshrel_cli.evaluation.classification import matthews_phi
from meshrel_cli.measures.measure import Variant
from meshrel_cli.model.arrays import Floats, Ints


class Shape(NamedTuple):
    mean: float
    skewness: float

    @classmethod
    def of(cls, parts: Sequence[Floats]) -> "Shape":
        """The mean and the moment skewness g₁ of the finite scores."""
        parts = [part if np.isfinite(part.sum()) else part[np.isfinite(part)] for part in parts]
        count = sum(map(len, parts))
        if not count:
            return cls(np.nan, np.nan)
        mean = sum(part.sum() for part in parts) / count
        second = third = 0.0
        for part in parts:
            deviations = part - mean
            powers = deviations * deviations
            second += powers.sum() / count
            powers *= deviations
            third += powers.sum() / count
        return cls(float(mean), float(third / second**1.5) if second > 1e-24 else np.nan)


@dataclass(frozen=True, eq=False)
class Outcome:
    variant: Variant
    net_wins: Ints  # topic × topic
    same_pairs: Ints  # by topic
    separate_pairs: Ints
    confusion: Ints  # topic × cell
    same: Shape
    separate: Shape

    def tests(self, weights: Floats) -> Floats:
        """δ and φ, in the last axis, when each topic counts as many times as its weight."""
        wins = np.einsum("...i,ij->...j", weights, self.net_wins) * weights
        comparisons = (weights * self.same_pairs).sum(-1) * (weights * self.separate_pairs).sum(-1)
        with np.errstate(invalid="ignore"):
            delta = wins.sum(-1) / comparisons
        phi = matthews_phi(np.einsum("...i,ij->...j", weights, self.confusion))
        return np.stack([delta, phi], axis=-1)

    @cached_property
    def pooled(self) -> Floats:
        return self.tests(np.ones(len(self.same_pairs)))

    @cached_property
    def by_topic(self) -> Floats:
        return self.tests(np.eye(len(self.same_pairs)))


def best(outcomes: Iterable[Outcome]) -> Outcome:
    """The highest δ + φ. Of equals, the first."""
    return max(outcomes, key=lambda outcome: float(merit(outcome.pooled)))


def merit(tests: Floats) -> Floats:
    """δ + φ, by which a family's best variant is chosen. What is undefined adds nothing."""
    return np.asarray(np.nansum(tests, axis=-1))
