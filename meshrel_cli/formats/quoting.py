"""Quotation marks in delimited text that break the rules of CSV, as those of many exports do."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress

_OPEN_CELL = re.compile(r'"(?:[^"]++|"")*+')
_MOST_LINES_IN_A_ROW = 100


def unpadded(line: str, delimiter: str) -> str:
    """Drop stray spaces after a closing quotation mark, which the csv module would refuse."""
    if '" ' not in line:
        return line
    return re.sub(rf'(?<=[^"{re.escape(delimiter)}])" +(?={re.escape(delimiter)}|$)', '"', line)


def with_quotes_as_text(line: str, width: int) -> str:
    """Escape the quotation marks that start a cell of a whole row, but do not enclose it.

    Web of Science and many scripts divide cells by tabs and never quote them.
    """
    cells = line.split("\t")
    if len(cells) < width or any(cell.strip() for cell in cells[width:]):
        return line
    for place, cell in enumerate(map(str.strip, cells)):
        may_go_on = place == len(cells) - 1 and _OPEN_CELL.fullmatch(cell)  # on the next line
        if cell.startswith('"') and not (_is_enclosed(cell) or may_go_on):
            from_r = cell.replace('\\"', '""')
            cells[place] = from_r if _is_enclosed(from_r) else '"' + cell.replace('"', '""') + '"'
    return "\t".join(cells)


def has_swallowed_a_row(row: list[str], width: int) -> bool:
    """Return whether a stray quotation mark has pulled a later row of a TSV into one cell."""
    return any(
        re.search(r"\n.*\b\d{5,}(\t|$)", cell) and cell.count("\t") >= max(width - 1, 1)
        for cell in row
    )


def mended_row(
    lines: list[str], further: Iterator[str], delimiter: str, width: int
) -> list[str] | None:
    """Return the `width` cells of a row whose inner quotation marks are not doubled, or else None.

    R writes a backslash before them, and Web of Science nothing. `lines` are those of the row so
    far. The list grows as lines are taken from `further`, for a cell of R that has line breaks.
    """
    while '\\"' in (text := "\n".join(lines)) and len(lines) < _MOST_LINES_IN_A_ROW:
        with suppress(csv.Error):
            doubled = [text.replace('\\"', '""')]
            [cells] = csv.reader(doubled, delimiter=delimiter, strict=True)
            return cells if len(cells) == width else None
        if next(further, None) is None:
            return None
    # Between cells there is no space after the delimiter, but in a sentence there is.
    end = rf"{re.escape(delimiter)}(?! )|$"
    found = re.findall(rf'(?:"(.*?)"|([^"{re.escape(delimiter)}]*))({end})|(.)', text)
    cells = [quoted.replace('""', '"') or bare for quoted, bare, _, _ in found[:width]]
    is_whole = [bool(between) for _, _, between, _ in found[:width]] == [True] * (width - 1) + [
        False
    ]
    return cells if len(lines) == 1 and is_whole and not any(stray for *_, stray in found) else None


def _is_enclosed(cell: str) -> bool:
    return cell.endswith('"') and _OPEN_CELL.fullmatch(cell[:-1]) is not None
