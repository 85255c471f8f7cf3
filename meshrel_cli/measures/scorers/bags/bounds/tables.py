"""Tables of bounds that fit the processor's cache, each with the row of it for every code."""

from collections.abc import Callable

import numpy as np

from meshrel_cli.kernels import LANES, Flat, bound_tables
from meshrel_cli.kernels.bag_products import flattened
from meshrel_cli.kernels.bound_tables import SHARED_ROWS
from meshrel_cli.kernels.simd import aligned_rows
from meshrel_cli.measures.scorers.bags.products import Weighted
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.bags import Bags, code_of, for_each_code
from meshrel_cli.terms.matrix import FAINT

Weigher = Callable[[Bags], Weighted]
Table = tuple[Floats, Ints]

# Codes below this share of the table's highest value hardly loosen a bound when rounded up.
_NEGLIGIBLE = 0.01
_SMALLEST_STEP = 1e-9  # keeps a table of zeros from dividing by 0


def from_profiles(profiles: Floats, extra: Floats | None, weights: Floats, common: Ints) -> Table:
    """Return a table that has, for each code, its weight times the profiles at its term.

    `extra` is added at that term without a weight. The `common` features get exact rows.
    """
    highest = for_each_code(profiles.max(axis=0)) * weights
    if extra is not None:
        highest += for_each_code(extra.max(axis=0))
    low = highest.min(where=np.isfinite(highest), initial=0)
    table, slots, own = _unfilled_table(highest, low, common)
    bound_tables.fill_from_profiles(profiles, extra, weights, own, table[SHARED_ROWS:])
    return table, slots


def from_peaks(queries: Weighted, peaks: Flat, weights: Floats, common: Ints) -> Table:
    """Return a table of the queries' summed similarities, taking each to be at least `FAINT`."""
    flat, floors = flattened(*queries), np.zeros((1, LANES), np.float32)
    floors[0, : len(queries.bags)] = FAINT * queries.bags.totals(queries.weights)
    highest = np.empty(len(weights))
    bound_tables.highest_peaks(flat, peaks, float(floors.max()), weights, highest)
    table, slots, own = _unfilled_table(highest, 0, common)
    shared = table[:SHARED_ROWS].copy()  # which the kernel writes over
    bound_tables.fill_from_peaks(flat, peaks, floors, weights, slots, own, table)
    table[:SHARED_ROWS] = shared
    return table, slots


def from_features(queries: Weighted, weigh: Weigher, code_count: int) -> Table:
    """Return a table of only the queries' own features. Other codes lead to a row of zeros."""
    features, places = np.unique(queries.bags.features, return_inverse=True)
    every_code = Bags.of_all_codes(features)
    codes = every_code.codes
    table = aligned_rows(len(codes) + 1, np.float32)
    table[:] = 0
    for major in (False, True):
        table[1 + code_of(places, major), queries.bags.owners] = queries.weights
    table[1:] *= weigh(every_code).weights[:, None]
    slots = np.zeros(max(code_count, codes.max(initial=0) + 1), np.uint32)
    slots[codes] = 1 + np.arange(len(codes))
    return table, slots


def _unfilled_table(highest: Floats, low: float, common: Ints) -> tuple[Floats, Ints, Ints]:
    """Return a table, the row of each code in it, and the codes whose rows are yet to be filled.

    Codes that are common, or that matter to some query, get a row of their own. Each of the rest
    shares a constant row that is at least as high as its own would be.
    """
    # Negated distances do not fade to 0, so none of them is negligible.
    negligible = _NEGLIGIBLE * highest.max() if low == 0 else 0
    step = float(max(negligible, _SMALLEST_STEP) / (SHARED_ROWS - 1))
    # As narrow as possible, since each code of each candidate is looked up among the slots.
    narrow = np.uint16 if SHARED_ROWS + len(highest) <= 2**16 else np.uint32
    slots, own = np.empty((2, len(highest)), narrow)
    count = bound_tables.assign_rows(highest, float(low), step, code_of(common), slots, own)
    table = aligned_rows(SHARED_ROWS + count, np.float32)
    table[:SHARED_ROWS] = low + step * np.arange(SHARED_ROWS)[:, None]
    return table, slots, own[:count]
