"""Pairs of publications: two ids on a line, or the columns `id_a` and `id_b` of a table."""

import re
from collections.abc import Iterator

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.table import find_table, split_rows

_HEADERS = (
    *((f"{id_}{a}", f"{id_}{b}") for id_ in ("pmid", "id", "") for a, b in ("ab", "12")),
    ("source", "target"),
    ("citing", "cited"),
    ("from", "to"),
)


def read_pairs(file: InputFile, conventions: Conventions) -> list[tuple[str, str]]:
    pairs = [
        (conventions.reference(a, file, line), conventions.reference(b, file, line))
        for line, (a, b) in _rows(file, conventions)
    ]
    if not pairs:
        raise file.error("there are no pairs in the file.")
    return pairs


def _rows(file: InputFile, conventions: Conventions) -> Iterator[tuple[int, list[str]]]:
    table = find_table(file, lambda columns: any(set(pair) <= set(columns) for pair in _HEADERS))
    if table:
        names = next(pair for pair in _HEADERS if set(pair) <= set(table.columns))
        columns = [table.column([name]) or 0 for name in names]
        for line, cells in table.rows(columns):
            conventions.require_certain(cells[columns[0]], names[0], table.columns, file)
            yield line, [cells[column] for column in columns]
        return
    text = re.sub(r"(?m)^#.*", "", file.opening)
    for line, cells in split_rows(file, next((d for d in "\t;," if d in text), " ")):
        if len(cells) < 2 or any(cells[2:]):
            raise file.error("expected two ids, or a header with id_a and id_b.", line)
        yield line, cells[:2]
