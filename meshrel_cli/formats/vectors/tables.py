"""Vectors as a table: an id, then a column for each number, or one column of lists."""

import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
import polars as pl

from meshrel_cli.formats.ids import MISSING
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout.roles import ID_NAMES, NAMES
from meshrel_cli.formats.numbers import is_number, numbers_in
from meshrel_cli.formats.spreadsheets import as_text, is_parquet, parquet_frame, require_whole_ids
from meshrel_cli.formats.table import Table, column_key, find_table, guess_delimiter, split_rows
from meshrel_cli.messages import listed, log
from meshrel_cli.model.arrays import Floats

_DETAILS = "title", "abstract", "journal", "year", *ID_NAMES, *NAMES["doi"], *NAMES["pmcid"]
_ANNOTATIONS = (
    *("label", "labels", "class", "cluster", "group", "category", "target", "included"),
    *("labelincluded", "relevant", "split", "fold"),
)
_ROW_NAMES = re.compile(r"|index|unnamed\d+|indexlevel\d+")  # as pandas and R write them


def read(file: InputFile) -> tuple[list[str], Floats]:
    return _from_parquet(file) if is_parquet(file) else _from_text(as_text(file))


def _columns(header: Sequence[str], file: InputFile) -> tuple[int, list[int]]:
    """Return the position of the column of ids, and the positions of the coordinates.

    A column of years, titles, labels or row numbers is no coordinate. Nor is the odd column with
    a plain name among numbered ones such as `dim_0` and `dim_1`.
    """
    keys = [column_key(name) for name in header]
    row_names = [place for place, key in enumerate(keys) if _ROW_NAMES.fullmatch(key)]
    id_column = next(chain((keys.index(n) for n in ID_NAMES if n in keys), row_names), 0)
    skipped = [p for p, key in enumerate(keys) if key in _DETAILS + _ANNOTATIONS or p in row_names]
    rest = [place for place in range(len(keys)) if place not in {id_column, *skipped}]
    unnumbered = [place for place in rest if not re.search(r"\d", keys[place])]
    if 2 * len(unnumbered) < len(rest):
        skipped += unnumbered
    if names := [header[place] for place in skipped if place != id_column and header[place]]:
        log.warning(f"{file.name}: these columns are not used in the vectors: {listed(names)}.")
    return id_column, [place for place in range(len(keys)) if place not in {id_column, *skipped}]


def _from_parquet(file: InputFile) -> tuple[list[str], Floats]:
    frame = parquet_frame(file)
    id_column, others = _columns(frame.columns, file)
    require_whole_ids(frame.to_series(id_column), file)
    if frame.dtypes[id_column].is_nested():
        raise file.error("no column is named id.")
    ids = frame.to_series(id_column).cast(pl.String).fill_null("")
    columns = [frame.to_series(place) for place in others]
    if sum(column.dtype.is_nested() for column in columns) and len(columns) > 1:
        names = listed([column.name for column in columns])
        raise file.error(f"keep the id and one column of lists, or only numbers, not {names}.")
    parts = [_numbers(column, ids, file) for column in columns if frame.height]
    return ids.to_list(), np.column_stack(parts) if parts else np.zeros((0, 0))


def _numbers(column: pl.Series, ids: pl.Series, file: InputFile) -> Floats:
    if isinstance(column.dtype, pl.Array):
        column = column.arr.to_list()
    if isinstance(column.dtype, pl.List):
        lengths = column.list.len().fill_null(0)
        for id_ in ids.filter(lengths != lengths[0]):
            raise file.error(f"the vectors of {ids[0]} and {id_} differ in length.")
        column = column.explode()
    if not (column.dtype.is_numeric() or column.dtype == pl.Boolean):
        raise file.error(f"the column {column.name} does not hold numbers. Remove it.")
    numbers = column if column.dtype.is_float() else column.cast(pl.Float64)
    return numbers.to_numpy().reshape(len(ids), -1)


def _from_text(file: InputFile) -> tuple[list[str], Floats]:
    delimiter, rows = _rows(file)
    ids, values, width = [], array("d"), 0
    for line, id_, cells in rows:
        if len(cells) == 1 and cells[0].startswith("["):  # a list, as pandas writes it
            cells = re.findall(r"[^\s,\[\]]+", cells[0])
        width = width or len(cells)
        if len(cells) != width:
            problem = f"this row has {len(cells)} numbers, and the first has {width}."
            raise file.error(f"{problem} Every vector needs the same length.", line)
        ids.append(id_)
        values.extend(numbers_in(cells, delimiter, file, line))
    return ids, np.frombuffer(values).reshape(len(ids), width)


def _rows(file: InputFile) -> tuple[str, Iterator[tuple[int, str, list[str]]]]:
    table = find_table(file, lambda columns: bool(set(columns) & set(ID_NAMES)))
    if table is None:
        delimiter = guess_delimiter(file)
        rows = split_rows(file, delimiter)
        line, first = next(rows, (0, [""]))
        if first[0] and any(
            is_number(cell) or cell.lower() in MISSING - {""} for cell in first[1:]
        ):
            return delimiter, ((n, row[0], row[1:]) for n, row in chain([(line, first)], rows))
        table = Table(file, first, delimiter, line)
    id_column, others = _columns(table.columns, file)
    table.announce({"id": [id_column], "vector": others})
    return table.delimiter, (
        (line, cells[id_column], [cells[column] for column in others])
        for line, cells in table.rows([id_column, *others])
    )
