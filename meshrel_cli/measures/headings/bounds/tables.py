"""Tables of bounds that fit the processor's cache, each with the row of it for every code."""

from collections.abc import Callable

import numpy as np

from meshrel_cli.measures.headings.bounds import compiled_tables
from meshrel_cli.measures.headings.scorers.compiled_products import flattened
from meshrel_cli.measures.headings.scorers.products import Weighted
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.bags import Bags, code_of, feature_of, for_each_code
from meshrel_cli.simd import aligned_rows
from meshrel_cli.terms.matrix import FAINT, Peaks

Weigher = Callable[[Bags], Weighted]
Table = tuple[Floats, Ints]

# Codes below this share of the table's highest value hardly loosen a bound when rounded up.
_NEGLIGIBLE = 0.01
_SHARED_ROWS = 32  # the steps that they are rounded up to: 4 kB, so always in the cache
_SMALLEST_STEP = 1e-9  # keeps a table of zeros from dividing by 0


def from_profiles(profiles: Floats, extra: Floats | None, weights: Floats, common: Ints) -> Table:
    """For each code, its weight times the profiles at its term, plus `extra` there."""
    highest = for_each_code(profiles.max(axis=0)) * weights
    if extra is not None:
        highest += for_each_code(extra.max(axis=0))
    table, slots, own = _layout(highest, common)
    compiled_tables.fill_table(profiles, extra, weights, own, table[_SHARED_ROWS:])
    return table, slots


def from_peaks(queries: Weighted, peaks: Peaks, weights: Floats, common: Ints) -> Table:
    """Like `from_profiles` for summed rows, taking each similarity to be at least `FAINT`."""
    flat, floors = (
        flattened(*queries),
        FAINT * queries.bags.totals(queries.weights),
    )
    highest = np.zeros(feature_of(len(weights)))
    compiled_tables.highest_peaks(flat, peaks, np.zeros(len(highest)), highest)
    table, slots, own = _layout(for_each_code(highest + floors.max()) * weights, common)
    table[_SHARED_ROWS:, : len(floors)] = np.outer(weights[own], floors)
    compiled_tables.add_peaks(flat, peaks, weights, slots, _SHARED_ROWS, table)
    return table, slots


def from_features(queries: Weighted, weigh: Weigher, code_count: int) -> Table:
    """A table of only the queries' own features. Other codes lead to its first row, of zeros."""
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


def _layout(highest: Floats, common: Ints) -> tuple[Floats, Ints, Ints]:
    """A table, the row for each code, and the codes whose own rows are still to be filled.

    Codes that are common, or that matter to some query, get a row of their own. Each of the rest
    shares a constant row that is at least as high as its own would be.
    """
    low = highest.min(where=np.isfinite(highest), initial=0)
    # Negated distances do not fade to 0, so none of them is negligible.
    step = max(_NEGLIGIBLE * highest.max() * (low == 0), _SMALLEST_STEP) / (_SHARED_ROWS - 1)
    slots = np.ceil(np.clip((highest - low) / step, 0, _SHARED_ROWS)).astype(np.uint32)
    slots[code_of(common)] = _SHARED_ROWS
    own = np.flatnonzero(slots == _SHARED_ROWS)
    slots[own] += np.arange(len(own), dtype=np.uint32)

    table = aligned_rows(_SHARED_ROWS + len(own), np.float32)
    table[:_SHARED_ROWS] = low + step * np.arange(_SHARED_ROWS)[:, None]
    table[_SHARED_ROWS:] = 0
    return table, slots, own
