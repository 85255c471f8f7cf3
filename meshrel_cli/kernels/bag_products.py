"""Products of bags of terms, compiled for large jobs.

`measures.scorers.bags` has the NumPy twins.

A tile is `LANES` publications whose profiles lie side by side, term by term, so that one
vector instruction serves several of them.
"""

import numpy as np

from meshrel_cli.kernels import LANES, Flat
from meshrel_cli.kernels.simd import filled, kernel, load, maximum, plus, prefetch, store, times
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.bags import Bags, feature_of

_BAGS_AT_ONCE = 64  # their sums, 16 kB, stay in the processor's first cache


def flattened(bags: Bags, weights: Floats) -> Flat:
    return bags.offsets.astype(np.int64), bags.features.astype(np.uint32), weights


@kernel
def fill_profiles(
    a: Flat, first: int, rows: Floats, floors: Floats, lowest: float, profiles: Floats
) -> None:
    """Fill a row of `profiles` for each bag of `a` from `first` on.

    With `floors`, one for each code, a profile is the weighted sum of how far its rows exceed
    them. With none, it is the greatest of its rows, and at least `lowest`.
    """
    offsets, features, weights = a
    width = rows.shape[1]
    for lane in range(min(len(profiles), len(offsets) - 1 - first)):
        entries = range(offsets[first + lane], offsets[first + lane + 1])
        for term in range(0, width - LANES + 1, LANES):
            vector = filled(rows, lowest)
            for entry in entries:
                row = load(rows, features[entry], term)
                if not len(floors):
                    vector = maximum(vector, row)
                else:
                    excess = maximum(plus(row, -floors[entry]), 0.0)
                    vector = plus(vector, times(excess, weights[entry]))
            store(profiles, lane, term, vector)
        for term in range(width - width % LANES, width):
            value = lowest
            for entry in entries:
                cell = rows[features[entry], term]
                if not len(floors):
                    value = max(value, cell)
                else:
                    value += max(cell - floors[entry], 0.0) * weights[entry]
            profiles[lane, term] = value


@kernel
def products(a: Flat, rows: Floats, b: Flat, floors: Floats, lowest: float, result: Floats) -> None:
    """Fill `result` with each profile of `a` (rows), summed at each weighted bag of `b`."""
    offsets, features, weights = b
    height, width = result.shape
    tile, sums = np.empty((rows.shape[1], LANES)), np.empty((_BAGS_AT_ONCE, LANES))
    profiles = np.zeros((LANES, len(tile)))
    for first in range(0, height, LANES):
        fill_profiles(a, first, rows, floors, lowest, profiles)
        for term in range(len(tile)):
            for lane in range(LANES):
                tile[term, lane] = profiles[lane, term]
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


@kernel
def quadratic_over_product(w: float, c: Floats, a: Floats, b: Floats, result: Floats) -> None:
    """Fill in (c[0]·w² + c[1]·w + c[2]) / (a[i] · b[j]), for matrices `c` and norms `a`, `b`."""
    for i, norm in enumerate(a):
        for j in range(len(b)):
            result[i, j] = ((c[0, i, j] * w + c[1, i, j]) * w + c[2, i, j]) / (norm * b[j])


@kernel
def linear_over_sum(w: float, c: Floats, a: Floats, b: Floats, result: Floats) -> None:
    """Fill in (c[0]·w + c[1]) / (a[i] + b[j]), for matrices `c` and norms `a`, `b`."""
    for i, norm in enumerate(a):
        for j in range(len(b)):
            result[i, j] = (c[0, i, j] * w + c[1, i, j]) / (norm + b[j])


@kernel
def _fetch_cells(a: Flat, rows: Floats, owners: Ints, b: Flat, pair: int) -> None:
    """Ask early for a pair's cells, which lie all over a table far larger than the cache."""
    if pair < len(owners):
        for own in range(a[0][owners[pair]], a[0][owners[pair] + 1]):
            first = np.int64(a[1][own]) * rows.shape[1]
            for other in range(b[0][pair], b[0][pair + 1]):
                prefetch(rows, first + np.int64(b[1][other]))


@kernel
def paired_sums(a: Flat, rows: Floats | None, owners: Ints, b: Flat, result: Floats) -> None:
    """Fill in aᵀSb for each `a[owners[i]]` and `b[i]`. Without `rows`, S is the identity."""
    (a_offsets, a_features, a_weights), (b_offsets, b_features, b_weights) = a, b
    for i, owner in enumerate(owners):
        if rows is not None:
            _fetch_cells(a, rows, owners, b, i + 1)
        total, place, end = 0.0, b_offsets[i], b_offsets[i + 1]
        for own in range(a_offsets[owner], a_offsets[owner + 1]):
            met = 0.0
            if rows is None:  # both bags are in ascending order
                while place < end and b_features[place] < a_features[own]:
                    place += 1
                if place < end and b_features[place] == a_features[own]:
                    met = b_weights[place]
            else:
                for other in range(place, end):
                    met += b_weights[other] * rows[a_features[own], b_features[other]]
            total += met * a_weights[own]
        result[i] = total


@kernel
def paired_maxima(
    a: Flat, rows: Floats, owners: Ints, b: Flat, closest: Floats, result: Floats
) -> None:
    """Fill in the best-match sum of each `a[owners[i]]` and `b[i]`.

    That is each term's greatest similarity to the other bag, weighted and summed over both bags.
    """
    (a_offsets, a_features, a_weights), (b_offsets, b_features, b_weights) = a, b
    for i, owner in enumerate(owners):
        _fetch_cells(a, rows, owners, b, i + 1)
        total = 0.0
        for own in range(a_offsets[owner], a_offsets[owner + 1]):
            best = -np.inf
            for other in range(b_offsets[i], b_offsets[i + 1]):
                similarity = np.float64(rows[a_features[own], b_features[other]])
                best, closest[other] = max(best, similarity), max(closest[other], similarity)
            total += best * a_weights[own]
        for other in range(b_offsets[i], b_offsets[i + 1]):
            total += closest[other] * b_weights[other]
        result[i] = total


@kernel
def add_squares(
    codes: Ints, weights: Floats, row_of: Ints, rows: Floats, offsets: Ints, squares: Floats
) -> None:
    """Add to each bag's aᵀSa the part that comes from these rows of S.

    `row_of` gives each term's row. It is -1 for a term without one, and `len(rows)` for the terms
    after the last that has one.
    """
    for bag in range(len(squares)):
        for own in range(offsets[bag], offsets[bag + 1]):
            term = feature_of(np.int64(codes[own]))
            row = row_of[term]
            if row >= len(rows):
                break
            if row >= 0:
                met = weights[codes[own]] * rows[row, term]
                for other in range(own + 1, offsets[bag + 1]):
                    met += 2 * weights[codes[other]] * rows[row, feature_of(np.int64(codes[other]))]
                squares[bag] += met * weights[codes[own]]


@kernel
def group_profiles(members: Flat, bags: Flat, factors: Floats, table: Floats, sums: Floats) -> None:
    """Fill in, for each group and factor, the weighted sum of its members' profiles.

    `table` has the similarities of all terms with the `LANES` terms at which they are taken.
    """
    (starts, rows, shares), (offsets, features, _), rank = members, bags, factors.shape[1]
    for group in range(len(starts) - 1):
        for place in range(group * rank, (group + 1) * rank):
            store(sums, place, 0, 0.0)
        for member in range(starts[group], starts[group + 1]):
            row, profile = np.int64(rows[member]), filled(table, 0.0)
            for entry in range(offsets[row], offsets[row + 1]):
                profile = maximum(profile, load(table, features[entry], 0))
            for factor in range(rank):
                place, weight = group * rank + factor, shares[member] * factors[row, factor]
                store(sums, place, 0, plus(load(sums, place, 0), times(profile, weight)))
