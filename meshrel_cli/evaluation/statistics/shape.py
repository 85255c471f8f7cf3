"""The mean and the moment skewness g₁ of the finite scores."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meshrel_cli.kernels.statistics import power_sums
from meshrel_cli.model.arrays import Floats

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
