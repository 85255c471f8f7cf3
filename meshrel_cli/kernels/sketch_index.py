"""The loops that build an inverted index and walk it.

There is a list for each feature, and for each pair of common ones. A weight's level counts the
steps by which it is below the highest, so a product of weights is a sum of levels. A list is kept
level by level, and needs no weights.
"""

from typing import TypeAlias

import numpy as np

from meshrel_cli.kernels import Flat
from meshrel_cli.kernels.simd import kernel, prefetch
from meshrel_cli.model.arrays import Floats, Ints

# Offsets, entries, and how many low bits of an entry are its feature. The rest are its weight.
Packed: TypeAlias = tuple[Ints, Ints, int]
# Features are numbered from the commonest. This says how many are common, and the total.
Counts: TypeAlias = tuple[int, int]
# Where each level of each list starts, the candidates in them, and how much each list tells.
Lists: TypeAlias = tuple[Ints, Ints, Floats]

LEVELS = 16
_PAIRED_IN_A_CANDIDATE = 6  # its heaviest common features
_LEVELS_PER_HALVING = 2
_FINER = 2  # steps of a query's weights in one level
_STEPS = 2 * _FINER * LEVELS  # of a product
_BAND = 4  # steps, whose lists are looked up together
_FIRST_IMPACT, _HIGHEST_SUM = 1024, 2**16 - 1
_BINS = 1024  # in which values are ranked
_AHEAD = 8  # items that are already on their way from memory


@kernel
def _steps_down(share: float, per_halving: int, steps: int) -> int:
    return int(min(max(-per_halving * np.log2(np.float32(share + 1e-30)), 0), steps - 1))


@kernel
def _add_pairs(lists: Ints, weights: Floats, size: int, paired: int, counts: Counts) -> int:
    """Append the pairs of the heaviest common ones among `size` features. Return the new size.

    The product of two such weights is about the sum of the products for the pair's features.
    """
    (common, width), heaviest = counts, 0
    for place in range(size):  # sorted, at the front
        if (
            paired
            and lists[place] < common
            and (heaviest < paired or weights[place] > weights[paired - 1])
        ):
            feature, weight, free = lists[place], weights[place], min(heaviest, paired - 1)
            lists[place], weights[place] = lists[free], weights[free]
            while free and weights[free - 1] < weight:
                lists[free], weights[free], free = lists[free - 1], weights[free - 1], free - 1
            lists[free], weights[free], heaviest = feature, weight, min(heaviest + 1, paired)
    for a in range(heaviest):
        for b in range(a):
            low, high = min(lists[a], lists[b]), max(lists[a], lists[b])
            lists[size] = width + high * (high - 1) // 2 + low
            weights[size], size = np.sqrt(2 * weights[a] * weights[b]), size + 1
    return size


@kernel
def fill_lists(rows: Packed, counts: Counts, longest: int, places: Ints, candidates: Ints) -> None:
    """Advance `places` by the size of each list. If there is room in `candidates`, fill it too."""
    offsets, entries, bits = rows
    room = longest + _PAIRED_IN_A_CANDIDATE**2
    lists, weights = np.empty(room, np.int64), np.empty(room, np.float32)
    for row in range(len(offsets) - 1):
        size = offsets[row + 1] - offsets[row]
        for place in range(size):
            entry = entries[offsets[row] + place]
            lists[place], weights[place] = (
                entry & ((1 << bits) - 1),
                (entry >> bits) / (1 << 32 - bits),
            )
        size = _add_pairs(lists, weights, size, _PAIRED_IN_A_CANDIDATE, counts)
        for place in range(size):
            level = _steps_down(weights[place], _LEVELS_PER_HALVING, LEVELS)
            lists[place] = lists[place] * LEVELS + level
            prefetch(places, lists[place])
        for place in range(size):
            if len(candidates):
                candidates[places[lists[place]]] = row
            places[lists[place]] += 1


@kernel
def finalists(
    index: Lists,
    rows: Packed,
    counts: Counts,
    queries: Flat,
    excluded: Ints,
    effort: tuple[int, int, int],
    zeros: tuple[Ints, Floats],
    found: Ints,
) -> None:
    """Fill each query's row of `found` with its most promising candidates, as far as any are met.

    `zeros` are scratch arrays, which are all 0 again afterwards.
    """
    (offsets, features, weights), (sums, dense) = queries, zeros
    walked, checked, paired = effort
    met, values = np.empty(walked, np.uint32), np.empty(walked, np.uint16)
    scores = np.empty(checked, np.float32)
    for query in range(len(found)):
        first, size = offsets[query], offsets[query + 1] - offsets[query]
        room = size + paired**2
        lists, priorities = np.empty(room, np.int64), np.empty(room, np.float32)
        for place in range(size):
            lists[place], priorities[place] = features[first + place], weights[first + place]
            dense[lists[place]] = priorities[place]
        size = _add_pairs(lists, priorities, size, paired, counts)
        count = _add_up(_best_runs(index, lists[:size], priorities, walked), index[1], sums, met)
        if excluded[query] >= 0:
            sums[excluded[query]] = 0
        for place in range(count):
            values[place], sums[met[place]] = sums[met[place]], 0

        count = _keep_highest(met, values, count, checked)
        scale = _HIGHEST_SUM / _whole_products(rows, dense, met, scores[:count])
        for place in range(count):
            values[place] = scores[place] * scale
        for place in range(_keep_highest(met, values, count, found.shape[1])):
            found[query, place] = met[place]
        for entry in range(first, offsets[query + 1]):
            dense[features[entry]] = 0


@kernel
def _best_runs(index: Lists, lists: Ints, priorities: Floats, most: int) -> Ints:
    """Return the levels of these lists that have the largest products, as runs for `_add_up`.

    Together they have no more than `most` entries.
    """
    starts, _, rarity = index
    highest = np.float32(1e-30)
    for place in range(len(lists)):
        priorities[place] *= rarity[lists[place]]
        highest = max(highest, priorities[place])
    own_steps, sizes = np.empty(len(lists), np.int64), np.zeros(_STEPS, np.int64)
    for place in range(len(lists)):
        share = priorities[place] / highest
        own_steps[place] = _steps_down(share, _FINER * _LEVELS_PER_HALVING, _STEPS // 2)

    in_band, total = np.empty(len(lists), np.int64), 0
    for band in range(0, _STEPS // 2, _BAND):  # so that most lists are never looked up
        count = 0
        for place in range(len(lists)):
            in_band[count] = place
            count += band <= own_steps[place] < band + _BAND
        for place in in_band[:count]:
            prefetch(starts, lists[place] * LEVELS)
            prefetch(starts, lists[place] * LEVELS + LEVELS)
        for place in in_band[:count]:
            step, first = own_steps[place], lists[place] * LEVELS
            for level in range(LEVELS):
                sizes[step + _FINER * level] += starts[first + level + 1] - starts[first + level]
        for step in range(band, band + _BAND):
            total += sizes[step]
        if total >= most:
            break

    last, spare, impact = 0, most, float(_FIRST_IMPACT)
    impacts = np.empty(_STEPS, np.int64)
    for last in range(_STEPS):
        impacts[last] = max(impact, 1)
        if sizes[last] >= spare:
            break
        spare -= sizes[last]
        if spare < most:
            impact *= 0.5 ** (1 / (_FINER * _LEVELS_PER_HALVING))

    runs, count = np.empty((len(lists) * LEVELS + 1, 3), np.int64), 0
    for place in range(len(lists)):
        first = lists[place] * LEVELS
        for level in range(min(LEVELS, (last - own_steps[place]) // _FINER + 1)):
            step = own_steps[place] + _FINER * level
            start, stop = starts[first + level], starts[first + level + 1]
            if step == last:
                stop = min(stop, start + spare)
                spare -= stop - start
            runs[count, 0], runs[count, 1], runs[count, 2] = start, stop, impacts[step]
            count += stop > start
    return runs[:count]


@kernel
def _add_up(runs: Ints, candidates: Ints, sums: Ints, met: Ints) -> int:
    """Add each run's impact to its candidates' sums, and return how many candidates were met.

    A run is a start and a stop in `candidates`, and an impact. The candidates that were met end up
    at the front of `met`.
    """
    end = 0
    for run in range(len(runs)):
        prefetch(candidates, runs[min(run + _AHEAD, len(runs) - 1), 0])
        for place in range(runs[run, 0], runs[run, 1]):
            met[np.uint32(end)], end = candidates[np.uint64(place)], end + 1
    count = place = 0
    for run in range(len(runs)):
        impact = runs[run, 2]
        for _ in range(runs[run, 1] - runs[run, 0]):
            prefetch(sums, met[np.uint32(min(place + 4 * _AHEAD, end - 1))])
            met[np.uint32(count)] = candidate = met[np.uint32(place)]
            count, place = count + (sums[candidate] == 0), place + 1
            sums[candidate] = min(sums[candidate] + impact, _HIGHEST_SUM)
    return count


@kernel
def _keep_highest(items: Ints, values: Ints, count: int, most: int) -> int:
    """Move the `most` items with about the highest values to the front, and return their number.

    An item with a value of 0 is never kept.
    """
    highest, shift = 0, 0
    for place in range(count):
        highest = max(highest, values[place])
    while highest >> shift >= _BINS:
        shift += 1
    bins = np.zeros((highest >> shift) + 1, np.int32)
    for place in range(count):
        bins[np.uint32(values[place] >> shift)] += values[place] > 0
    lowest, spare = len(bins) - 1, most
    while lowest and bins[lowest] < spare:
        spare -= bins[lowest]
        lowest -= 1
    kept = 0
    for place in range(count):
        own = values[place] >> shift
        if own >= lowest and values[place] and (own > lowest or spare):
            spare -= own == lowest
            items[kept], kept = items[place], kept + 1
    return kept


@kernel
def _whole_products(rows: Packed, dense: Floats, candidates: Ints, scores: Floats) -> float:
    """Fill in each candidate's product with the dense query, and return the highest."""
    offsets, entries, bits = rows
    highest, shift, mask = np.float32(1e-30), np.uint32(bits), np.uint32((1 << bits) - 1)
    for place in range(len(scores)):
        prefetch(offsets, candidates[min(place + 2 * _AHEAD, len(scores) - 1)])
        coming = np.int64(candidates[min(place + _AHEAD, len(scores) - 1)])
        for entry in range(offsets[coming], offsets[coming + 1] + 15, 16):
            prefetch(entries, entry)
        total, own = np.float32(0), np.int64(candidates[place])
        for entry in range(np.uint64(offsets[own]), np.uint64(offsets[own + 1])):
            total += dense[entries[entry] & mask] * np.float32(np.int32(entries[entry] >> shift))
        scores[place], highest = total, max(highest, total)
    return float(highest)
