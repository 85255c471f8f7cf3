"""How the finite scores are distributed: their mean, moment skewness g₁ and histogram."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meshrel_cli.kernels.statistics import power_sums
from meshrel_cli.model.arrays import Floats

TAIL = 0.002  # the share of the scores that a histogram may leave out at either end
_NO_VARIANCE = 1e-24


class Shape(NamedTuple):
    mean: float
    skewness: float

    @classmethod
    def of(cls, parts: Sequence[Floats]) -> "Shape":
        def sums(centre: float) -> Floats:
            return np.asarray(sum((power_sums(part, centre) for part in parts), np.zeros(4)))

        count, total, *_ = sums(0.0)
        if not count:
            return cls(np.nan, np.nan)
        # From around the first mean, so that nothing large cancels.
        _, rest, second, third = sums(total / count) / count
        variance, third = second - rest**2, third - 3 * rest * second + 2 * rest**3
        skewness = third / variance**1.5 if variance > _NO_VARIANCE else np.nan
        return cls(float(total / count + rest), float(skewness))


class Histogram(NamedTuple):
    """The densities of the same-topic and the separate-topic scores, in the same bins."""

    edges: Floats
    same: Floats
    separate: Floats

    @classmethod
    def of(cls, same: Floats, separate: Floats) -> "Histogram | None":
        """Return None if no score is finite."""
        groups = [scores[np.isfinite(scores)] for scores in (same, separate)]
        ends = [np.quantile(scores, [TAIL, 1 - TAIL]) for scores in groups if len(scores)]
        if not ends:
            return None
        low, high = float(np.min(ends)), float(np.max(ends))
        bins = int(np.clip(np.sqrt(min(map(len, groups))), 8, 50))
        edges = np.linspace(low, max(high, low + 1e-6 * max(1, abs(low))), bins + 1)
        shares = (np.histogram(scores, edges)[0] / max(len(scores), 1) for scores in groups)
        return cls(edges, *(share / np.diff(edges) for share in shares))
