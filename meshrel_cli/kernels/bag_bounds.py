"""The loops that add up an upper bound of the score of every candidate bag."""

from typing import Any, TypeAlias

import numpy as np

from meshrel_cli.kernels import GROUP, LANES
from meshrel_cli.kernels.simd import (
    any_at_least,
    divided,
    filled,
    if_below,
    kernel,
    load,
    maximum,
    plus,
    store,
    times,
)
from meshrel_cli.model.arrays import Floats, Ints

Packed: TypeAlias = tuple[Ints, Ints, Floats]  # offsets, codes, norms

TINY = 1e-30  # keeps two empty bags from giving 0/0


@kernel
def _bounds(
    offsets: Ints, codes: Ints, i: int, norm: float, table: Floats, slots: Ints, lanes: Floats
) -> Any:
    total = load(lanes, 0, 0)
    for entry in range(np.uint64(offsets[i]), np.uint64(offsets[i + 1])):
        total = plus(total, load(table, slots[codes[entry]], 0))
    if len(lanes) == 1:  # one division serves all lanes
        return times(total, 1 / max(norm, TINY))
    return divided(total, maximum(plus(load(lanes, 1, 0), norm), TINY))


@kernel
def bound_groups(
    candidates: Packed, table: Floats, slots: Ints, lanes: Floats, maxima: Floats
) -> None:
    """Fill `maxima` with the highest bound in each group of candidates, for each query.

    The first row of `lanes` has the queries' offsets. A second has their norms, unless all are 0.
    """
    offsets, codes, norms = candidates
    for group in range(len(maxima)):
        best = filled(table, -np.inf)
        for i in range(group * GROUP, min((group + 1) * GROUP, len(norms))):
            best = maximum(best, _bounds(offsets, codes, i, norms[i], table, slots, lanes))
        store(maxima, group, 0, best)


@kernel
def cells_between(
    candidates: Packed,
    table: Floats,
    slots: Ints,
    lanes: Floats,
    maxima: Floats,
    limits: Floats,
    cells: Ints,
) -> int:
    """List `candidate * LANES + query` for each bound within its query's limits.

    Return the count.

    A group that is looked into keeps only the maximum of its bounds below the lower limit, so it is
    seldom looked into again.
    """
    offsets, codes, norms = candidates
    bounds, low = np.empty((1, LANES), np.float32), load(limits, 0, 0)
    count = 0
    for group in range(len(maxima)):
        if any_at_least(load(maxima, group, 0), low):
            rest = filled(table, -np.inf)
            for i in range(group * GROUP, min((group + 1) * GROUP, len(norms))):
                found = _bounds(offsets, codes, i, norms[i], table, slots, lanes)
                rest = maximum(rest, if_below(found, low))
                if any_at_least(found, low):
                    store(bounds, 0, 0, found)
                    for lane in range(LANES):
                        cells[count] = i * LANES + lane
                        count += limits[0, lane] <= bounds[0, lane] < limits[1, lane]
            store(maxima, group, 0, rest)
    return count


@kernel
def bound_one(
    candidates: Packed, table: Floats, offset: float, norm: float, bounds: Floats
) -> None:
    """Fill in the bound of each candidate with a single query."""
    offsets, codes, norms = candidates
    for i in range(len(bounds)):
        total = offset
        for entry in range(np.uint64(offsets[i]), np.uint64(offsets[i + 1])):
            total += table[codes[entry]]
        bounds[i] = total / max(norm + norms[i], TINY)
