"""Excel workbooks, new (.xlsx) and old (.xls): their sheets as text, and which one is meant."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import islice
from typing import Any

from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout.roles import ID_NAMES, NAMES
from meshrel_cli.formats.table import LINES_ABOVE_HEADER, column_key
from meshrel_cli.messages import listed, log, quoted

Sheets = dict[str, str]  # each as TSV, by its name
Rows = list[set[str]]  # the first rows of a sheet, with cells as `column_key` spells them

_UNCALCULATED = re.compile(rb'<c (?![^<>]*t="str")[^<>]*><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')


def is_xls(file: InputFile) -> bool:
    return file.first_bytes.startswith(b"\xd0\xcf\x11\xe0")


def xls_sheets(file: InputFile) -> Sheets:
    import xlrd

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return (
            xlrd.error_text_from_code[cell.value]
            if cell.ctype == xlrd.XL_CELL_ERROR
            else cell.value
        )

    content = file.whole().getvalue()
    try:
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
        return {sheet.name: rows_text(map(value, row) for row in sheet) for sheet in book.sheets()}
    except Exception as error:  # xlrd raises whatever its parser meets
        raise file.error(
            f"this is a document, or a workbook that is cut off, damaged or locked ({error}). "
            "Save it as CSV or xlsx."
        ) from error


def xlsx_sheets(file: InputFile, archive: zipfile.ZipFile) -> Sheets:
    import openpyxl

    members = archive.infolist()
    if not any(member.filename.startswith("xl/") for member in members):
        raise file.error("this is a document, or an archive inside another. Unpack or convert it.")
    try:
        sheets = (member for member in members if member.filename.startswith("xl/worksheets/"))
        if any(_UNCALCULATED.search(archive.read(sheet)) for sheet in sheets):
            log.warning(
                f"{file.name} has formulas with no stored result, which are read as blank. "
                "Open it in a spreadsheet and save it."
            )
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            workbook = openpyxl.load_workbook(file.whole(), read_only=True, data_only=True)
            for sheet in workbook.worksheets:
                sheet.reset_dimensions()  # some programs understate them
            return {sheet.title: rows_text(sheet.values) for sheet in workbook.worksheets}
    except Exception as error:  # openpyxl raises whatever its parsers meet
        raise file.error(f"the workbook is damaged ({error}). Save it again.") from error


def chosen_sheet(sheets: Sheets, file: InputFile, column: str | None) -> str:
    """Return the sheet that the file's name gives, or else the only one with the right columns.

    Those are a column of ids or titles, and `column` if the job needs one more.
    """
    if file.sheet is not None:
        for name, text in sheets.items():
            if name.strip().casefold() == file.sheet.strip().casefold():
                return text
        raise file.error(f"no sheet is named {quoted(file.sheet)}. It has {listed(list(sheets))}.")
    sheets = {name: text for name, text in sheets.items() if text.strip()}
    if len(sheets) <= 1:
        return next(iter(sheets.values()), "")
    tops = {name: _top_rows(text) for name, text in sheets.items()}
    matches = ([name for name in sheets if suits(tops[name])] for suits in _signs_of_data(column))
    names = next(filter(None, matches), list(sheets))
    if len(names) > 1:
        raise file.error(
            f"it has several sheets ({listed(list(sheets))}). "
            f"Name one, as in '{file.name}#{names[0]}'."
        )
    log.info(f"{file.name}: reading only the sheet {names[0]}.")
    return sheets[names[0]]


def _signs_of_data(column: str | None) -> Iterator[Callable[[Rows], bool]]:
    """Yield tests of whether a sheet holds the publications, the surest first."""

    def has_in_header(rows: Rows, names: Collection[str]) -> bool:
        # A codebook names the same columns, but further down. A title above has only one cell.
        return not next((row for row in rows if len(row) > 1), rows[0]).isdisjoint(names)

    if column:
        key, names = column_key(column), {*ID_NAMES, *NAMES["title"]}
        yield lambda rows: any(key in row and row & names for row in rows)
    yield lambda rows: has_in_header(rows, ID_NAMES)
    yield lambda rows: has_in_header(rows, NAMES["title"])
    yield lambda rows: any(row.intersection(ID_NAMES) for row in rows)


def _top_rows(text: str) -> Rows:
    lines = islice(io.StringIO(text.lstrip()), LINES_ABOVE_HEADER)
    return [set(map(column_key, line.split("\t"))) - {""} for line in lines]


def rows_text(rows: Iterable[Iterable[object]]) -> str:
    """Return rows of values as TSV."""
    cells = [
        [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in row]
        for row in rows
    ]
    width = max(map(len, cells), default=0)
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows(
        row and row + [None] * (width - len(row)) for row in cells
    )
    return text.getvalue()
