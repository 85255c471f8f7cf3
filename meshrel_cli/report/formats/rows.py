"""The formats with a row for each pair, publication or group."""

import io
import math
import re
import tempfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import polars as pl

from meshrel_cli.errors import UsageError
from meshrel_cli.messages import listed, log, printable
from meshrel_cli.report.output import as_tsv, fit_for_xml, terminal_width, without_noise

_ROWS_IN_A_SHEET = 2**20
_ROWS_HELD = 2_500_000  # of scores, which then take 100 MB
_CELL_LENGTH = 32_767  # in units of UTF-16


@dataclass(frozen=True)
class Rows:
    """A table to write, which may arrive in several frames."""

    empty: pl.DataFrame  # with the columns, in case there is no batch
    batches: Iterable[pl.DataFrame]
    # The columns that came from a user's cells. Their text may spell numbers, dates or truth.
    users_own: Collection[str] = field(default=(), kw_only=True)

    @classmethod
    def of(cls, frame: pl.DataFrame, users_own: Collection[str] = ()) -> "Rows":
        return Rows(frame.clear(), [frame], users_own=users_own)


@dataclass(frozen=True)
class ScoredPairs(Rows):
    """Rows of `id_a`, `id_b` and scores, with the publications that the ids name."""

    publications: pl.DataFrame
    columns: Sequence[str]  # of the scores, which follow the ids
    counts: Sequence[str] = ()  # next. Networks and terminals leave out any further columns.


def write_table(pairs: ScoredPairs, file: BinaryIO) -> None:
    """Write aligned columns for a terminal, a batch at a time."""
    ids = f"{{:<{max(4, *map(len, pairs.publications['id']))}}}  " * 2
    titles = pairs.columns
    if len(ids.format("", "") + "  ".join(titles)) > terminal_width():
        titles = [f"[{number}]" for number in range(1, len(titles) + 1)]
        key = zip(titles, pairs.columns, strict=True)
        file.writelines(f"{title} {name}\n".encode() for title, name in key)
    widths = [max(len(title), 10) for title in titles] + [6] * len(pairs.counts)
    line = ids + "  ".join(f"{{:>{width}}}" for width in widths)
    file.write(line.format("id_a", "id_b", *titles, *pairs.counts).encode() + b"\n")
    for batch in pairs.batches:
        for row in batch[:, : 2 + len(widths)].iter_rows():
            file.write(printable(line.format(*map(_shown, row))).encode() + b"\n")


def _shown(cell: str | float | None) -> str:
    return "n/a" if cell is None else f"{cell:.6f}" if isinstance(cell, float) else str(cell)


def write_tsv(rows: Rows, file: BinaryIO) -> None:
    file.write(as_tsv(rows.empty).encode())
    for batch in rows.batches:
        file.write(as_tsv(batch, header=False).encode())


def write_csv(rows: Rows, file: BinaryIO) -> None:
    """Write CSV, with an apostrophe before text that a spreadsheet would take for a formula."""
    as_text = pl.col(pl.String).str.replace(r"^('*\s*[=+\-@]|[\t\r])", "'${1}")
    as_text = as_text.str.replace(r"^'(-[0-9]+(\.[0-9]+)?(e[-+][0-9]+)?)$", "${1}")  # but no number
    header = pl.DataFrame({"name": rows.empty.columns}).select(as_text).transpose()
    file.write(header.write_csv(include_header=False).encode())
    for batch in rows.batches:
        file.write(
            without_noise(batch).with_columns(as_text).write_csv(include_header=False).encode()
        )


def write_jsonl(rows: Rows, file: BinaryIO) -> None:
    """Write an object on each line. JSON has no −∞, so that becomes null."""
    for batch in rows.batches:
        file.write(without_noise(batch).write_ndjson().encode())


def write_xlsx(rows: Rows, file: BinaryIO) -> None:
    """Write a workbook in which text never becomes a formula or a number. −∞ is text too."""
    from lxml.etree import SerialisationError
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    frames, count = [], 0
    for batch in rows.batches:
        if (count := count + batch.height) >= _ROWS_IN_A_SHEET:
            raise UsageError(f"a sheet holds under {_ROWS_IN_A_SHEET:,} rows. Use another format.")
        batch = without_noise(batch).with_columns(fit_for_xml(pl.col(pl.String)))
        frames.append(_within_cell_limit(batch, first_row=count - batch.height + 2))
    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet("meshrel")
    sheet.freeze_panes = "A2"

    names = pl.DataFrame({"name": rows.empty.columns}).select(fit_for_xml(pl.col("name")))
    # Beside a code such as 007, other digits are codes too.
    has_values = [
        name in rows.users_own and not any(map(_has_codes, (f[name].alias("") for f in frames)))
        for name in rows.empty.columns
    ]

    def cell(value: Any, may_be_value: bool = False) -> object:
        value = _value_in(value) if may_be_value and isinstance(value, str) else value
        if not (isinstance(value, str) or value == -math.inf):
            return value
        text = WriteOnlyCell(sheet, str(value))
        text.data_type = "s"
        return text

    content = io.BytesIO()  # a zip archive is written with seeks, which a pipe lacks
    try:
        sheet.append(list(map(cell, names["name"])))
        for row in chain.from_iterable(frame.iter_rows() for frame in frames):
            sheet.append(list(map(cell, row, has_values)))
        workbook.save(content)
    except (SerialisationError, OSError) as error:  # the sheet goes through a temporary file
        with suppress(Exception):  # left open, it would fail again at exit, with a traceback
            sheet.close()
        raise OSError(f"no room for a temporary file in {tempfile.gettempdir()}") from error
    file.write(content.getbuffer())


def _within_cell_limit(rows: pl.DataFrame, first_row: int) -> pl.DataFrame:
    """Cut the texts that no cell of Excel can hold, and name each in a warning."""
    from openpyxl.utils import get_column_letter

    cut = []
    for number, column in enumerate(rows, 1):
        cells, is_text = column.alias(""), column.dtype == pl.String  # its name may be a pattern
        for row in (cells.str.len_bytes() > _CELL_LENGTH).arg_true() if is_text else ():
            if (text := _shortened(column[row])) != column[row]:
                whose = f", id {rows['id'][row]}" if "id" in rows.columns else ""
                cut.append(f"{get_column_letter(number)}{first_row + row} ({column.name}{whose})")
                column = column.clone().scatter(row, text)
                rows = rows.with_columns(column)
    if cut:
        log.warning(
            f"Excel holds at most {_CELL_LENGTH:,} characters in a cell, so the end of "
            f"{listed(cut)} is cut off. CSV, TSV and Parquet keep everything."
        )
    return rows


def _shortened(text: str) -> str:
    """Return as much of a text as fits a cell, ending between list items or else between words."""
    fitting = text.encode("utf-16-le")[: 2 * _CELL_LENGTH].decode("utf-16-le", "ignore")
    if fitting == text:
        return text
    ends = (text.rfind(sign, 0, len(fitting) + len(sign)) for sign in ("; ", "\n", ";", "|", " "))
    return text[: next((end for end in ends if end > len(fitting) // 2), len(fitting))]


def _has_codes(column: pl.Series) -> bool:
    return column.dtype == pl.String and column.str.contains(r"^(0[0-9]+|[0-9]{16,})$").any()


def _value_in(text: str) -> object:
    """Return the number, date or truth value that is read from a workbook as just this text."""
    with suppress(ValueError):
        if re.fullmatch(r"0|-?[1-9][0-9]{0,14}", text):
            return int(text)
        if re.fullmatch(r"-?[0-9]+\.[0-9]*[1-9]", text) and str(float(text)) == text:
            return float(text)
        if re.fullmatch(r"(19|2\d)\d\d-\d\d-\d\d \d\d:\d\d:\d\d", text):
            moment = datetime.fromisoformat(text)
            return moment.date() if text.endswith("00:00:00") else moment
    return {"True": True, "False": False}.get(text, text)


def write_parquet(rows: Rows, file: BinaryIO) -> None:
    # Polars cannot append to Parquet, but it can stream many files into one.
    with tempfile.TemporaryDirectory() as folder:
        parts, held, count = list[pl.LazyFrame](), [rows.empty], 0
        for batch in rows.batches:
            held.append(batch)
            if (count := count + batch.height) > _ROWS_HELD:
                path = Path(folder, f"{len(parts)}.parquet")
                with _disk_errors():
                    pl.concat(held).write_parquet(path, compression="lz4")
                parts.append(pl.scan_parquet(path, glob=False))
                held, count = [rows.empty], 0
        with _disk_errors():
            whole = pl.concat([*parts, pl.concat(held).lazy()])
            without_noise(whole, but=rows.users_own).sink_parquet(file)


@contextmanager
def _disk_errors() -> Iterator[None]:
    try:
        yield
    except pl.exceptions.PolarsError as error:
        raise OSError(str(error)) from error
