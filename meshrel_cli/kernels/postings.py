"""The best dot products of very sparse vectors, from the list of candidates with each feature."""

import numpy as np

from meshrel_cli.kernels import Flat
from meshrel_cli.kernels.simd import kernel
from meshrel_cli.model.arrays import TIE_UNITS, Floats, Ints


@kernel
def best_products(
    queries: Flat, postings: Flat, size: int, excluded: Ints, columns: Ints, scores: Floats
) -> None:
    """Fill each query's row of `columns` and `scores` with its best of `size` candidates.

    The best comes first, and ties go to the lower column. No weight may be 0 or less.
    """
    (starts, features, weights), (offsets, owners, values) = queries, postings
    top = columns.shape[1]
    totals, met, levels = np.zeros(size), np.empty(size + 1, np.int64), np.empty(top)
    for row in range(len(columns)):
        count = 0
        for entry in range(starts[row], starts[row + 1]):
            weight, feature = weights[entry], features[entry]
            for place in range(offsets[feature], offsets[feature + 1]):
                column = met[count] = owners[place]
                count += totals[column] == 0
                totals[column] += weight * values[place]
        # A heap with the worst match first. It starts with the lowest columns, which may score 0.
        heap, own = columns[row], excluded[row]
        for place in range(top):
            heap[place] = place + (0 <= own <= place)
        first_unseen = heap[top - 1] + 1
        for place in range(top - 1, -1, -1):
            level = np.rint(totals[heap[place]] * TIE_UNITS)
            _sink(heap, levels, place, heap[place], level)
        for column in met[:count]:
            level = np.rint(totals[column] * TIE_UNITS)
            is_better = level > levels[0] or (level == levels[0] and column < heap[0])
            if is_better and column >= first_unseen and column != own:
                _sink(heap, levels, 0, column, level)
        for last in range(top - 1, -1, -1):
            worst = heap[0]
            if last:
                _sink(heap[:last], levels, 0, heap[last], levels[last])
            heap[last], scores[row, last] = worst, totals[worst]
        for column in met[:count]:
            totals[column] = 0


@kernel
def _sink(heap: Ints, levels: Floats, place: int, column: int, level: float) -> None:
    """Put a match at a place in the heap, and move it down until no worse one is below it."""
    while 2 * place + 1 < len(heap):
        child, other = 2 * place + 1, 2 * place + 2
        if other < len(heap) and (levels[other], -heap[other]) < (levels[child], -heap[child]):
            child = other
        if (level, -column) < (levels[child], -heap[child]):
            break
        heap[place], levels[place] = heap[child], levels[child]
        place = child
    heap[place], levels[place] = column, level
