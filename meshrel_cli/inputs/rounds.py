"""The round in which each publication of a review was screened, worked out from its sheets.

A round is the unbroken run of decisions from the top of the last ranking. Only those were read in
an order that the reviewer did not choose, as the test for stopping requires. Others have round 0.
"""

import math
from collections import Counter
from collections.abc import Collection, Sequence, Set
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from meshrel_cli.formats.screening.rounds import Stamp, remembered_in
from meshrel_cli.formats.screening.sheets import Sheet
from meshrel_cli.inputs.labels import Screening
from meshrel_cli.inputs.pages import Page
from meshrel_cli.messages import counted, listed, log
from meshrel_cli.model.decisions import Decision

T = TypeVar("T")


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
    """How far a review is. A publication has a round, is unscreened, or counts nowhere."""

    round_of: dict[str, int]
    rounds: list[Round]  # from round 0 on
    unscreened: list[str]
    outside: set[str]  # seeds and labels that were never among the candidates
    duplicates: int
    copies_merged: int
    first_tested: int  # the first round that was drawn from just today's candidates
    has_lost_rows: bool  # since the last ranking
    read_sheets: list[Sheet]  # whose columns of rounds these replace

    @property
    def screened(self) -> int:
        return len(self.round_of)

    @property
    def candidates(self) -> int:
        return self.screened + len(self.unscreened)


@dataclass
class _LastRanking:
    """What the newest sheets remember. Several are copies or parts of one ranking."""

    sheets: list[Sheet]
    by_rank: dict[int, str] = field(default_factory=dict)
    round_of: dict[str, int] = field(default_factory=dict)
    stamps: dict[str, Stamp] = field(default_factory=dict)
    ids: set[str] = field(default_factory=set)
    merged_rows: int = 0
    is_stamped: bool = False

    @classmethod
    def of(cls, pages: Sequence[Page]) -> "_LastRanking":
        known = [(page, own) for page in pages if (own := remembered_in(page.sheet))]
        ages = [max(filter(None, own.rounds), default=0) for _, own in known]
        last, places = cls([page.sheet for page, _ in known]), set[tuple[int, str]]()
        for (page, own), age in zip(known, ages, strict=True):
            if age == max(ages):
                ids = page.ids.to_list()
                places |= {(rank, id_) for id_, rank in zip(ids, own.ranks, strict=True) if rank}
                last.round_of |= _filled(ids, own.rounds)
                last.stamps |= _filled(ids, own.stamps or [])
                last.ids |= {*ids}
                last.merged_rows = max(last.merged_rows, len(ids) - len({*ids}))
                last.is_stamped |= own.stamps is not None
        last.by_rank = dict(sorted(places))
        if len(last.by_rank) < len(places):
            log.warning(
                "Different papers have the same rank, so the order of reading is unknown and new "
                "decisions have round 0. Give only the sheet that the last run wrote."
            )
            last.by_rank = {}
        return last

    def has_lost_rows(self, present: Set[str]) -> bool:
        ranks = sum(id_ in present for id_ in self.by_rank.values())
        rows = len(self.ids & present) + self.merged_rows
        return (
            ranks < max(self.by_rank, default=0)
            or any(rows < stamp.rows for stamp in self.stamps.values())
            or (self.is_stamped and not self.stamps)  # every sheet has a screened row
        )


def history_of(screening: Screening) -> History:
    """Add the round that was read since the last ranking, and report what the test cannot use."""
    last = _LastRanking.of(screening.pages if screening.has_labels else [])
    outside = {id_ for id_, stamp in last.stamps.items() if stamp.is_outside}
    outside = (outside | screening.not_among_inputs - last.ids) & screening.verdicts.keys()
    duplicates = _duplicates(screening, last) - outside
    uncounted = duplicates | outside
    verdicts = {k: v for k, v in screening.verdicts.items() if k not in uncounted}
    screened: dict[str, Decision] = {k: v for k, v in verdicts.items() if v is not Decision.NONE}
    round_of = _rounds(screened, uncounted, last)

    first_tested = max((stamp.first_tested for stamp in last.stamps.values()), default=1)
    has_lost_rows = last.has_lost_rows(screening.verdicts.keys())
    changes = ["rows of the last sheet are missing"] * has_lost_rows + _changes(verdicts, last)
    if changes and (newest := max(round_of.values(), default=0)):
        first_tested = newest + 1
        log.warning(
            f"Only rounds from {first_tested} on count for --recall, since {'; '.join(changes)}. "
            "If that is a slip, mend the file that you gave and run this again."
        )
    counts = Counter((number, screened[id_]) for id_, number in round_of.items())
    return History(
        round_of,
        [_round(number, counts) for number in sorted({0, *round_of.values()})],
        [id_ for id_ in verdicts if id_ not in screened],
        outside,
        len(duplicates),
        screening.copies_merged,
        first_tested,
        has_lost_rows,
        last.sheets,
    )


def _filled(ids: list[str], cells: Sequence[T | None]) -> dict[str, T]:
    return {id_: cell for id_, cell in zip(ids, cells, strict=False) if cell is not None}


def _duplicates(screening: Screening, last: _LastRanking) -> set[str]:
    """Return those marked as duplicates, and all likely copies of a paper but the first read."""
    rank_of = {id_: rank for rank, id_ in reversed(last.by_rank.items())}
    marked, first = screening.marked_duplicates, dict[str, str]()

    def order(id_: str) -> tuple[bool, bool, float]:
        return id_ not in last.round_of, id_ in marked, rank_of.get(id_, math.inf)

    for id_ in sorted(screening.verdicts, key=order):
        if id_ not in marked or screening.verdicts[id_] is not Decision.NONE:
            first.setdefault(screening.same_paper.get(id_, id_), id_)
    return screening.verdicts.keys() - first.values()


def _changes(verdicts: dict[str, Decision], last: _LastRanking) -> list[str]:
    """Say how the candidates differ from those that the last ranking was drawn from."""
    known = {*last.by_rank.values(), *last.round_of}
    kinds = {
        "are new": [id_ for id_ in verdicts if id_ not in last.ids],
        "have neither a rank nor a round": [
            i for i in verdicts if i in last.ids and i not in known
        ],
        "have a round but no decision": [
            i for i in last.round_of if verdicts.get(i) is Decision.NONE
        ],
    }
    return [f"these {kind}: {listed(ids, 5)}" for kind, ids in kinds.items() if ids]


def _rounds(screened: dict[str, Decision], passed: set[str], last: _LastRanking) -> dict[str, int]:
    # A ranked row has a round of ours only if it was a maybe. Any other number there was typed,
    # and holds only within the run.
    ranked = set(last.by_rank.values())
    recorded = {i: n for i, n in last.round_of.items() if i not in ranked or i in last.stamps}
    round_of = {id_: number for id_, number in recorded.items() if id_ in screened}
    new, number = screened.keys() - round_of.keys(), max(recorded.values(), default=0) + 1
    for id_ in _unbroken_run(last.by_rank, new, {*round_of, *passed}):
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
            "'duplicate' in the file that you gave, and run this again."
        )
    return run


def _round(number: int, counts: Counter[tuple[int, Decision]]) -> Round:
    included, excluded, maybe, conflict = (
        counts[number, kind] for kind in Decision if kind is not Decision.NONE
    )
    return Round(number, included, excluded, maybe + conflict)
