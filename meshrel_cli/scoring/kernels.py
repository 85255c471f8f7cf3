"""The passes over all candidates that `search` makes."""

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.simd import LANES, any_at_least, filled, greater, kernel, load, over, plus, store

_TINY = 1e-30  # keeps two empty bags from giving 0/0


@kernel
def bound_tile(
    offsets: Ints,
    codes: Ints,
    norms: Floats,
    table: Floats,
    slots: Ints | None,
    lanes: Floats,
    bounds: Floats,
) -> None:
    """The bound of each candidate (rows) for each lane. `lanes` has their offsets and norms."""
    for candidate in range(len(bounds)):
        total = load(lanes, 0, 0)
        for entry in range(np.uint64(offsets[candidate]), np.uint64(offsets[candidate + 1])):
            total = plus(
                total, load(table, codes[entry] if slots is None else slots[codes[entry]], 0)
            )
        store(
            bounds,
            candidate,
            0,
            over(total, greater(plus(load(lanes, 1, 0), norms[candidate]), _TINY)),
        )


@kernel
def bound_one(
    offsets: Ints,
    codes: Ints,
    norms: Floats,
    table: Floats,
    offset: float,
    norm: float,
    bounds: Floats,
) -> None:
    for candidate in range(len(bounds)):
        total = offset
        for entry in range(np.uint64(offsets[candidate]), np.uint64(offsets[candidate + 1])):
            total += table[codes[entry]]
        bounds[candidate] = total / max(norm + norms[candidate], _TINY)


@kernel
def group_maxima(bounds: Floats, maxima: Floats) -> None:
    """The highest bound in each of some runs of candidates."""
    for group in range(len(maxima)):
        best = filled(bounds, -np.inf)
        for row in range(
            group * len(bounds) // len(maxima), (group + 1) * len(bounds) // len(maxima)
        ):
            best = greater(best, load(bounds, row, 0))
        store(maxima, group, 0, best)


@kernel
def cells_at_least(bounds: Floats, thresholds: Floats, cells: Ints) -> int:
    """Note `candidate * LANES + lane` wherever a bound reaches its lane's threshold."""
    count = 0
    wanted = load(thresholds, 0, 0)
    for candidate in range(len(bounds)):
        if any_at_least(load(bounds, candidate, 0), wanted):
            for lane in range(LANES):
                cells[count] = candidate * LANES + lane
                count += bounds[candidate, lane] >= thresholds[0, lane]
    return count
