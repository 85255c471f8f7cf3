"""The cells of a large table, parsed in bulk where that is sure to give what `Table.rows` does."""

from collections.abc import Iterator
from typing import IO

import numpy as np
import polars as pl

from meshrel_cli.formats.limits import LINE_LENGTH
from meshrel_cli.formats.spreadsheets import FrameFile
from meshrel_cli.formats.table import Table
from meshrel_cli.model.arrays import expand
from meshrel_cli.parallel import thread_map

_BYTES_AT_ONCE = LINE_LENGTH // 2
# The reader of lines drops or refuses these.
_UNTIDY_BYTES = b"\0", b"\x1a", "\ufeff".encode()


class Untidy(Exception):
    """Raised for a table that must be read row by row, whether or not it has a fault."""


def tidy_parts(table: Table) -> Iterator[pl.DataFrame]:
    """Yield the rows a part at a time, as untrimmed text in columns named "0", "1" and so on.

    Every row must be whole and on one line, and any quotation marks must enclose a cell. The
    whole numbers and truth values of a frame keep their types.
    """
    if isinstance(table.file, FrameFile):
        yield _frame_cells(table.file.frame, table)
        return
    if table.delimiter == " " or table.file.encoding != "utf-8":
        raise Untidy
    with table.file.binary() as stream:
        for _ in range(table.header_line):
            if b"\r" in stream.readline(LINE_LENGTH).removesuffix(b"\r\n"):
                raise Untidy
        texts = iter(lambda: _whole_lines(stream), b"")
        yield from thread_map(lambda text: _cells(text, table.delimiter, len(table.columns)), texts)


def _frame_cells(frame: pl.DataFrame, table: Table) -> pl.DataFrame:
    if table.header_line != 1 or list(table.titles) != frame.columns:
        raise Untidy
    others = [
        n for n, kind in frame.schema.items() if not (kind.is_integer() or kind == pl.Boolean)
    ]
    frame = frame.cast(dict.fromkeys(others, pl.String))
    return frame.rename({name: str(place) for place, name in enumerate(frame.columns)})


def _whole_lines(stream: IO[bytes]) -> bytes:
    text, rest = stream.read(_BYTES_AT_ONCE), stream.readline(LINE_LENGTH // 2)
    if len(rest) == LINE_LENGTH // 2:
        raise Untidy
    return text + rest


def _cells(text: bytes, delimiter: str, width: int) -> pl.DataFrame:
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Polars reads a blank line as a row, and overlooks a delimiter at the very end.
    if text.endswith(b"\n\n") or not text.endswith(b"\n"):
        text = text.rstrip(b"\n") + b"\n"
    if any(part[:1] in text and part in text for part in _UNTIDY_BYTES):
        raise Untidy
    data = np.frombuffer(text, np.uint8)
    quoted = _quoted_bytes(text, delimiter) if b'"' in text else b""
    if b"\n" in quoted or (delimiter == "\t" and b"\t" in quoted):
        raise Untidy
    try:
        cells = pl.read_csv(
            text,
            has_header=False,
            separator=delimiter,
            schema={str(place): pl.String for place in range(width)},
        )
    except pl.exceptions.PolarsError:
        raise Untidy from None
    # Polars refuses a long row, but pads a short one.
    delimiters = np.count_nonzero(data == ord(delimiter)) - quoted.count(delimiter.encode())
    has_comment = b"#" in text and cells["0"].str.starts_with("#").any()
    if delimiters != cells.height * (width - 1) or has_comment:
        raise Untidy
    return cells.fill_null("")


def _quoted_bytes(text: bytes, delimiter: str) -> bytes:
    """Return all that stands between quotation marks, which must enclose whole cells."""
    data = np.frombuffer(b"\n" + text + b"\n", np.uint8)
    marks = np.flatnonzero(data == ord('"'))
    opening, closing = marks[::2], marks[1::2]
    may_border = np.isin(np.arange(256), list(f'{delimiter}\n"'.encode()))
    is_enclosed = may_border[data[opening - 1]].all() and may_border[data[closing + 1]].all()
    # Before a space, `Table.rows` may take an opening mark for a closing one.
    if len(marks) % 2 or not is_enclosed or (data[opening + 1] == ord(" ")).any():
        raise Untidy
    return data[expand(opening + 1, closing - opening - 1)].tobytes()
