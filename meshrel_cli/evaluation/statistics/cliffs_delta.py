"""Test 1 (equation 9): how often a same-topic pair outscores a separate-topic pair, exactly."""

from collections.abc import Sequence

import numpy as np

from meshrel_cli.kernels.levels import count_net_wins, levels_of, places_among
from meshrel_cli.model.arrays import TIE_UNITS, Floats, Ints, offsets_of


def net_wins(same: Sequence[Floats], separate: Sequence[Floats]) -> Ints:
    """Return a matrix of the wins less the losses of each `same[i]` against each `separate[j]`.

    Cliff's δ for any choice of topics is the sum of their cells over the number of comparisons.
    Only the same-topic scores are sorted. The others are then counted between those levels.
    """
    scores = np.concatenate(same)
    levels = levels_of(np.rint(scores * TIE_UNITS))
    level_of = places_among(scores, levels) >> 1
    offsets = offsets_of(np.array([len(part) for part in same]))
    wins = np.empty((len(separate), len(same)), np.int64)
    for column, part in zip(wins, separate, strict=True):
        counts = np.zeros(len(levels.exact), np.uint32)
        count_net_wins(places_among(part, levels), counts, level_of, offsets, column)
    return wins.T
