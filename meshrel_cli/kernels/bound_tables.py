"""The loops that fill the tables of bounds."""

import numpy as np

from meshrel_cli.kernels import Flat
from meshrel_cli.kernels.simd import kernel, load, store, times
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.bags import code_of, feature_of

SHARED_ROWS = 32  # the steps that negligible values are rounded up to: 4 kB, so always in the cache


@kernel
def assign_rows(
    highest: Floats, low: float, step: float, common: Ints, slots: Ints, own: Ints
) -> int:
    """Give each code a row in `slots`, and return how many get a row of their own.

    Those are the `common` codes and the ones above the last step. They are listed in `own`, and
    their rows follow the shared rows.
    """
    count, scale = 0, 1 / step
    for code in range(len(slots)):
        slots[code] = np.ceil(min(max((highest[code] - low) * scale, 0), SHARED_ROWS))
    for code in common:
        slots[code] = SHARED_ROWS
    for code in range(len(slots)):
        own[np.uint32(count)] = code
        count += slots[code] == SHARED_ROWS
    for row in range(count):
        slots[own[row]] += row
    return count


@kernel
def fill_from_profiles(
    profiles: Floats, extra: Floats | None, weights: Floats, codes: Ints, table: Floats
) -> None:
    """Fill a row for each code: its weight times the profiles at its term, plus `extra`."""
    for row, code in enumerate(codes):
        store(table, row, 0, 0.0)
        for lane in range(len(profiles)):
            value = profiles[lane, feature_of(code)] * weights[code]
            table[row, lane] = value if extra is None else value + extra[lane, feature_of(code)]


@kernel
def highest_peaks(a: Flat, peaks: Flat, floor: float, weights: Floats, highest: Floats) -> None:
    """Fill in, for each code, its weight times the highest sum of a bag's peaks at its term."""
    (offsets, features, own_weights), (starts, terms, values) = a, peaks
    count = feature_of(len(weights))
    sums, most, lanes = (
        np.empty(count, np.float32),
        np.zeros(count, np.float32),
        np.zeros(count, np.uint8),
    )
    for lane in range(len(offsets) - 1):
        for entry in range(offsets[lane], offsets[lane + 1]):
            for peak in range(starts[features[entry]], starts[features[entry] + 1]):
                term = terms[peak]
                so_far = sums[term] if lanes[term] == lane + 1 else np.float32(0)
                sums[term], lanes[term] = so_far + own_weights[entry] * values[peak], lane + 1
                most[term] = max(most[term], sums[term])
    for code in range(len(weights)):
        highest[code] = (most[feature_of(code)] + floor) * weights[code]


@kernel
def fill_from_peaks(
    a: Flat, peaks: Flat, floors: Floats, weights: Floats, slots: Ints, own: Ints, table: Floats
) -> None:
    """Fill the row of each code in `own` with each bag's floor plus its summed peaks, weighted.

    The shared rows are written over too, which spares a branch.
    """
    (offsets, features, own_weights), (starts, terms, values) = a, peaks
    for code in own:
        store(table, slots[code], 0, times(load(floors, 0, 0), weights[code]))
    for lane in range(len(offsets) - 1):
        for entry in range(offsets[lane], offsets[lane + 1]):
            for peak in range(starts[features[entry]], starts[features[entry] + 1]):
                value = own_weights[entry] * values[peak]
                for major in (False, True):
                    code = np.uint32(code_of(terms[peak], major))
                    table[slots[code], lane] += value * weights[code]
