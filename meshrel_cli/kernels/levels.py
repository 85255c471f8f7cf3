"""Placing many scores among a few sorted ones, the levels, which Cliff's δ is counted from."""

from typing import NamedTuple

import numpy as np

from meshrel_cli.kernels import LANES
from meshrel_cli.kernels.simd import aligned_rows, count_below, kernel, load
from meshrel_cli.model.arrays import TIE_UNITS, Floats, Ints

_SCORES_AT_ONCE = 512
_LEVELS_IN_A_BUCKET = 6  # on average, so that one vector from its cache line on has them all
_IN_A_CACHE_LINE = 16
_LARGEST_ROUGH = 1e38


class Levels(NamedTuple):
    """The different keys in ascending order, and then infinities."""

    exact: Floats
    rough: Floats  # their heights above the lowest, in single precision, which fits the cache
    starts: Ints  # of buckets, which are narrowest at the bottom, where scores crowd
    low: float
    highest: np.float32  # of the rough
    scale: np.float32  # from the root of a rough key to its bucket


def levels_of(keys: Floats) -> Levels:
    """Return the different keys, laid out for `places_among`. A key is a rounded score."""
    exact = np.r_[np.unique(keys), np.full(LANES + 1, np.inf)]  # faster here than `distinct`
    finite = exact[np.searchsorted(exact, -np.inf, "right") : -LANES - 1]
    low, high = (finite[0], finite[-1]) if len(finite) else (0.0, 0.0)
    highest = np.float32(min(high - low + 1, _LARGEST_ROUGH))
    scale = len(exact) // _LEVELS_IN_A_BUCKET / np.sqrt(highest)
    starts = np.zeros(int(np.sqrt(highest) * scale) + 2, np.uint32)
    rough = aligned_rows(len(exact) // LANES + 1, np.float32).reshape(1, -1)
    rough[:] = np.inf
    levels = Levels(exact, rough, starts, float(low), highest, scale)
    _fill_buckets(levels)
    return levels


def places_among(scores: Floats, levels: Levels) -> Ints:
    """Return 2k for each score between levels k − 1 and k, and 2k + 1 for each at level k."""
    places = np.empty(len(scores), np.uint32)
    _locate(scores, levels, places)
    return places


@kernel
def _rough_key(
    key: float, low: float, highest: np.float32, scale: np.float32
) -> tuple[np.float32, np.int32]:
    """Return a key in single precision, and its bucket. Neither falls as the key rises."""
    height = np.float32(key - low)
    height = height if height > 0 else np.float32(0)
    height = height if height < highest else highest
    return height, np.int32(np.sqrt(height) * scale)


@kernel
def _fill_buckets(levels: Levels) -> None:
    exact, rough, starts, low, highest, scale = levels
    for level in range(len(exact) - LANES - 1):
        rough[0, level], bucket = _rough_key(exact[level], low, highest, scale)
        starts[bucket + 1] = level + 1
    for later in range(1, len(starts)):
        starts[later] = max(starts[later], starts[later - 1])


@kernel
def _locate(scores: Floats, levels: Levels, all_places: Ints) -> None:
    exact, rough, starts, low, highest, scale = levels
    heights = np.empty(_SCORES_AT_ONCE, np.float32)
    buckets, unsettled = np.empty(_SCORES_AT_ONCE, np.uint32), np.empty(_SCORES_AT_ONCE, np.uint32)
    # Short loops without branches, so that the processor overlaps their memory accesses.
    for start in range(0, len(scores), _SCORES_AT_ONCE):
        chunk, places = scores[start : start + _SCORES_AT_ONCE], all_places[start:]
        for i in range(len(chunk)):
            heights[i], buckets[i] = _rough_key(np.rint(chunk[i] * TIE_UNITS), low, highest, scale)
        for i in range(len(chunk)):
            line = np.uint32(starts[buckets[i]] // _IN_A_CACHE_LINE * _IN_A_CACHE_LINE)
            places[i] = line + count_below(load(rough, 0, line), heights[i])
        count = 0
        for i in range(len(chunk)):
            unsettled[np.uint32(count)] = i
            count += rough[0, places[i]] <= heights[i]
            places[i] *= 2
        for i in unsettled[:count]:
            key, first = np.rint(chunk[i] * TIE_UNITS), np.int64(places[i] >> 1)
            if exact[first] < key:
                end = np.int64(starts[np.int64(buckets[i]) + 1])
                while first < end:
                    middle = (first + end) >> 1
                    first, end = (middle + 1, end) if exact[middle] < key else (first, middle)
            places[i] = 2 * first + (exact[first] == key)


@kernel
def count_net_wins(places: Ints, counts: Ints, level_of: Ints, offsets: Ints, wins: Ints) -> None:
    """Fill in the wins less the losses of each topic's levels against the scores at `places`."""
    for place in places:  # a score below a level counts twice there, and one that ties once
        counts[np.uint32(place >> 1)] += 1
        counts[np.uint32((place + 1) >> 1)] += 1
    total = 0
    for level in range(len(counts)):
        counts[level] = total = total + counts[level]
    for topic in range(len(wins)):
        net = 0
        for level in level_of[offsets[topic] : offsets[topic + 1]]:
            net += counts[level] - len(places)
        wins[topic] = net
