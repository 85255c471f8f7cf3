"""What a sheet that `rank` wrote remembers: its ranking, and the round of each row."""

import re
from typing import NamedTuple

from meshrel_cli.formats.ids import MISSING
from meshrel_cli.formats.screening.sheets import Sheet
from meshrel_cli.messages import log, quoted

RECORD, ROUND = ROUND_COLUMNS = "meshrel_record", "screening_round"

_OUTSIDE = "; not a candidate"
_STAMP = re.compile(rf"(\d{{1,9}}) rows; test from round (\d{{1,9}})({_OUTSIDE})?")
_WHOLE = re.compile(r"([0-9]{1,7})(?:[,'’ \xa0]([0-9]{3}))?(?:[.,]00?)?")  # also 2.0 and 1,200


class Stamp(NamedTuple):
    """What stands beside each round that meshrel wrote, so that later changes can be noticed."""

    rows: int  # of the whole sheet
    first_tested: int
    is_outside: bool  # a seed or a label that was not among the candidates

    def __str__(self) -> str:
        return f"{self.rows} rows; test from round {self.first_tested}{_OUTSIDE * self.is_outside}"


class Remembered(NamedTuple):
    ranks: list[int | None]
    rounds: list[int | None]
    stamps: list[Stamp | None] | None  # None without that column


def remembered_in(sheet: Sheet) -> Remembered | None:
    """Return a sheet's ranks and rounds, or None if meshrel did not record them there."""
    if ROUND not in sheet.columns:
        return None
    if why := _why_not_ours(sheet):
        log.warning(
            f"{sheet.file.name}: meshrel cannot rely on the column {ROUND}, as {why}. Its cells "
            f"are kept as '{ROUND} (own)', and all decisions so far have round 0."
        )
        return None
    ranks = sheet.ranks or sheet.columns.get("rank") or [""] * len(sheet.lines)
    stamps = list(map(_stamp, sheet.columns[RECORD])) if RECORD in sheet.columns else None
    return Remembered(list(map(_whole, ranks)), list(map(_whole, sheet.columns[ROUND])), stamps)


def _why_not_ours(sheet: Sheet) -> str | None:
    if sheet.layout and not sheet.layout.is_ours and RECORD not in sheet.columns:
        return f"the sheet has no column {RECORD}"
    for name, read in (RECORD, _stamp), (ROUND, _whole):
        for line, cell in zip(sheet.lines, sheet.columns.get(name, ()), strict=False):
            if cell and cell.lower() not in MISSING and read(cell) is None:
                return f"it did not write {quoted(cell)} in {name}{f' on line {line}' * bool(line)}"
    return None


def _stamp(cell: str) -> Stamp | None:
    found = _STAMP.fullmatch(cell)
    return Stamp(int(found[1]), int(found[2]), bool(found[3])) if found else None


def _whole(cell: str) -> int | None:
    found = _WHOLE.fullmatch(cell)
    return int(found[1] + (found[2] or "")) if found else None
