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
    """List the codes above the last step in `own`, and count them. Their rows follow the shared."""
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
    """A row for each of these codes: its weight times the profiles at its term, plus `extra`."""
    for row, code in enumerate(codes):
        store(table, row, 0, 0.0)
        for lane in range(len(profiles)):
            value = profiles[lane, feature_of(code)] * weights[code]
            table[row, lane] = value if extra is None else value + extra[lane, feature_of(code)]


@kernel
def highest_peaks(a: Flat, peaks: Flat, floor: float, weights: Floats, highest: Floats) -> None:
    """For each code, its weight times the most that a bag's sum of sparse rows is at its term."""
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
    """Those sums, each on its floor. The shared rows are left with nonsense, to spare a branch."""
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
