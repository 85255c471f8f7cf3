"""Excel workbooks, Parquet files and data frames, turned into text for the table readers."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from functools import cached_property

import polars as pl

from meshrel_cli.formats.ids import ID_COLUMNS
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.limits import ZIP_BYTES, ZIP_MEMBERS
from meshrel_cli.formats.table import column_key
from meshrel_cli.messages import listed, log

_UNCALCULATED = re.compile(rb'<c (?![^<>]*t="str")[^<>]*><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')


class _Converted(InputFile):
    """A table turned into text, which keeps the name and checksum of the original file."""

    def __init__(self, original: InputFile, text: str) -> None:
        super().__init__(original.name, text.encode())
        self._original = original

    @cached_property
    def checksum(self) -> str:
        return self._original.checksum


def as_text(file: InputFile) -> InputFile:
    """Turn a workbook or a Parquet file into TSV. Any other file is returned as it is."""
    if is_parquet(file):
        return _Converted(file, frame_text(parquet_frame(file), file))
    if is_zip(file):
        return _Converted(file, _workbook_text(file))
    return file


def frame_text(frame: pl.DataFrame, file: InputFile) -> str:
    """Write a frame as TSV, with semicolons between the items of a list."""

    def as_cells(name: str, kind: pl.DataType) -> pl.Expr:
        column = pl.nth(frame.columns.index(name))
        if re.sub("[ab12]$", "", column_key(name)) in ID_COLUMNS:
            require_whole_ids(frame[name], file)
        if isinstance(kind, pl.List) and not kind.inner.is_nested():
            return column.cast(pl.List(pl.String)).list.join(";")
        if kind.is_nested():
            raise file.error(f"the column {name} is nested. Give each heading a row of its own.")
        return column

    try:
        flat = frame.select(as_cells(name, kind) for name, kind in frame.schema.items())
        # Alone on its line, a blank would pass for an empty line.
        return flat.write_csv(separator="\t", null_value="NA" if flat.width == 1 else "")
    except pl.exceptions.PolarsError as error:
        raise file.error(f"the columns cannot be read as text ({error}).") from error


def require_whole_ids(column: pl.Series, file: InputFile) -> None:
    if column.dtype == pl.Float32:
        raise file.error(f"the column {column.name} is 32-bit floating point, so ids lose digits.")


def is_zip(file: InputFile) -> bool:
    return file.first_bytes.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def opened_zip(file: InputFile) -> zipfile.ZipFile:
    """Open a zip archive, unless it would unpack to more than the limits allow.

    No member can be read past its stated size, so checking those sizes is enough.
    """
    try:
        archive = zipfile.ZipFile(file.whole())
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise file.error("the workbook or zip archive is cut off or damaged.") from error
    members = archive.infolist()
    if sum(member.file_size for member in members) > ZIP_BYTES or len(members) > ZIP_MEMBERS:
        raise file.error(
            f"it unpacks to over {ZIP_BYTES >> 20} MB or {ZIP_MEMBERS:,} files. "
            "Unpack an archive first, and save a workbook as CSV."
        )
    return archive


def is_parquet(file: InputFile) -> bool:
    return file.first_bytes.startswith(b"PAR1")


def parquet_frame(file: InputFile) -> pl.DataFrame:
    content = file.whole()
    try:
        return pl.read_parquet(content)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise file.error("the Parquet file is cut off or damaged. Get it again.") from error


def _workbook_text(file: InputFile) -> str:
    sheets = {name: text for name, text in _sheets(file).items() if text.strip()}
    if len(sheets) > 1:
        with_ids = {name: text for name, text in sheets.items() if _has_id_column(text)}
        if len(with_ids) != 1:
            raise file.error(f"it has several sheets ({listed(list(sheets))}). Keep just one.")
        sheets = with_ids
        log.info(f"{file.name}: reading only the sheet {next(iter(sheets))}.")
    return next(iter(sheets.values()), "")


def _sheets(file: InputFile) -> dict[str, str]:
    import openpyxl

    archive = opened_zip(file)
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
            return {sheet.title: _rows_text(sheet.values) for sheet in workbook.worksheets}
    except Exception as error:  # openpyxl raises whatever its parsers meet
        raise file.error(f"the workbook is damaged ({error}). Save it again.") from error


def _rows_text(rows: Iterable[Iterable[object]]) -> str:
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


def _has_id_column(text: str) -> bool:
    cells = (cell for line in text.split("\n", 50)[:50] for cell in line.split("\t"))
    return any(column_key(cell) in ID_COLUMNS for cell in cells)
