"""Test 1: how often a same-topic pair outscores a separate-topic pair, counted exactly."""

from collections.abc import Sequence

import numpy as np

from meshrel_cli.model.arrays import TIE_UNITS, Floats, Ints, offsets_of
from meshrel_cli.simd import kernel

_SCORES_AT_ONCE = 512


def net_wins(same: Sequence[Floats], separate: Sequence[Floats]) -> Ints:
    """Cell (i, j) is the wins less the losses of `same[i]` against `separate[j]`.

    Cliff's δ for any choice of topics is the sum of their cells over the number of comparisons.
    Only the same-topic scores are sorted. The others are then counted between those levels.
    """
    keys = np.rint(np.concatenate(same) * TIE_UNITS)
    # Buckets of about one level each, narrowest at the bottom, where scores crowd.
    finite = keys if np.isfinite(keys.sum()) else keys[np.isfinite(keys)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 0.0)
    span = low, high, len(keys) ** 2 / (high - low + 1)

    levels, starts = np.full(len(keys) + 2, np.inf), np.zeros(len(keys) + 3, np.int32)
    level_of = np.empty(len(keys), np.uint32)
    count = _rank(keys, span, levels, starts, level_of, np.empty(len(keys), np.uint32))

    offsets = offsets_of(np.array([len(scores) for scores in same]))
    wins = np.empty((len(separate), len(same)), np.int64)
    for column, scores in zip(wins, separate, strict=True):
        counts = np.zeros(2 * count + 2, np.uint32)
        _count(scores, span, levels, starts, counts)
        _add_up(counts, level_of, offsets, column)
    return wins.T


@kernel
def _bucket(key: float, span: tuple[float, float, float]) -> np.int32:
    low, high, scale = span
    key = key if key > low else low
    return np.int32(np.sqrt(((key if key < high else high) - low) * scale))


@kernel
def _rank(
    keys: Floats,
    span: tuple[float, float, float],
    levels: Floats,
    starts: Ints,
    level_of: Ints,
    order: Ints,
) -> int:
    """Count the distinct keys. Note them in order, where each bucket starts, and each key's level.

    This is a bucket sort, since NumPy's sort is several times slower on some processors.
    """
    for i in range(len(keys)):
        level_of[i] = _bucket(keys[i], span)
    for bucket in level_of:
        starts[bucket + 2] += 1
    for bucket in range(1, len(starts)):
        starts[bucket] += starts[bucket - 1]
    for i, bucket in enumerate(level_of):
        place = starts[bucket + 1]
        levels[place], order[place], starts[bucket + 1] = keys[i], i, place + 1

    for bucket in range(len(starts) - 1):  # Shell's sort, as one bucket may hold most keys
        first, end = starts[bucket], starts[bucket + 1]
        gap = end - first
        while gap > 1:
            gap = gap // 3 | 1 if gap > 12 else 1
            for i in range(first + gap, end):
                key, origin = levels[i], order[i]
                while i - gap >= first and levels[i - gap] > key:
                    levels[i], order[i] = levels[i - gap], order[i - gap]
                    i -= gap
                levels[i], order[i] = key, origin

    ranks = np.empty(len(keys) + 1, np.uint32)
    count, previous = 0, np.nan
    for i in range(len(keys)):
        ranks[i] = count
        count += levels[i] != previous
        previous = levels[count - 1] = levels[i]
        level_of[order[i]] = count - 1
    ranks[-1] = count
    levels[count] = levels[count + 1] = np.inf
    for bucket in range(len(starts)):
        starts[bucket] = ranks[starts[bucket]]
    return count


@kernel
def _count(
    scores: Floats, span: tuple[float, float, float], levels: Floats, starts: Ints, counts: Ints
) -> None:
    """Count at 2k the scores between levels k − 1 and k, and at 2k + 1 those at level k."""
    keys = np.empty(_SCORES_AT_ONCE)
    buckets, places = np.empty(_SCORES_AT_ONCE, np.uint32), np.empty(_SCORES_AT_ONCE, np.uint32)
    unsettled = np.empty(_SCORES_AT_ONCE, np.uint32)
    # Short loops without branches, so that the processor overlaps their memory accesses.
    for start in range(0, len(scores), _SCORES_AT_ONCE):
        chunk = scores[start : start + _SCORES_AT_ONCE]
        for i in range(len(chunk)):
            keys[i] = np.rint(chunk[i] * TIE_UNITS)
            buckets[i] = _bucket(keys[i], span)
        for i in range(len(chunk)):
            places[i] = starts[buckets[i]]
        count = 0
        for i in range(len(chunk)):
            first = np.int64(places[i])
            places[i] = first + (levels[first] < keys[i]) + (levels[first + 1] < keys[i])
            unsettled[count] = i
            count += levels[places[i]] < keys[i]
        for i in unsettled[:count]:
            first, end = np.int64(places[i]) + 1, np.int64(starts[np.int64(buckets[i]) + 1])
            while first < end:
                middle = (first + end) >> 1
                first, end = (middle + 1, end) if levels[middle] < keys[i] else (first, middle)
            places[i] = first
        for i in range(len(chunk)):
            places[i] = 2 * np.int64(places[i]) + (levels[places[i]] == keys[i])
        for i in range(len(chunk)):
            counts[places[i]] += 1


@kernel
def _add_up(counts: Ints, level_of: Ints, offsets: Ints, wins: Ints) -> None:
    """The wins less the losses of each topic's keys against the scores counted."""
    total = 0
    for k in range(len(counts) // 2):
        below = total + counts[2 * k]
        total = below + counts[2 * k + 1]
        counts[k] = below + total
    for topic in range(len(wins)):
        net = 0
        for level in level_of[offsets[topic] : offsets[topic + 1]]:
            net += counts[level] - total
        wins[topic] = net
