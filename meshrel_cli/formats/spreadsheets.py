"""Excel workbooks, Parquet files and data frames, turned into text for the table readers."""

import json
import re
import zipfile
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import polars as pl

from meshrel_cli.formats.ids import ID_COLUMNS
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.limits import ZIP_BYTES, ZIP_MEMBERS
from meshrel_cli.formats.table import column_key
from meshrel_cli.formats.workbooks import chosen_sheet, is_xls, rows_text, xls_sheets, xlsx_sheets

_LARGE_ZIP = 1 << 26  # bytes


class _Converted(InputFile):
    """A table turned into text, which keeps the name and checksum of the original file."""

    def __init__(self, original: InputFile, text: str) -> None:
        super().__init__(original.name, text.encode())
        self._original = original

    @cached_property
    def checksum(self) -> str:
        return self._original.checksum


def as_text(file: InputFile, column: str | None = None) -> InputFile:
    """Turn a workbook, a Parquet file or a ranking in JSON Lines into TSV, and leave the rest.

    A `column` that the job needs helps to choose among a workbook's sheets.
    """
    if is_parquet(file):
        return _Converted(file, frame_text(parquet_frame(file), file))
    if is_zip(file) or is_xls(file):
        sheets = xls_sheets(file) if is_xls(file) else xlsx_sheets(file, _workbook(file))
        return _Converted(file, chosen_sheet(sheets, file, column))
    if re.match(rb'\W*\{[^\n]*"nearest_seed"\s*:', file.first_bytes):
        return _Converted(file, _json_lines_text(file))
    return file


def _json_lines_text(file: InputFile) -> str:
    rows: list[dict[str, object]] = []
    for number, line in file.lines():
        try:
            rows += [{**json.loads(line)}] if line.strip() else []
        except (ValueError, TypeError, RecursionError) as error:
            raise file.error("this line is no whole JSON object. Correct it.", number) from error
    names = list(dict.fromkeys(name for row in rows for name in row))
    return rows_text([names, *(map(row.get, names) for row in rows)])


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
    """Open a zip archive. A large one stays on disk, and a small one keeps no file open."""
    path = file.content if isinstance(file.content, Path) and file.size > _LARGE_ZIP else None
    try:
        return zipfile.ZipFile(path if path and zipfile.is_zipfile(path) else file.whole())
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise file.error("the workbook or zip archive is cut off or damaged.") from error


def require_small(file: InputFile, members: Sequence[zipfile.ZipInfo]) -> None:
    """Refuse an archive whose members would unpack to more than the limits allow.

    No member can be read past its stated size, so checking those sizes is enough.
    """
    if sum(member.file_size for member in members) > ZIP_BYTES or len(members) > ZIP_MEMBERS:
        raise file.error(
            f"it unpacks to over {ZIP_BYTES >> 20} MB or {ZIP_MEMBERS:,} files. "
            "Unpack an archive first, and save a workbook as CSV."
        )


def _workbook(file: InputFile) -> zipfile.ZipFile:
    archive = opened_zip(file)
    require_small(file, archive.infolist())
    return archive


def is_parquet(file: InputFile) -> bool:
    return file.first_bytes.startswith(b"PAR1")


def parquet_frame(file: InputFile) -> pl.DataFrame:
    content = file.whole()
    try:
        return pl.read_parquet(content)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise file.error("the Parquet file is cut off or damaged. Get it again.") from error
