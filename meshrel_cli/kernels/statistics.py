"""The loops behind Matthews' φ and the skewness of scores."""

import numpy as np

from meshrel_cli.kernels import LANES
from meshrel_cli.kernels.simd import filled, kernel, load, maximum, store, summing_kernel
from meshrel_cli.model.arrays import TIE_UNITS, Floats, Ints


@kernel
def count_accepted(scores: Floats, rows: Ints, samples: Ints, relevant: int, counts: Ints) -> None:
    """Count the unsampled relevant and other publications that are closer to the relevant sample.

    That is equation 10. `samples[0]` has each iteration's relevant publications and `samples[1]`
    the others, and `rows` has their rows in `scores`. `counts` gets each iteration's two counts.
    """
    width = scores.shape[1]
    closest = np.empty((2, width))
    for iteration in range(samples.shape[1]):
        for kind in range(2):
            drawn = rows[kind, iteration]
            for column in range(0, width - LANES + 1, LANES):
                best = filled(scores, -np.inf)
                for row in drawn:
                    best = maximum(best, load(scores, row, column))
                store(closest, kind, column, best)
            for column in range(width - width % LANES, width):
                closest[kind, column] = -np.inf
                for row in drawn:
                    closest[kind, column] = max(closest[kind, column], scores[row, column])
        for kind in range(2):
            for place in range(samples.shape[2]):
                closest[0, samples[kind, iteration, place]] = -np.inf  # so that it is not accepted
        of_relevant = of_all = 0
        for column in range(width):
            to_relevant, to_others = closest[0, column], closest[1, column]
            is_accepted = np.rint(to_relevant * TIE_UNITS) > np.rint(to_others * TIE_UNITS)
            of_all += is_accepted
            of_relevant += is_accepted & (column < relevant)
        counts[iteration, 0], counts[iteration, 1] = of_relevant, of_all - of_relevant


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
