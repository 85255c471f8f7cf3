"""What a sheet that `rank` wrote remembers: its ranking, and the round of each row."""

import re
from typing import NamedTuple

from meshrel_cli.formats.ids import MISSING
from meshrel_cli.formats.screening.sheets import Sheet
from meshrel_cli.messages import log, quoted

ROUND = "screening_round"
FIRST_TESTED = "test_from_round"  # written only once candidates have been added
ROUND_COLUMNS = FIRST_TESTED, ROUND


class Remembered(NamedTuple):
    ranks: list[int | None]
    rounds: list[int | None]
    first_tested: int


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
    firsts = filter(None, map(_whole, {*sheet.columns.get(FIRST_TESTED, ())}))
    rounds = list(map(_whole, sheet.columns[ROUND]))
    return Remembered(list(map(_whole, ranks)), rounds, max(firsts, default=1))


def _why_not_ours(sheet: Sheet) -> str | None:
    if sheet.layout and not sheet.layout.is_ours:
        return "the sheet lacks the columns of its rankings"
    for name in ROUND_COLUMNS:
        for line, cell in zip(sheet.lines, sheet.columns.get(name, ()), strict=False):
            if cell and cell.lower() not in MISSING and _whole(cell) is None:
                return f"{quoted(cell)} in {name}{f' on line {line}' if line else ''} is no round"
    return None


def _whole(cell: str) -> int | None:
    """Return a cell's whole number, also as pandas or a spreadsheet may save it: 2.0 or 1,200."""
    found = re.fullmatch(r"([0-9]{1,7})(?:[,'’ \xa0]([0-9]{3}))?(?:[.,]00?)?", cell)
    return int(found[1] + (found[2] or "")) if found else None
