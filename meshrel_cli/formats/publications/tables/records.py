"""A table with a row for each heading, or for each publication. It may have only text."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import polars as pl

from meshrel_cli.formats.columns import ABSTRACT_COLUMNS, TITLE_COLUMNS
from meshrel_cli.formats.ids import (
    DOI_COLUMNS,
    ID_COLUMNS,
    MISSING,
    PMID_COLUMNS,
    Conventions,
    standard_id,
    why_not_a_pmid,
)
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.keywords import origin_of
from meshrel_cli.formats.publications.citation import Citation
from meshrel_cli.formats.publications.tables import comma_joined, long_table
from meshrel_cli.formats.publications.tables.heading_cells import (
    CellError,
    HeadingCells,
    heading_columns,
)
from meshrel_cli.formats.publications.tables.row_details import RowDetails
from meshrel_cli.formats.table import Table, find_single_column, find_table
from meshrel_cli.model.records import (
    EXPORTED,
    KEYWORDS,
    OPENALEX,
    UNCONFIRMED,
    Heading,
    Record,
)
from meshrel_cli.model.vocabulary import Vocabulary

Rows = Iterable[tuple[int, list[str]]]

_ROWS_SAMPLED = 2_000
_LARGE_TABLE = 60_000  # bytes, once unpacked
# The columns that mark a program's export, and then those in which it keeps keywords.
_KEYWORDS_OF = {
    "centralid": ("keywords",),
    "manualtags": ("manualtags", "automatictags"),
    "automatictags": ("automatictags",),
}


def recognises(file: InputFile, conventions: Conventions) -> bool:
    return table_in(file, conventions) is not None


def read(file: InputFile, conventions: Conventions) -> Iterable[Record] | pl.DataFrame:
    table = table_in(file, conventions)
    assert table is not None
    if _has_headings(table, conventions):
        layout = _Layout.of(table, conventions)
        entries = _in_bulk(table, layout)
        return _with_headings(table, layout, conventions)[0] if entries is None else entries
    if {"major", "qualifiers"} & set(table.columns):
        raise file.error("name the column of headings 'descriptor'.", table.header_line)
    return _with_text(table, RowDetails(table, conventions), conventions)


def record_of_each_row(table: Table, conventions: Conventions) -> list[int] | None:
    """Return the place of each row's record among those of `read`, or None if it is the same."""
    if not _has_headings(table, conventions):
        return None
    return _with_headings(table, _Layout.of(table, conventions), conventions)[1]


def _has_headings(table: Table, conventions: Conventions) -> bool:
    return bool(heading_columns(table.columns, conventions)) and not _keyword_columns(table)


def table_in(file: InputFile, conventions: Conventions) -> Table | None:
    """Return the file's table of records, if it has one."""

    def fits(columns: list[str]) -> bool:
        texts = sum(bool(set(columns) & set(names)) for names in (TITLE_COLUMNS, ABSTRACT_COLUMNS))
        has_id = bool(set(columns) & set(ID_COLUMNS))
        has_both_ids = "id" in columns and bool({*columns} & {*PMID_COLUMNS, *DOI_COLUMNS})
        has_content = bool(texts or heading_columns(columns, conventions))
        return (has_id and has_content) or has_both_ids or texts == 2

    table = find_table(file, fits) or _table_of_titles(file)
    # Spaces cannot divide text, so that is a list's title, such as "PMID and title".
    is_title = table and table.delimiter == " " and not heading_columns(table.columns, conventions)
    return None if is_title else table


def _table_of_titles(file: InputFile) -> Table | None:
    """Return the table that has titles and no ids. Above ids, "Title,My search" is no header."""
    rows = (re.findall(r"[^\s,;]+", line) for line in file.opening.split("\n")[:_ROWS_SAMPLED])
    are_ids = [all(map(standard_id, words)) for words in rows if words]
    if 2 * sum(are_ids) >= len(are_ids):
        return None
    table = find_single_column(file, TITLE_COLUMNS) or find_table(
        file, lambda columns: bool({*columns} & {*TITLE_COLUMNS})
    )
    if table and sum(map(bool, table.columns)) <= 2:
        of_ids = find_table(file, lambda columns: bool({*columns} & {"pmid", "pubmedid", "doi"}))
        return None if of_ids and of_ids.delimiter != " " else table
    return table


def _keyword_columns(table: Table) -> list[int]:
    names = next((names for mark, names in _KEYWORDS_OF.items() if mark in table.columns), ())
    if not names and "keywords" in table.columns and _is_from_central(table):
        names = ("keywords",)
    if not names and table.is_a_ranking and not heading_columns(table.columns, Conventions()):
        # Its column `pmid` is ours, and must not hide the keywords that the last round read.
        own = [name for name in table.columns if name != "pmid"]
        names = tuple(heading_columns(own, Conventions())[:1])
    return [place for place, name in enumerate(table.columns) if name in names]


def _is_from_central(table: Table) -> bool:
    return re.search(r"\bCN-\d{8}\b|cochranelibrary\.com", table.file.opening) is not None


def _with_text(table: Table, details: RowDetails, conventions: Conventions) -> Iterator[Record]:
    keyword_columns = _keyword_columns(table)
    rows = _checked(table, details, [], conventions)
    if table.is_a_ranking and keyword_columns and conventions.vocabulary:
        rows = _with_commas_divided(rows, keyword_columns[0], conventions.vocabulary)
    for line, cells in rows:
        record = details.record(cells, line, may_lack_id=True)
        keywords = Citation(
            keywords=[cells[column] for column in keyword_columns], origin=details.source_of(cells)
        )
        record = keywords.with_headings(record, conventions, has_pmid=record.id.isdigit())
        if not _can_be_looked_up(record):
            record = record._replace(headings=record.headings or ())
        yield record


def _with_commas_divided(rows: Rows, column: int, vocabulary: Vocabulary) -> Rows:
    """Return the rows with semicolons for the commas that divide headings in this column."""
    rows = list(rows)
    texts = comma_joined.divided([cells[column] for _, cells in rows], vocabulary)
    for (_, cells), text in zip(rows, texts, strict=True):
        cells[column] = text
    return rows


def _can_be_looked_up(record: Record) -> bool:
    has_pmid = record.id.removeprefix(UNCONFIRMED).isdigit()
    return has_pmid or bool(record.doi or record.pmcid) or not record.own_id


class _Layout(NamedTuple):
    """How the rows of a table with headings are to be read."""

    is_wide: bool  # a row is a publication, and not one of its headings
    details: RowDetails
    headings: HeadingCells

    @classmethod
    def of(cls, table: Table, conventions: Conventions) -> "_Layout":
        is_wide = _has_a_row_for_each(table, table.column(ID_COLUMNS))
        details = RowDetails(table, conventions, is_wide)
        return cls(is_wide, details, HeadingCells(table, conventions))


def _in_bulk(table: Table, layout: _Layout) -> pl.DataFrame | None:
    """Return the entries of a large and regular table with a row for each heading, or else None."""
    is_wide, details, headings = layout
    is_regular = not is_wide and details.are_only_pmids and headings.are_plain
    if not is_regular or len(table.file.first_bytes) < _LARGE_TABLE:
        return None
    return long_table.read_entries(table, details.id_column or 0, headings)


def _with_headings(
    table: Table, layout: _Layout, conventions: Conventions
) -> tuple[list[Record], list[int]]:
    """Return the records, and the place among them of each row's."""
    is_wide, details, cells_with = layout
    rows: Rows = _checked(table, details, cells_with.needed, conventions)
    if is_wide and conventions.vocabulary and not cells_with.are_openalex:
        rows = _with_commas_divided(rows, cells_with.column, conventions.vocabulary)

    records: list[Record] = []
    headings: list[list[Heading]] = []
    places: list[int] = []
    exported: set[int] = set()  # the places of the records whose keywords are NLM's indexing
    place_of: dict[str, int] = {}
    # Rows of several headings and no flag each give all of a publication's.
    lists_headings, written = False, ("", "")
    for line, cells in rows:
        try:
            own = cells_with.of(cells)
        except CellError as problem:
            raise table.file.error(str(problem), line) from None
        previous, written = written, (cells[details.id_column or 0], details.title_in(cells))
        if is_wide or written != previous or written[0].lower() in MISSING:
            lists_headings |= is_wide and len(own) > 1 and len(cells_with.needed) == 1
            record = details.record(cells, line, may_lack_id=is_wide and details.has_text(cells))
            place = place_of.get(record.id, -1)
            if place >= 0 and _continues(record, records[place], lists_headings):
                parts = zip(record, records[place], strict=True)
                records[place] = Record._make(new or old for new, old in parts)
            else:
                # All rows of a PMID add to its headings, whatever else tells them apart.
                headings.append(headings[place] if place >= 0 and record.id.isdigit() else [])
                place = place_of[record.id] = len(records)
                records.append(record)
        headings[place].extend(own)
        places.append(place)
        if cells_with.are_keywords:
            source = " ".join(details.source_of(cells))
            if origin_of(cells_with.keywords_in(cells), source) == EXPORTED:
                exported.add(place)

    origin = _origin_of_column(cells_with, headings)
    is_blank = not any(headings)
    return [
        record._replace(
            headings=None if is_blank and _can_be_looked_up(record) else own,
            stand_in=(EXPORTED if place in exported else origin) if own else None,
        )
        for place, (record, own) in enumerate(zip(records, headings, strict=True))
    ], places


def _origin_of_column(cells: HeadingCells, headings: list[list[Heading]]) -> str | None:
    """Return where a table's headings are from, or None if they count as NLM's own."""
    if cells.are_openalex:
        return OPENALEX
    if cells.are_keywords:
        return KEYWORDS
    is_flagged = (heading.major for own in headings for heading in own)
    return EXPORTED if cells.may_be_exported and not any(is_flagged) else None


def _continues(row: Record, earlier: Record, lists_headings: bool) -> bool:
    """Return whether a row adds headings to the record with its id, or else may be another work."""
    pairs = ((getattr(row, n), getattr(earlier, n)) for n in ("title", "abstract", "doi", "own_id"))
    if any(new and old and new != old for new, old in pairs):
        return False
    is_standard = row.id.removeprefix(UNCONFIRMED).isdigit() or not row.own_id
    return is_standard or bool(row.title and earlier.title) or not lists_headings


def _has_a_row_for_each(table: Table, id_column: int | None) -> bool:
    """Return whether a row is a publication. Where it is a heading, most rows repeat an id."""
    if id_column is None:
        return True
    cells = (cells[id_column] for _, cells in islice(table.rows(), _ROWS_SAMPLED))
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
