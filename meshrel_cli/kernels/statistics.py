"""The loops behind Matthews' φ and the skewness of scores."""

import numpy as np

from meshrel_cli.kernels import LANES
from meshrel_cli.kernels.simd import filled, kernel, load, maximum, store, summing_kernel
from meshrel_cli.model.arrays import TIE_UNITS, Flags, Floats, Ints


@kernel
def classify(scores: Floats, samples: Ints, accepted: Flags) -> None:
    """Flag the publications that are closer to the relevant sample, `samples[0]`."""
    width = scores.shape[1]
    closest = np.empty((2, width))
    for iteration in range(samples.shape[1]):
        for kind in range(2):
            rows = samples[kind, iteration]
            for column in range(0, width - LANES + 1, LANES):
                best = filled(scores, -np.inf)
                for row in rows:
                    best = maximum(best, load(scores, row, column))
                store(closest, kind, column, best)
            for column in range(width - width % LANES, width):
                closest[kind, column] = -np.inf
                for row in rows:
                    closest[kind, column] = max(closest[kind, column], scores[row, column])
        for column in range(width):
            to_relevant, to_others = closest[0, column], closest[1, column]
            accepted[iteration, column] = np.rint(to_relevant * TIE_UNITS) > np.rint(
                to_others * TIE_UNITS
            )


@summing_kernel
def power_sums(scores: Floats, centre: float) -> tuple[float, float, float, float]:
    """Return the sums of the finite scores' deviations from `centre`, to the powers 0 to 3."""
    count = first = second = third = 0.0
    for i in range(len(scores)):
        is_finite = abs(scores[i]) < np.inf
        deviation = scores[i] - centre if is_finite else 0.0
        count += 1.0 if is_finite else 0.0
        first += deviation
        second += deviation * deviation
        third += deviation * deviation * deviation
    return count, first, second, third
