"""The test of Callaghan and Müller-Hansen (2020) for when to stop screening, on whole rounds.

It asks how likely the last rounds were to find so few relevant papers, if enough were left to miss
the target. That holds if the rounds were read in an order no worse than random.
"""

import math
from bisect import bisect_left
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction

from meshrel_cli.inputs.rounds import History, Round
from meshrel_cli.messages import counted, listed

LEVEL = 0.05


@dataclass(frozen=True)
class Stopping:
    """Whether screening may stop, as `rank` finds with `recall`. As text, it says so in words.

    Attributes:
        recall: The target: the share of the relevant candidates that must have been found.
        candidates: How many there are, screened or not, without marked duplicates.
        screened: How many of them have a decision, a maybe or a conflict.
        p_value: For the hypothesis that the target is missed, or None if the test does not apply.
        reason: Why the test does not apply, or None.
        more_exclusions: How many more in a row, from the top of this ranking, would support
            stopping. It is 0 if it is supported, and None without a p-value.
    """

    recall: float
    candidates: int
    screened: int
    p_value: float | None = None
    reason: str | None = None
    more_exclusions: int | None = None

    @property
    def may_stop(self) -> bool:
        """Whether the target is reached with 95% confidence."""
        return self.p_value is not None and self.p_value < LEVEL

    def __str__(self) -> str:
        target = f"a recall of {self.recall * 100:.10g}%"
        if self.p_value is None:
            return f"Stopping at {target} cannot be tested, as {self.reason}"
        basis = (
            f"{target} with 95% confidence ({self.p_text}), after {self.screened:,} of "
            f"{counted(self.candidates, 'candidate')}"
        )
        if self.may_stop:
            return f"Stopping is supported for {basis}."
        more = counted(self.more_exclusions or 0, "more exclusion")
        return f"Stopping is not supported for {basis}; it would be after {more} in a row."

    @property
    def p_text(self) -> str:
        """The p-value for print, with the digits that show on which side of 0.05 it is."""
        p = self.p_value or 0
        digits = next(n for n in range(3, 18) if (float(f"{p:.{n}g}") < LEVEL) == (p < LEVEL))
        return f"p = {p:.{digits}g}"


def stopping_test(history: History, recall: float, unscored: Collection[str]) -> Stopping:
    """Test the target, or say why not. `unscored` are the candidates that no ranking can place."""
    counts = recall, history.candidates, history.screened
    tested, left = tested_rounds(history), len(history.unscreened)
    found = sum(each.relevant for each in history.rounds)
    is_certain = left < fewest_missed(found, recall)  # in whatever order they were read
    last = [id_ for id_ in history.unscreened if id_ in unscored]
    if history.has_lost_rows:
        reason = (
            "rows of the last sheet are not among the inputs. Give the whole sheet. If they are no "
            "longer candidates, go on from the sheet that this run writes."
        )
    elif last and not is_certain:
        reason = (
            f"{counted(len(last), 'candidate')} cannot be scored, and so would never come up, "
            f"however relevant: {listed(last, 5)}. Screen those at the end of the ranking first."
        )
    elif not (tested or is_certain):
        since = " since the candidates changed" if history.first_tested > 1 else ""
        reason = (
            f"no round has been recorded{since}. Rank with --labels and -o, decide that file's "
            "rows from the top without skipping any, and then give it."
        )
    else:
        p = p_value(tested, found, left, recall)
        return Stopping(*counts, p, None, _more_exclusions(tested, found, left, recall))
    return Stopping(*counts, reason=reason)


def tested_rounds(history: History) -> list[Round]:
    return [each for each in history.rounds if each.number >= history.first_tested]


def fewest_missed(found: int, recall: float) -> int:
    """Return how many relevant papers must be unread for the target to be missed."""
    return math.floor(found / Fraction(str(recall))) + 1 - found


def p_value(rounds: Sequence[Round], found: int, left: int, recall: float) -> float:
    """Return the lowest p of the windows of the last one, two, … rounds.

    `found` is the number of relevant papers in all rounds, and `left` that of unscreened papers.
    """
    from scipy.stats import hypergeom

    missed = fewest_missed(found, recall)
    if left < missed:
        return 0.0
    lowest, read, relevant = 1.0, 0, 0
    for each in reversed(rounds):
        read, relevant = read + each.screened, relevant + each.relevant
        lowest = min(lowest, float(hypergeom.cdf(relevant, left + read, missed + relevant, read)))
    return lowest


def _more_exclusions(rounds: Sequence[Round], found: int, left: int, recall: float) -> int:
    def is_enough(more: int) -> bool:
        further = [Round(0, 0, more, 0)] if more else []
        return p_value([*rounds, *further], found, left - more, recall) < LEVEL

    return bisect_left(range(left), True, key=is_enough)
