"""A table with a row for each heading, or for each publication. It may have only text."""

from collections.abc import Iterable, Iterator

import polars as pl

from meshrel_cli.formats.ids import MISSING, Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.keywords import origin_of
from meshrel_cli.formats.layout import Layout, layout_of
from meshrel_cli.formats.publications.citation import Citation
from meshrel_cli.formats.publications.tables import comma_joined, long_table
from meshrel_cli.formats.publications.tables.heading_cells import CellError, HeadingCells
from meshrel_cli.formats.publications.tables.row_details import RowDetails
from meshrel_cli.model.records import EXPORTED, KEYWORDS, OPENALEX, UNCONFIRMED, Heading, Record
from meshrel_cli.model.vocabulary import Vocabulary

Rows = Iterable[tuple[int, list[str]]]

_LARGE_TABLE = 60_000  # bytes, once unpacked


def recognises(file: InputFile, conventions: Conventions) -> bool:
    layout = layout_of(file, conventions)
    return layout is not None and layout.has_records


def read(file: InputFile, conventions: Conventions) -> Iterable[Record] | pl.DataFrame:
    layout = layout_of(file, conventions)
    assert layout is not None
    layout.require_sound()
    if not layout.has("headings"):
        return _with_text(layout, conventions)
    headings = HeadingCells(layout, conventions)
    is_regular = layout.has_only_pmids_and_headings and headings.are_plain
    if is_regular and len(file.first_bytes) >= _LARGE_TABLE:
        entries = long_table.read_entries(layout.table, layout.places["pmid"][0], headings)
        if entries is not None:
            return entries
    return _with_headings(layout, conventions)[0]


def record_of_each_row(layout: Layout, conventions: Conventions) -> list[int] | None:
    """Return which record of `read` each row belongs to, or None if each row is one record."""
    return _with_headings(layout, conventions)[1] if layout.has("headings") else None


def _with_text(layout: Layout, conventions: Conventions) -> Iterator[Record]:
    """Yield a record for each row of a table that has keywords, or no headings at all."""
    details, columns = RowDetails(layout, conventions), layout.places.get("keywords", ())
    are_mesh = [layout.table.columns[column] for column in columns][:1] == ["mh"]
    rows: Rows = layout.table.rows([layout.key_place])
    if layout.is_ours and columns and conventions.vocabulary and not are_mesh:
        rows = _with_commas_divided(rows, columns[0], conventions.vocabulary)
    for line, cells in rows:
        record = details.record(cells, line)
        keywords = Citation(
            keywords=[cells[column] for column in columns],
            keywords_are_mesh=are_mesh,
            origin=details.source_of(cells),
        )
        record = keywords.with_headings(record, conventions, has_pmid=record.id.isdigit())
        if not _can_be_looked_up(record):
            record = record._replace(headings=record.headings or ())
        yield record
    details.warn()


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


def _with_headings(layout: Layout, conventions: Conventions) -> tuple[list[Record], list[int]]:
    """Return the records of a table with headings, and the place among them of each row's."""
    details, heading_cells = RowDetails(layout, conventions), HeadingCells(layout, conventions)
    is_wide, key, title = not layout.is_long, layout.key_place, layout.place("title")
    texts = [place for place in (title, layout.place("abstract")) if place is not None]
    rows: Rows = layout.table.rows([key, *heading_cells.needed])
    if is_wide and conventions.vocabulary and not heading_cells.are_openalex:
        rows = _with_commas_divided(rows, heading_cells.column, conventions.vocabulary)

    records: list[Record] = []
    headings: list[list[Heading]] = []
    places: list[int] = []
    exported: set[int] = set()  # the places of the records whose keywords are NLM's indexing
    place_of: dict[str, int] = {}
    # Where rows list several headings and have no flag, each row gives all of a publication's.
    lists_headings, written = False, ("", "")
    for line, cells in rows:
        try:
            own = heading_cells.of(cells)
        except CellError as problem:
            raise layout.table.file.error(str(problem), line) from None
        previous, written = written, (cells[key or 0], "" if title is None else cells[title])
        if is_wide or written != previous or written[0].lower() in MISSING:
            lists_headings |= is_wide and len(own) > 1 and not layout.has("major")
            record = details.record(cells, line, is_wide and any(cells[place] for place in texts))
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
        if heading_cells.are_keywords:
            source = " ".join(details.source_of(cells))
            if origin_of(heading_cells.keywords_in(cells), source) == EXPORTED:
                exported.add(place)
    details.warn()

    origin = _origin_of_column(heading_cells, headings)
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
    """Return whether a row only adds headings to the earlier record with its id."""
    pairs = ((getattr(row, n), getattr(earlier, n)) for n in ("title", "abstract", "doi", "own_id"))
    if any(new and old and new != old for new, old in pairs):
        return False
    is_standard = row.id.removeprefix(UNCONFIRMED).isdigit() or not row.own_id
    return is_standard or bool(row.title and earlier.title) or not lists_headings
