"""The round in which each publication of a review was screened, worked out from its sheets.

A round is the unbroken run of decisions from the top of the last ranking. Only those were read in
an order that the reviewer did not choose, as the test for stopping requires. Others have round 0.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from meshrel_cli.formats.screening.rounds import remembered_in
from meshrel_cli.inputs.labels import Screening
from meshrel_cli.inputs.screened import Page
from meshrel_cli.messages import counted, listed, log
from meshrel_cli.model.decisions import Decision


class Round(NamedTuple):
    number: int
    included: int
    excluded: int
    undecided: int  # maybes and conflicts

    @property
    def screened(self) -> int:
        return self.included + self.excluded + self.undecided

    @property
    def relevant(self) -> int:
        """Those that go on to the next stage."""
        return self.included + self.undecided


@dataclass(frozen=True)
class History:
    """How far a review is. Each publication has a round, is unscreened, or is a duplicate."""

    round_of: dict[str, int]
    rounds: list[Round]  # from round 0 on
    unscreened: list[str]
    duplicates: int
    copies_merged: int
    first_tested: int  # the first round that was drawn from all of today's candidates
    missing: int  # rows of the last ranking that are no longer there
    read_sheets: list[Page]  # whose columns of rounds these replace

    @property
    def screened(self) -> int:
        return len(self.round_of)

    @property
    def candidates(self) -> int:
        return self.screened + len(self.unscreened)


@dataclass
class _LastRanking:
    """What the newest sheets remember. Several are one ranking, as reviewers' copies of it are."""

    by_rank: dict[int, str] = field(default_factory=dict)
    round_of: dict[str, int] = field(default_factory=dict)
    first_tested: int = 1
    pages: list[Page] = field(default_factory=list)

    @classmethod
    def of(cls, pages: Sequence[Page]) -> "_LastRanking":
        known = [(page, own) for page in pages if (own := remembered_in(page.sheet))]
        ages = [max(filter(None, own.rounds), default=0) for _, own in known]
        last, places = cls(pages=[page for page, _ in known]), set[tuple[int, str]]()
        for (page, own), age in zip(known, ages, strict=True):
            last.first_tested = max(last.first_tested, own.first_tested)
            rows = zip(page.ids, own.ranks, own.rounds, strict=True)
            for id_, rank, number in rows if age == max(ages) else ():
                places |= {(rank, id_)} if rank else set()
                if number is not None:
                    last.round_of[id_] = max(number, last.round_of.get(id_, 0))
        last.by_rank = dict(sorted(places))
        if len(last.by_rank) < len(places):
            log.warning(
                "Different papers have the same rank, so the order of reading is unknown and new "
                "decisions have round 0. Give only the sheet that the last run wrote."
            )
            last.by_rank = {}
        return last


def history_of(screening: Screening) -> History:
    """Add the round that was read since the last ranking, and report what kept it short."""
    last = _LastRanking.of(screening.pages if screening.has_labels else [])
    verdicts = {k: v for k, v in screening.verdicts.items() if k not in screening.duplicates}
    screened = {id_: own for id_, own in verdicts.items() if own is not Decision.NONE}
    round_of = _rounds(screened, screening.duplicates, last)

    first_tested, newest = last.first_tested, max(round_of.values(), default=0)
    known = {*last.by_rank.values(), *last.round_of} - (last.round_of.keys() - screened.keys())
    if newest and (added := [id_ for id_ in verdicts if id_ not in known]):
        first_tested = newest + 1
        log.warning(
            f"Only rounds from {first_tested} on count for --recall, since these candidates are "
            f"new, or have lost their rank, round or decision: {listed(added, 5)}."
        )
    present = sum(id_ in screening.verdicts for id_ in last.by_rank.values())
    counts = Counter((number, screened[id_]) for id_, number in round_of.items())
    return History(
        round_of,
        [_round(number, counts) for number in sorted({0, *round_of.values()})],
        [id_ for id_ in verdicts if id_ not in screened],
        len(screening.verdicts) - len(verdicts),
        screening.copies_merged,
        first_tested,
        max(last.by_rank, default=0) - present,
        last.pages,
    )


def _rounds(
    screened: dict[str, Decision], duplicates: set[str], last: _LastRanking
) -> dict[str, int]:
    ranked = set(last.by_rank.values())
    latest = max((n for id_, n in last.round_of.items() if id_ not in ranked), default=0)
    # A maybe is ranked again and keeps its round. A later number beside a decision was typed, and
    # holds only within the run.
    round_of = {
        id_: number
        for id_, number in last.round_of.items()
        if id_ in screened and (number <= latest or not screened[id_].is_made)
    }
    new, number = screened.keys() - round_of.keys(), latest + 1
    for id_ in _unbroken_run(last.by_rank, new, {*round_of, *duplicates}):
        round_of[id_] = number = max(number, last.round_of.get(id_, 0))
    return {id_: round_of.get(id_, 0) for id_ in screened}


def _unbroken_run(by_rank: dict[int, str], new: set[str], passed: Collection[str]) -> list[str]:
    """Return the newly screened, from rank 1 to the first row that is neither that nor `passed`."""
    rank = 1
    while (id_ := by_rank.get(rank)) in new or id_ in passed:
        rank += 1
    run = list(dict.fromkeys(by_rank[r] for r in range(1, rank) if by_rank[r] in new))
    if further := new.intersection(by_rank.values()).difference(run):
        row = f"rank {rank} ({id_}) was skipped" if id_ else f"the row of rank {rank} is missing"
        log.warning(
            f"The round ends after {counted(len(run), 'decision')}, since {row}. The "
            f"{len(further):,} further down are used, but have round 0, and so do little for "
            "--recall. To keep them in the round, decide that row or mark it 'maybe' or "
            "'duplicate', and run this again."
        )
    return run


def _round(number: int, counts: Counter[tuple[int, Decision]]) -> Round:
    included, excluded, maybe, conflict = (
        counts[number, kind] for kind in Decision if kind is not Decision.NONE
    )
    return Round(number, included, excluded, maybe + conflict)
