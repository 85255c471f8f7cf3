"""Test 1: how often a same-topic pair outscores a separate-topic pair, counted exactly."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from meshrel_cli.model.arrays import TIE_UNITS, Floats, Ints
from meshrel_cli.simd import kernel

_SCORES_AT_ONCE = 512


def net_wins(same: Sequence[Floats], separate: Sequence[Floats]) -> Ints:
    """Cell (i, j) is the wins less the losses of `same[i]` against `separate[j]`.

    Cliff's δ for any choice of topics is the sum of their cells over the number of comparisons.
    Only the same-topic scores are sorted. Every score is then placed among those levels.
    """
    pooled = np.concatenate(same)
    # Polars, because NumPy's AVX-512 sort is several times slower on some processors.
    levels = np.r_[pl.Series(np.rint(pooled * TIE_UNITS)).sort().to_numpy(), np.inf, np.inf]

    # Buckets of about one level each, narrowest at the bottom, where scores crowd.
    finite = levels[np.isfinite(levels)]
    low, high = (finite[0], finite[-1] + 1) if len(finite) else (0.0, 1.0)
    scale = len(levels) ** 2 / (high - low)
    buckets = np.sqrt((np.clip(levels[:-2], low, high) - low) * scale).astype(np.int64)
    starts = np.r_[0, np.cumsum(np.bincount(buckets, minlength=len(levels) + 1))].astype(np.uint32)

    def slots(scores: Floats) -> Ints:
        found = np.empty(len(scores), np.uint32)
        _place(levels, starts, low, high, scale, scores, found)
        return found

    topics = np.empty(len(pooled), np.int32)
    _label(slots(pooled), np.cumsum([len(scores) for scores in same]), topics)
    counts = np.zeros(2 * len(levels), np.int32)
    wins = np.zeros((len(separate), len(same)), np.int64)
    for column, scores in zip(wins, separate, strict=True):
        _count(levels, topics, slots(scores), counts, column)
    return wins.T


@kernel
def _place(
    levels: Floats, starts: Ints, low: float, high: float, scale: float, scores: Floats, slots: Ints
) -> None:
    """The slot is 2k for a score between levels k − 1 and k, and 2k + 1 for one at level k.

    Of equal levels, k is the first.
    """
    keys = np.empty(_SCORES_AT_ONCE)
    buckets, places = np.empty(_SCORES_AT_ONCE, np.uint32), np.empty(_SCORES_AT_ONCE, np.uint32)
    unsettled = np.empty(_SCORES_AT_ONCE, np.uint32)
    # Short loops without branches, so that the processor overlaps their memory accesses.
    for start in range(0, len(scores), _SCORES_AT_ONCE):
        chunk, found = scores[start : start + _SCORES_AT_ONCE], slots[start:]
        for i in range(len(chunk)):
            keys[i] = np.rint(chunk[i] * TIE_UNITS)
            buckets[i] = np.int32(np.sqrt((min(max(keys[i], low), high) - low) * scale))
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
            found[i] = 2 * np.int64(places[i]) + (levels[places[i]] == keys[i])


@kernel
def _label(slots: Ints, ends: Ints, topics: Ints) -> None:
    """Note the topic of each level, given the slots of the same-topic scores, topic by topic."""
    taken = np.zeros(len(topics), np.int32)
    topic = 0
    for i in range(len(slots)):
        while i == ends[topic]:
            topic += 1
        first = np.int64(slots[i]) >> 1
        topics[first + taken[first]] = topic
        taken[first] += 1


@kernel
def _count(levels: Floats, topics: Ints, slots: Ints, counts: Ints, wins: Ints) -> None:
    """Add up wins less losses by topic. The `counts` that are read are left at 0 for reuse."""
    for slot in slots:
        counts[slot] += 1
    below = tied = 0
    previous = np.nan
    for k in range(len(topics)):
        if levels[k] != previous:
            below += tied + counts[2 * k]
            tied, previous = counts[2 * k + 1], levels[k]
            counts[2 * k] = counts[2 * k + 1] = 0
        wins[topics[k]] += 2 * below + tied - len(slots)
