"""Test 1: how often a same-topic pair outscores a separate-topic pair, counted exactly."""

from collections.abc import Sequence

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints, for_comparison, sorting_order
from meshrel_cli.parallel import kernel

_BUCKETS_PER_LEVEL = 2


def net_wins(same: Sequence[Floats], separate: Sequence[Floats]) -> Ints:
    """Cell (i, j) is the wins less the losses of `same[i]` against `separate[j]`.

    Cliff's δ for any choice of topics is the sum of their cells over the number of comparisons.
    """
    pooled = for_comparison(np.concatenate(same))
    order = sorting_order(pooled)
    topics = np.repeat(np.arange(len(same)), [len(scores) for scores in same])[order]
    is_new = np.r_[True, pooled[order[1:]] != pooled[order[:-1]]]
    levels, level_of = pooled[order[is_new]], np.cumsum(is_new) - 1

    # Equal-width buckets take each search straight to the few levels near its score.
    finite = levels[np.isfinite(levels)]
    low, high = (finite[0], finite[-1]) if len(finite) > 1 else (0.0, 1.0)
    buckets = _BUCKETS_PER_LEVEL * len(levels)
    scale = buckets / (high - low)
    bucket_of = np.clip((levels - low) * scale, 0, buckets).astype(np.int64)
    starts = np.r_[0, np.cumsum(np.bincount(bucket_of, minlength=buckets + 1))].astype(np.int32)

    wins = np.zeros((len(separate), len(same)), np.int64)
    for column, scores in zip(wins, separate, strict=True):
        _count(levels, starts, low, scale, for_comparison(scores), level_of, topics, column)
    return wins.T


@kernel
def _count(
    levels: Floats,
    starts: Ints,
    low: float,
    scale: float,
    separate: Floats,
    level_of: Ints,
    topics: Ints,
    wins: Ints,
) -> None:
    # Slot 2k counts the scores between levels k - 1 and k, and slot 2k + 1 those equal to level k.
    slots = np.zeros(2 * len(levels) + 1, np.int64)
    for score in separate:
        bucket = int(min(max((score - low) * scale, 0.0), len(starts) - 2.0))
        first, end = starts[bucket], starts[bucket + 1]
        while first < end:
            middle = (first + end) // 2
            if levels[middle] < score:
                first = middle + 1
            else:
                end = middle
        slots[2 * first + (first < len(levels) and levels[first] == score)] += 1
    for slot in range(1, len(slots)):
        slots[slot] += slots[slot - 1]
    for index in range(len(level_of)):
        below = slots[2 * level_of[index]]
        above = len(separate) - slots[2 * level_of[index] + 1]
        wins[topics[index]] += below - above
