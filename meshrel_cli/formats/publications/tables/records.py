"""A table with a row for each heading, or for each publication. It may have only text."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

from meshrel_cli.formats.ids import (
    ID_COLUMNS,
    MISSING,
    Conventions,
    as_doi,
    standard_id,
    why_not_a_pmid,
)
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications.citation import Citation
from meshrel_cli.formats.publications.tables import comma_joined
from meshrel_cli.formats.publications.tables.heading_cells import (
    CellError,
    HeadingCells,
    heading_columns,
)
from meshrel_cli.formats.publications.tables.row_details import (
    ABSTRACT_COLUMNS,
    TITLE_COLUMNS,
    RowDetails,
)
from meshrel_cli.formats.table import Table, find_table
from meshrel_cli.model.records import EMTREE, OPENALEX, Heading, Record

Rows = Iterable[tuple[int, list[str]]]

_ROWS_SAMPLED = 2_000
# The columns that mark a program's export, and then those in which it keeps keywords.
_KEYWORDS_OF = {
    "centralid": ("keywords",),
    "manualtags": ("manualtags", "automatictags"),
    "automatictags": ("automatictags",),
}


def recognises(file: InputFile, conventions: Conventions) -> bool:
    return _table(file, conventions) is not None


def read(file: InputFile, conventions: Conventions) -> Iterator[Record]:
    table = _table(file, conventions)
    assert table is not None
    details = RowDetails(table, conventions)
    if heading_columns(table.columns, conventions) and not _keyword_columns(table):
        return _with_headings(table, details, conventions)
    if {"major", "qualifiers"} & set(table.columns):
        raise file.error("name the column of headings 'descriptor'.", table.header_line)
    return _with_text(table, details, conventions)


def _table(file: InputFile, conventions: Conventions) -> Table | None:
    def fits(columns: list[str]) -> bool:
        texts = sum(bool(set(columns) & set(names)) for names in (TITLE_COLUMNS, ABSTRACT_COLUMNS))
        has_id = bool(set(columns) & set(ID_COLUMNS))
        return (has_id and bool(texts or heading_columns(columns, conventions))) or texts == 2

    table = find_table(file, fits)
    # Spaces cannot divide text, so that is a list's title, such as "PMID and title".
    is_title = table and table.delimiter == " " and not heading_columns(table.columns, conventions)
    return None if is_title else table


def _keyword_columns(table: Table) -> list[int]:
    names = next((names for mark, names in _KEYWORDS_OF.items() if mark in table.columns), ())
    if not names and "keywords" in table.columns and _is_from_central(table):
        names = ("keywords",)
    return [place for place, name in enumerate(table.columns) if name in names]


def _is_from_central(table: Table) -> bool:
    return re.search(r"\bCN-\d{8}\b|cochranelibrary\.com", table.file.opening) is not None


def _with_text(table: Table, details: RowDetails, conventions: Conventions) -> Iterator[Record]:
    keyword_columns = _keyword_columns(table)
    for line, cells in _checked(table, details, [], conventions):
        record = details.record(cells, line, may_lack_id=True)
        keywords = Citation(keywords=[cells[column] for column in keyword_columns])
        found = keywords.record("", conventions)
        if found.stand_in == EMTREE and record.id.isdigit():
            found = found._replace(headings=None)
        if not details.has_sure_ids and record.id != as_doi(record.id):
            found = found._replace(headings=found.headings or ())
        yield record._replace(headings=found.headings, stand_in=found.stand_in)


def _with_headings(table: Table, details: RowDetails, conventions: Conventions) -> Iterator[Record]:
    cells_with = HeadingCells(table, conventions)
    rows: Rows = _checked(table, details, cells_with.needed, conventions)
    is_wide = _has_a_row_for_each(table, details)
    if is_wide and conventions.vocabulary and not cells_with.are_openalex:
        rows = list(rows)
        joined = [cells[cells_with.column] for _, cells in rows]
        for (_, cells), text in zip(
            rows, comma_joined.divided(joined, conventions.vocabulary), strict=True
        ):
            cells[cells_with.column] = text

    records: dict[str, Record] = {}
    headings: dict[str, list[Heading]] = {}
    written_id = ""
    for line, cells in rows:
        previous, written_id = written_id, cells[details.id_column or 0]
        if is_wide or written_id != previous or written_id.lower() in MISSING:
            record = details.record(cells, line, may_lack_id=is_wide and details.has_text(cells))
            id_ = record.id
            if id_ in records:
                parts = zip(record, records[id_], strict=True)
                record = Record._make(new or old for new, old in parts)
            records[id_] = record
        try:
            headings.setdefault(id_, []).extend(cells_with.of(cells))
        except CellError as problem:
            raise table.file.error(str(problem), line) from None
    is_blank = not any(headings.values()) and details.has_sure_ids
    for id_, record in records.items():
        stand_in = OPENALEX if cells_with.are_openalex and headings[id_] else None
        yield record._replace(headings=None if is_blank else headings[id_], stand_in=stand_in)


def _has_a_row_for_each(table: Table, details: RowDetails) -> bool:
    """As against a row for each heading, where most rows repeat an id."""
    if details.id_column is None:
        return True
    cells = (cells[details.id_column] for _, cells in islice(table.rows(), _ROWS_SAMPLED))
    ids = [id_ for id_ in cells if id_.lower() not in MISSING]
    return 2 * len(set(ids)) > len(ids) or not ids


def _checked(
    table: Table, details: RowDetails, needed: list[int], conventions: Conventions
) -> Rows:
    """A column of PMIDs may hold other ids, but a few strays among PMIDs are damage."""
    if not (details.by_pmid and conventions.mesh):
        yield from table.rows([details.id_column, *needed])
        return
    first_lines: dict[bool, tuple[int, str]] = {}
    written_id = ""
    for line, cells in table.rows([details.id_column, *needed]):
        previous, written_id = written_id, cells[details.id_column or 0]
        if written_id != previous and written_id.lower() not in MISSING:
            first_lines.setdefault(standard_id(written_id) is None, (line, written_id))
        if len(first_lines) > 1:
            raise table.file.error(why_not_a_pmid(first_lines[True][1]), first_lines[True][0])
        yield line, cells
