"""The compiled form of `products`, for jobs large enough to repay loading it.

A tile is `LANES` publications whose profiles lie side by side, term by term, so that one
vector instruction serves several of them.
"""

from typing import TypeAlias

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.bags import Bags
from meshrel_cli.simd import LANES, filled, greater, kernel, load, plus, store, times

Flat: TypeAlias = tuple[Ints, Ints, Floats]  # offsets, features, weights

_TERMS_AT_ONCE = 8 * LANES
_BAGS_AT_ONCE = 64


def flattened(bags: Bags, weights: Floats) -> Flat:
    return bags.offsets.astype(np.int64), bags.features.astype(np.uint32), weights


@kernel
def fill_tile(
    a: Flat, first: int, rows: Floats, greatest: bool, lowest: float, tile: Floats
) -> None:
    offsets, features, weights = a
    profiles = np.zeros((LANES, _TERMS_AT_ONCE), tile.dtype)
    for start in range(0, rows.shape[1], _TERMS_AT_ONCE):
        width = min(_TERMS_AT_ONCE, rows.shape[1] - start)
        whole_vectors = width - width % LANES
        for lane in range(min(LANES, len(offsets) - 1 - first)):
            entries = range(offsets[first + lane], offsets[first + lane + 1])
            for term in range(0, whole_vectors, LANES):
                vector = filled(tile, lowest)
                for entry in entries:
                    row = load(rows, features[entry], start + term)
                    vector = (
                        greater(vector, row)
                        if greatest
                        else plus(vector, times(row, weights[entry]))
                    )
                store(profiles, lane, term, vector)
            for term in range(whole_vectors, width):
                value = lowest
                for entry in entries:
                    cell = rows[features[entry], start + term]
                    value = max(value, cell) if greatest else value + cell * weights[entry]
                profiles[lane, term] = value
        for term in range(width):
            for lane in range(LANES):
                tile[np.uint32(start + term), lane] = profiles[lane, term]


@kernel
def products(a: Flat, rows: Floats, b: Flat, greatest: bool, lowest: float, result: Floats) -> None:
    offsets, features, weights = b
    height, width = result.shape
    tile, sums = np.empty((rows.shape[1], LANES)), np.empty((_BAGS_AT_ONCE, LANES))
    for first in range(0, height, LANES):
        fill_tile(a, first, rows, greatest, lowest, tile)
        for start in range(0, width, _BAGS_AT_ONCE):
            count = min(_BAGS_AT_ONCE, width - start)
            for i in range(count):
                total = filled(tile, 0.0)
                for entry in range(offsets[start + i], offsets[start + i + 1]):
                    total = plus(total, times(load(tile, features[entry], 0), weights[entry]))
                store(sums, i, 0, total)
            for lane in range(min(LANES, height - first)):
                for i in range(count):
                    result[np.uint32(first + lane), np.uint32(start + i)] = sums[i, lane]
