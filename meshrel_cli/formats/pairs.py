"""Pairs of publications: two ids on a line, or the columns `id_a` and `id_b` of a table."""

from collections.abc import Iterator, Sequence

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.table import Table, find_table, guess_delimiter, split_rows

_HEADERS = (
    *((f"{id_}{a}", f"{id_}{b}") for id_ in ("pmid", "id") for a, b in ("ab", "12")),
    ("a", "b"),
    ("source", "target"),
    ("citing", "cited"),
    ("from", "to"),
)


Rows = Iterator[tuple[int, list[str]]]


def read_pairs(file: InputFile, conventions: Conventions) -> list[tuple[str, str]]:
    pairs = [
        (conventions.known_id(a, file, line), conventions.known_id(b, file, line))
        for line, (a, b) in pair_rows(file, conventions)[1]
    ]
    if not pairs:
        raise file.error("there are no pairs in the file.")
    return pairs


def pair_rows(
    file: InputFile, conventions: Conventions, third: Sequence[str] = ()
) -> tuple[str, Rows]:
    """Return the file's delimiter, and the line number and two ids of each row.

    `third` lists the possible names of one more column, whose cell then follows the ids.
    """

    def fits(columns: list[str]) -> bool:
        has_score = bool(third) and columns[-1].isdigit()
        is_data = has_score or all(id_ in conventions.known_ids for id_ in columns[:2])
        return not is_data and any(set(pair) <= set(columns) for pair in _HEADERS)

    if table := find_table(file, fits):
        return table.delimiter, _under_header(table, conventions, third)
    delimiter = guess_delimiter(file)
    return delimiter, _without_header(file, delimiter, third)


def _under_header(table: Table, conventions: Conventions, third: Sequence[str]) -> Rows:
    names = next(pair for pair in _HEADERS if set(pair) <= set(table.columns))
    columns = [table.column([name]) or 0 for name in names]
    if third and table.column(third) is None:
        raise table.file.error(f"no column is named {third[0]}.", table.header_line)
    columns += [table.choose(third)] if third else []
    roles = "id_a", "id_b", *third[:1]
    table.announce({role: [column] for role, column in zip(roles, columns, strict=True)})
    for line, cells in table.rows(columns):
        conventions.require_certain(cells[columns[0]], names[0], table.columns, table.file)
        yield line, [cells[column] for column in columns]


def _without_header(file: InputFile, delimiter: str, third: Sequence[str]) -> Rows:
    width, more = (3, f" and a {third[0]}") if third else (2, "")
    for line, cells in split_rows(file, delimiter):
        if len(cells) < width or any(cells[width:]):
            raise file.error(f"expected two ids{more}, or a header with id_a and id_b.", line)
        yield line, cells[:width]
