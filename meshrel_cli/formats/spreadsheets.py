"""Excel workbooks, Parquet files and data frames, turned into text for the table readers."""

import io
import json
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import polars as pl

from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout.roles import ID_NAMES
from meshrel_cli.formats.limits import ZIP_BYTES, ZIP_MEMBERS
from meshrel_cli.formats.table import column_key
from meshrel_cli.formats.workbooks import chosen_sheet, is_xls, rows_text, xls_sheets, xlsx_sheets

_LARGE_ZIP = 1 << 26  # bytes
_ROWS_AT_ONCE = 20_000


class _Converted(InputFile):
    """A table turned into text, which keeps the name and checksum of the original file."""

    is_converted = True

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
        return FrameFile(file.name, parquet_frame(file), file)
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


class FrameFile(InputFile):
    """A frame as TSV. The text is written only as far as it is read, which bulk readers skip."""

    is_converted = True

    def __init__(self, name: str, frame: pl.DataFrame, original: InputFile | None = None) -> None:
        super().__init__(name, b"")
        self.frame, self._original = _flattened(frame, self), original

    @property
    def size(self) -> int:
        return int(self.frame.estimated_size())

    @property
    def estimated_lines(self) -> float:
        return self.frame.height

    @cached_property
    def checksum(self) -> str:
        return self._original.checksum if self._original else super().checksum

    @contextmanager
    def binary(self) -> Iterator[IO[bytes]]:
        yield self._raw()

    def _raw(self) -> IO[bytes]:
        return io.BufferedReader(_Stream(self._texts()))

    def _texts(self) -> Iterator[bytes]:
        # Alone on its line, a blank would pass for an empty line.
        blank = "NA" if self.frame.width == 1 else ""
        for start in range(0, max(self.frame.height, 1), _ROWS_AT_ONCE):
            rows, text = self.frame.slice(start, _ROWS_AT_ONCE), io.BytesIO()
            try:
                rows.write_csv(text, include_header=not start, separator="\t", null_value=blank)
            except pl.exceptions.PolarsError as error:
                raise self.error(f"the columns cannot be read as text ({error}).") from error
            yield text.getvalue()


class _Stream(io.RawIOBase):
    """A readable stream of the bytes that an iterator yields."""

    def __init__(self, parts: Iterator[bytes]) -> None:
        self._parts, self._current = parts, io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not (size := self._current.readinto(buffer)) and (part := next(self._parts, b"")):
            self._current = io.BytesIO(part)
        return size


def _flattened(frame: pl.DataFrame, file: InputFile) -> pl.DataFrame:
    """Return the frame with semicolons between the items of each list."""

    def as_cells(name: str, kind: pl.DataType) -> pl.Expr:
        column = pl.nth(frame.columns.index(name))
        if re.sub("[ab12]$", "", column_key(name)) in ID_NAMES:
            require_whole_ids(frame[name], file)
        if isinstance(kind, pl.List) and not kind.inner.is_nested():
            return column.cast(pl.List(pl.String)).list.join(";")
        if kind.is_nested():
            raise file.error(f"the column {name} is nested. Give each heading a row of its own.")
        return column

    try:
        return frame.select(as_cells(name, kind) for name, kind in frame.schema.items())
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


def _starts_unpacked(path: Path) -> bool:
    with path.open("rb") as raw:
        return raw.read(4) == b"PAR1"


def parquet_frame(file: InputFile) -> pl.DataFrame:
    is_plain_file = isinstance(file.content, Path) and _starts_unpacked(file.content)
    try:
        return pl.read_parquet(file.content if is_plain_file else file.whole(), glob=False)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise file.error("the Parquet file is cut off or damaged. Get it again.") from error
