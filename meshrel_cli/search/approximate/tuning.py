"""The least effort that finds enough true neighbours. No clock is read, so every run agrees."""

from collections.abc import Callable

import numpy as np

from meshrel_cli.model.arrays import Floats
from meshrel_cli.search.approximate.index import Effort, SketchIndex

_WANTED_RECALL = 0.95
_MARGIN = 3  # standard errors, as the effort is fitted to the sample
_FIRST_WALKED, _FIRST_CHECKED = 50, 4  # times the number of neighbours
_PAIRED = 8
_GROWTH = 1.6
_COST_OF_A_SCORE = 200  # in entries walked
_COST_OF_A_CHECK = 8  # besides a third for each feature
_MOST_SCORED = 0.05  # of the candidates. With more, the exact search is quicker.


def standard_error(shares: Floats) -> float:
    return float(shares.std() / np.sqrt(max(1, len(shares) - 1)))


def least_effort(
    shares_found: Callable[[Effort], Floats], top: int, index: SketchIndex
) -> Effort | None:
    """Return an effort that reaches the wanted recall, or None if the exact search is better.

    Each round raises the part of the effort that gains most for its cost.
    """

    def recall(effort: Effort) -> float:
        shares = shares_found(effort)
        return float(shares.mean() - _MARGIN * standard_error(shares))

    costs = [1, _COST_OF_A_CHECK + index.entries / index.size / 3, _COST_OF_A_SCORE, 0]
    effort = Effort(_FIRST_WALKED * top, _FIRST_CHECKED * top, top + top // 10 + 2, _PAIRED)
    too_little, reached = None, recall(effort)
    while reached < _WANTED_RECALL:
        is_hopeless = effort.scored > _MOST_SCORED * index.size + _FIRST_CHECKED * top
        if is_hopeless or effort.walked > index.entries:
            return None
        options = _steps_up(effort, top)
        recalls = np.array([recall(option) for option in options])
        gains = (recalls - reached) / np.maximum((np.array(options) - effort) @ costs, 1)
        best = int(gains.argmax()) if gains.max() > 0 else -1
        too_little, effort, reached = effort, options[best], recalls[best]
    if too_little is None:
        return effort
    halfway = Effort(*((a + b) // 2 for a, b in zip(too_little, effort, strict=True)))
    return halfway if recall(halfway) >= _WANTED_RECALL else effort


def _steps_up(effort: Effort, top: int) -> list[Effort]:
    """Return the efforts to try next. Each changes one part, and the last raises all limits."""
    walked, checked, scored, paired = effort
    more_walked, more_checked = round(_GROWTH * walked), round(_GROWTH * checked)
    more_scored = 2 * scored - top
    options = [
        (walked, checked, scored, _PAIRED - paired),
        (more_walked, checked, scored, paired),
        (walked, more_checked, scored, paired),
        (walked, checked, more_scored, paired),
        (more_walked, more_checked, more_scored, paired),
    ]
    return [Effort(max(w, c, s), max(c, s), s, p) for w, c, s, p in options]
