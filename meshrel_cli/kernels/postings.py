"""The best dot products of very sparse vectors, from the list of candidates with each feature."""

from functools import partial

import numpy as np

from meshrel_cli.kernels import Flat
from meshrel_cli.kernels.simd import kernel
from meshrel_cli.model.arrays import TIE_UNITS, Floats, Ints

_SHARES = 64


@kernel
def best_products(
    queries: Flat, postings: Flat, size: int, excluded: Ints, columns: Ints, scores: Floats
) -> None:
    """Fill each query's row of `columns` and `scores` with its best of `size` candidates.

    The best comes first, and ties go to the lower column. No weight may be 0 or less.
    """
    (starts, features, weights), (offsets, owners, values) = queries, postings
    top = columns.shape[1]
    totals, met, sums = np.zeros(size), np.empty(size + 1, np.uint32), np.empty(size + _SHARES)
    peaks = np.empty(_SHARES)
    for row in range(len(columns)):
        count = np.uint64(0)
        for entry in range(starts[row], starts[row + 1]):
            weight, feature = weights[entry], features[entry]
            for place in range(offsets[feature], offsets[feature + 1]):
                column = met[count] = owners[place]
                count += np.uint64(totals[column] == 0)
                totals[column] += weight * values[place]
        # A heap with the worst match first. It starts with the lowest columns, which may score 0.
        heap, best, own = columns[row], scores[row], excluded[row]
        for place in range(top):
            heap[place] = place + (0 <= own <= place)
        first_unseen = heap[top - 1] + 1
        for place in range(top - 1, -1, -1):
            _sink(heap, best, top, place, heap[place], totals[heap[place]])
        for place in range(count):
            other = met[place]
            sums[place], totals[other] = totals[other], 0
        too_low = max(best[0], _reached(sums, int(count), top + 1, peaks)) - 1 / TIE_UNITS
        for place in range(count):
            other, total = met[place], sums[place]
            if total < too_low or other < first_unseen or other == own:
                continue
            if _is_worse(best[0], heap[0], total, other):
                _sink(heap, best, top, 0, other, total)
                too_low = max(too_low, best[0] - 1 / TIE_UNITS)
        for last in range(top - 1, 0, -1):
            worst, its_score = heap[0], best[0]
            _sink(heap, best, last, 0, heap[last], best[last])
            heap[last], best[last] = worst, its_score


@partial(kernel, inline="always")
def _reached(values: Floats, count: int, times: int, peaks: Floats) -> float:
    """Return a level that so many of the first values reach, which spares the heap the others.

    It is one of the `peaks`, each the highest of a share of the values, or else 0.
    """
    values[count : count + _SHARES], peaks[:], level = 0, 0, 0.0
    for start in range(0, count, _SHARES):
        share = values[start : start + _SHARES]
        for place in range(_SHARES):
            peaks[place] = share[place] if share[place] > peaks[place] else peaks[place]
    for peak in peaks:
        reaching = 0
        for place in range(_SHARES):
            reaching += peaks[place] >= peak
        level = max(level, peak * (reaching >= times))
    return level


@kernel
def _is_worse(score: float, column: int, other_score: float, other_column: int) -> bool:
    level, other_level = np.rint(score * TIE_UNITS), np.rint(other_score * TIE_UNITS)
    return level < other_level or (level == other_level and column > other_column)


@partial(kernel, inline="always")  # a call would count the references to its arrays
def _sink(heap: Ints, scores: Floats, size: int, place: int, column: int, score: float) -> None:
    """Put a match at a place in the heap, and move it down until no worse one is below it."""
    while 2 * place + 1 < size:
        child, other = 2 * place + 1, 2 * place + 2
        if other < size and _is_worse(scores[other], heap[other], scores[child], heap[child]):
            child = other
        if _is_worse(score, column, scores[child], heap[child]):
            break
        heap[place], scores[place] = heap[child], scores[child]
        place = child
    heap[place], scores[place] = column, score
