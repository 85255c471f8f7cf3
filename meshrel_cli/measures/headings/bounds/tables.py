"""Tables of bounds that fit the processor's cache, each with the row of it for every code."""

from collections.abc import Callable

import numpy as np

from meshrel_cli.measures.headings.bounds import compiled_tables
from meshrel_cli.measures.headings.bounds.compiled_tables import SHARED_ROWS
from meshrel_cli.measures.headings.scorers.compiled_products import flattened
from meshrel_cli.measures.headings.scorers.products import Weighted
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.bags import Bags, code_of, for_each_code
from meshrel_cli.parallel import LANES
from meshrel_cli.simd import aligned_rows
from meshrel_cli.terms.matrix import FAINT, Peaks

Weigher = Callable[[Bags], Weighted]
Table = tuple[Floats, Ints]

# Codes below this share of the table's highest value hardly loosen a bound when rounded up.
_NEGLIGIBLE = 0.01
_SMALLEST_STEP = 1e-9  # keeps a table of zeros from dividing by 0


def from_profiles(profiles: Floats, extra: Floats | None, weights: Floats, common: Ints) -> Table:
    """For each code, its weight times the profiles at its term, plus `extra` there."""
    highest = for_each_code(profiles.max(axis=0)) * weights
    if extra is not None:
        highest += for_each_code(extra.max(axis=0))

    def fill(table: Floats, slots: Ints, own: Ints) -> None:
        compiled_tables.fill_from_profiles(profiles, extra, weights, own, table[SHARED_ROWS:])

    return _laid_out(highest, highest.min(where=np.isfinite(highest), initial=0), common, fill)


def from_peaks(queries: Weighted, peaks: Peaks, weights: Floats, common: Ints) -> Table:
    """Like `from_profiles` for summed rows, taking each similarity to be at least `FAINT`."""
    flat, floors = flattened(*queries), np.zeros((1, LANES), np.float32)
    floors[0, : len(queries.bags)] = FAINT * queries.bags.totals(queries.weights)
    highest = np.empty(len(weights))
    compiled_tables.highest_peaks(flat, peaks, float(floors.max()), weights, highest)

    def fill(table: Floats, slots: Ints, own: Ints) -> None:
        compiled_tables.fill_from_peaks(flat, peaks, floors, weights, slots, own, table)

    return _laid_out(highest, 0, common, fill)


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


def _laid_out(
    highest: Floats, low: float, common: Ints, fill: Callable[[Floats, Ints, Ints], None]
) -> Table:
    """Codes that are common, or that matter to some query, get a row of their own from `fill`.

    Each of the rest shares a constant row that is at least as high as its own would be.
    """
    # Negated distances do not fade to 0, so none of them is negligible.
    step = max(_NEGLIGIBLE * highest.max() * (low == 0), _SMALLEST_STEP) / (SHARED_ROWS - 1)
    highest[code_of(common)] = np.inf
    slots, own = np.empty((2, len(highest)), np.uint32)
    count = compiled_tables.assign_rows(highest, float(low), float(step), slots, own)
    table = aligned_rows(SHARED_ROWS + count, np.float32)
    table[:SHARED_ROWS] = 0
    fill(table, slots, own[:count])
    table[:SHARED_ROWS] = low + step * np.arange(SHARED_ROWS)[:, None]
    return table, slots
