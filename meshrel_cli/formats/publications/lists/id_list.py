"""Ids without records: a list as people type or paste it, or a table's column of ids."""

import re
from collections.abc import Iterator
from itertools import islice

from meshrel_cli.errors import DataError
from meshrel_cli.formats.ids import (
    DOI_COLUMNS,
    ID_COLUMNS,
    MISSING,
    PMCID_COLUMNS,
    PMID_COLUMNS,
    Conventions,
    standard_id,
)
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications.lists import pubmed_summary, typed_list
from meshrel_cli.formats.table import Table, column_key, find_table, split_rows
from meshrel_cli.formats.xml import root_tag
from meshrel_cli.messages import listed, log

_OTHER_IDS = *DOI_COLUMNS, *PMCID_COLUMNS
_STANDARD_COLUMNS = *PMID_COLUMNS, *_OTHER_IDS
_ROWS_SAMPLED = 20


def read(file: InputFile, conventions: Conventions) -> Iterator[str]:
    """Yield the ids in a list or in a table's column of ids.

    A row with no PMID, DOI or PMC id gets the id `file:line`, to be reported as not found.
    """
    if tag := root_tag(file):
        raise file.error(f"this XML (<{tag}>) does not hold PubMed records.")
    if conventions.mesh and pubmed_summary.recognises(file):
        return pubmed_summary.read(file)
    columns = _STANDARD_COLUMNS if conventions.mesh else ID_COLUMNS
    table = find_table(file, lambda header: _is_header(header, columns))
    if table and (table.delimiter != " " or _rows_fit(table)):
        return _column(table, table.choose(columns, alike=_OTHER_IDS), conventions)
    if (
        table := find_table(file, lambda header: _is_header(header, ID_COLUMNS))
    ) and table.delimiter != " ":
        if conventions.any_id:
            return _column(table, table.choose(ID_COLUMNS), conventions)
        raise _no_known_column(table)
    if conventions.mesh and (table := _table_of_words(file, conventions)):
        raise _no_known_column(table)
    return typed_list.read(file, conventions) if conventions.mesh else _one_per_line(file)


def _no_known_column(table: Table) -> DataError:
    header = table.file.opening.split("\n")[table.header_line - 1]
    names = [name for cell in header.split(table.delimiter) if (name := cell.strip('" '))]
    return table.file.error(
        "no column is named PMID or DOI, and none holds headings or text. "
        f"The columns are {listed(names)}. Rename one to title, pmid, doi or headings.",
        table.header_line,
    )


def _table_of_words(file: InputFile, conventions: Conventions) -> Table | None:
    """Return the table in a file whose rows have cells of words, so that it is no list of ids."""

    def is_words(cell: str) -> bool:
        is_id = cell in conventions.known_ids or standard_id(cell) or cell.lower() in MISSING
        return bool(re.search(r"^[^#%/]*[^\W\d_]{2}", cell)) and not is_id

    def is_header(names: list[str]) -> bool:
        return sum(map(is_words, names)) > 1 and not any(map(str.isdigit, names))

    try:
        table = find_table(file, is_header)
        if table is None or table.delimiter == " ":
            return None
        rows = split_rows(file, table.delimiter, table.header_line, len(table.columns))
        sample = [cells for _, cells in islice(rows, _ROWS_SAMPLED)]
    except DataError:  # the reader of lists has its own account of what is wrong
        return None
    fit = [len(cells) > 1 and any(map(is_words, cells)) for cells in sample]
    return table if 2 * sum(fit) > len(fit) else None


def _is_header(header: list[str], id_columns: tuple[str, ...]) -> bool:
    return bool(set(header) & set(id_columns)) and not any(
        re.fullmatch(r"(pmid)?\d+|dtype.*", title) for title in header
    )


def _rows_fit(table: Table) -> bool:
    """Return whether the first row fits a header split at spaces, unlike under "My PMIDs"."""
    rows = table.file.opening.split("\n")[table.header_line :]
    first = next((row.split() for row in rows if row.strip()), [])
    return len(first) == len(table.columns) and not all(
        map(typed_list.LOOKS_LIKE_AN_ID.search, first)
    )


def _column(table: Table, column: int, conventions: Conventions) -> Iterator[str]:
    file = table.file
    if {"major", "qualifiers"} & set(table.columns):
        raise file.error("name the column of headings 'descriptor'.", table.header_line)
    log.info(f"{file.name} has no column of headings, so its ids are looked up.")
    fallbacks = [place for place, name in enumerate(table.columns) if name in _OTHER_IDS]
    for line, cells in table.rows([column]):
        place = next((p for p in (column, *fallbacks) if cells[p].lower() not in MISSING), None)
        if place is None:
            yield file.id_at(line)
        elif table.columns[place] in _OTHER_IDS and cells[place].isdigit():
            raise file.error(
                f"{cells[place]} is no DOI or PMC id. Write PMC in front of one.", line
            )
        else:
            yield conventions.reference(cells[place], file, line)


def _one_per_line(file: InputFile) -> Iterator[str]:
    lines = (line.strip() for _, line in file.lines())
    for position, id_ in enumerate(line for line in lines if line and not line.startswith("#")):
        if position or column_key(id_) not in ID_COLUMNS:
            yield id_
