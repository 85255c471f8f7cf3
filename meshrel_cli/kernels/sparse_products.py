"""The loops that multiply many sparse vectors with a few queries."""

import numpy as np

from meshrel_cli.kernels import GROUP, Flat
from meshrel_cli.kernels.simd import filled, kernel, load, maximum, plus, store, times
from meshrel_cli.model.arrays import Floats, Ints


@kernel
def bound_all(candidates: Flat, table: Floats, slots: Ints, bounds: Floats, maxima: Floats) -> None:
    """Fill in every candidate's score with each query, and the maximum of each group."""
    offsets, features, weights = candidates
    for group in range(len(maxima)):
        best = filled(table, -np.inf)
        for i in range(group * GROUP, min((group + 1) * GROUP, len(offsets) - 1)):
            total = filled(table, 0.0)
            for entry in range(offsets[i], offsets[i + 1]):
                total = plus(total, times(load(table, slots[features[entry]], 0), weights[entry]))
            store(bounds, i, 0, total)
            best = maximum(best, total)
        store(maxima, group, 0, best)


@kernel
def exact_scores(
    candidates: Flat, table: Floats, slots: Ints, rows: Ints, columns: Ints, scores: Floats
) -> None:
    """Fill in the score of each query in `rows` with the candidate beside it in `columns`."""
    offsets, features, weights = candidates
    for cell, column in enumerate(columns):
        total = 0.0
        for entry in range(offsets[column], offsets[column + 1]):
            total += table[slots[features[entry]], rows[cell]] * weights[entry]
        scores[cell] = total
