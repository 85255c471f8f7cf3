"""Files of publications. Each gives records, or only ids that are still to be looked up."""

from collections.abc import Iterable
from typing import Protocol

import polars as pl

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout import Layout, layout_of
from meshrel_cli.formats.markup import with_plain_text
from meshrel_cli.formats.publications import bibtex, json, stored
from meshrel_cli.formats.publications.lists import id_list, pubmed_summary
from meshrel_cli.formats.publications.tables import records as record_table
from meshrel_cli.formats.publications.tagged import (
    cochrane,
    medline,
    ohsumed,
    ovid,
    ris,
    unread,
    web_of_science,
)
from meshrel_cli.formats.publications.tagged import endnote as endnote_text
from meshrel_cli.formats.publications.xml import endnote, nlm_layout, pubmed
from meshrel_cli.messages import counted, log
from meshrel_cli.model.copies import merge_copies
from meshrel_cli.model.records import (
    EMTREE,
    HAS_HEADINGS,
    HAS_ONLY_KEYWORDS,
    IS_PMID,
    Record,
    Records,
    entries_of,
    in_schema,
    with_ids_as_aliases,
)

_LARGE_FILE = 1_000_000  # bytes
_MOSTLY = 0.8


class RecordFormat(Protocol):
    def recognises(self, file: InputFile, conventions: Conventions) -> bool: ...

    def read(self, file: InputFile, conventions: Conventions) -> Iterable[Record] | pl.DataFrame:
        """Return the records one by one, or as a frame with some of their fields."""


_DOCUMENTS: tuple[RecordFormat, ...] = (stored, pubmed, endnote, json)
_TAGGED: tuple[RecordFormat, ...] = (
    *(ris, ovid, medline, cochrane, web_of_science, ohsumed, endnote_text, bibtex),
)


def format_of(file: InputFile, conventions: Conventions) -> RecordFormat | None:
    """Return the module that reads a file's records, or None if it holds at most a list of ids."""

    def first_of(*kinds: RecordFormat) -> RecordFormat | None:
        return next((kind for kind in kinds if kind.recognises(file, conventions)), None)

    if kind := first_of(*_DOCUMENTS):
        return kind
    kind = first_of(*_TAGGED, record_table, unread)
    if kind not in (None, record_table) and _is_plainly_a_table(file, conventions):
        return first_of(record_table)  # with tagged text pasted into a cell
    return kind


def table_layout(file: InputFile, conventions: Conventions) -> Layout | None:
    """Return the layout of a table of records or of ids, and None for a file of another format."""
    kind = format_of(file, conventions)
    is_a_table = kind is record_table or not (kind or pubmed_summary.recognises(file))
    return layout_of(file, conventions) if is_a_table else None


def _is_plainly_a_table(file: InputFile, conventions: Conventions) -> bool:
    """Return whether the rows fill the columns of a header, as no lines of tagged text would."""
    layout = layout_of(file, conventions)
    if not layout or layout.is_a_list or not (layout.is_regular and layout.names_publications):
        return False
    has_cells = [sum(map(bool, cells)) > 1 for cells in layout.sample]
    return layout.table.delimiter != " " and sum(has_cells) > _MOSTLY * len(has_cells)


def holds_records(file: InputFile, conventions: Conventions) -> bool:
    return format_of(file, conventions) is not None


def read_records(file: InputFile, conventions: Conventions) -> Records:
    """Return the records of one file, with the copies of each merged."""
    merger = merge_copies([read_entries(file, conventions)])
    merger.warn()
    return merger.records


def read_entries(file: InputFile, conventions: Conventions) -> Records:
    """Return an entry for each record in the file, in order. Some may be copies of others."""
    kind = format_of(file, conventions)
    if kind is None:
        raise file.error(
            "this is not a file of records, such as PubMed XML, MEDLINE text, RIS, or a table "
            "with a column of titles, or with the columns pmid and descriptor. 'meshrel inspect' "
            "shows how it is read."
        )
    is_large = kind is pubmed and file.size > _LARGE_FILE
    entries = nlm_layout.read_entries(file, conventions.fields) if is_large else None
    if entries is None:
        found = kind.read(file, conventions)
        entries = found if isinstance(found, pl.DataFrame) else entries_of(found)
    entries = in_schema(entries, conventions.fields)
    if kind is stored:  # PubMed's answers, as they were read
        return Records(entries)
    if kind is not pubmed:  # whose text is plain once it is parsed
        entries = with_plain_text(entries)
    if entries.is_empty():
        raise file.error("there are no records in the file.")

    if kind is pubmed:
        return Records(entries, pubmed.holds_updates(file, Records(entries)))
    are_all_pmids = entries.select(IS_PMID.all()).item()
    records = Records(entries if are_all_pmids else with_ids_as_aliases(entries))
    return _with_known_gaps(records, file, conventions)


def read_ids(file: InputFile, conventions: Conventions) -> list[str]:
    ids = list(id_list.read(file, conventions))
    if not ids:
        raise file.error(
            "there are no publication ids in the file. Titles need a header line that says title."
        )
    return ids


def _with_known_gaps(records: Records, file: InputFile, conventions: Conventions) -> Records:
    """Give an empty list of headings to the records that are known to have none.

    That is known in a file where other records have real headings, and of a record without any id
    in a file with keywords. The remaining blanks are looked up later.
    """
    is_emtree = pl.col("stand_in").eq_missing(EMTREE)
    if by_pmid := len(records.where(is_emtree & pl.col("headings").is_null())):
        log.info(
            f"{file.name} has Embase's terms, not MeSH. The headings of its "
            f"{counted(by_pmid, 'record')} with a PMID are looked up."
        )
    has_id = IS_PMID | pl.any_horizontal(pl.col("doi", "pmcid").is_not_null())
    has_none = (HAS_HEADINGS & ~HAS_ONLY_KEYWORDS).any() | (HAS_HEADINGS.any() & ~has_id)
    if records.frame["headings"].has_nulls():
        none = pl.when(has_none & ~is_emtree).then(pl.col("headings").fill_null([]))
        records = records.having(headings=none.otherwise("headings"))
    names = records.frame["headings"].explode().struct["descriptor"]
    names = names.filter(~names.str.starts_with("D"))  # which spares a large table's ids the search
    if conventions.mesh and (lower := int(names.str.contains(r"^[^A-Z]*[a-z][^A-Z]*$").sum())):
        log.info(
            f"{file.name} has {counted(lower, 'keyword')} in lower case, probably Embase's or the "
            "authors' own. Any that is a MeSH term counts as a heading."
        )
    return records
