"""The id and the details of the publication in a row of a table."""

import re
from functools import cached_property

from meshrel_cli.formats.authors import names_in
from meshrel_cli.formats.columns import (
    ABSTRACT_COLUMNS,
    AUTHOR_COLUMNS,
    JOURNAL_COLUMNS,
    REFERENCE_COLUMNS,
    SUMMARY_COLUMNS,
    TITLE_COLUMNS,
    YEAR_COLUMNS,
)
from meshrel_cli.formats.headings import year_in
from meshrel_cli.formats.ids import (
    DOI_COLUMNS,
    ID_COLUMNS,
    MISSING,
    OWN_ID_COLUMNS,
    PMCID_COLUMNS,
    PMID_COLUMNS,
    Conventions,
    as_pmcid,
    as_pmid,
    count_up,
    doi_in,
    standard_id,
)
from meshrel_cli.formats.markup import plain_text
from meshrel_cli.formats.references import database_ids_in, references_in
from meshrel_cli.formats.table import Table
from meshrel_cli.model.records import OWN_NUMBER, UNCONFIRMED, Record

_DETAILS = {
    "title": TITLE_COLUMNS,
    "abstract": ABSTRACT_COLUMNS,
    "journal": JOURNAL_COLUMNS,
    "year": YEAR_COLUMNS,
    "doi": (*DOI_COLUMNS, "di", "itemdoi", "articledoi", "digitalobjectidentifier"),
    "pmcid": PMCID_COLUMNS,
    "extra": ("extra",),  # Zotero's place for other ids
    "url": ("url",),
}
_DATABASE_IDS = (
    "id",
    "publicationid",
    "lensid",
    "centralid",
    "eid",
    "ut",
    "key",
    "utuniquewosid",
    "nctnumber",
)
_SOURCE_COLUMNS = "database", "db", "databasename", "nameofdatabase", "librarycatalog"
_DATABASE = re.compile(r"openalex\.org/W\d|\bpub\.\d{10}\b")  # ids of OpenAlex and Dimensions
NO_ABSTRACT = "[no abstract available]"


def _first_of(names: tuple[str, ...], table: Table) -> int | None:
    """Return the position of the best of these columns. A repeated name is no error here."""
    return next((table.columns.index(name) for name in names if name in table.columns), None)


class RowDetails:
    """Without `names_rows`, a column such as `id` beside the PMIDs is ignored."""

    def __init__(self, table: Table, conventions: Conventions, names_rows: bool = True) -> None:
        self._table, self._file, self._conventions = table, table.file, conventions
        self._columns = {part: table.column(names) for part, names in _DETAILS.items()}
        if self._columns["journal"] == self._columns["title"]:
            self._columns["journal"] = table.column(
                [n for n in JOURNAL_COLUMNS if n not in TITLE_COLUMNS]
            )
        if self._columns["abstract"] is None and self._columns["title"] is not None:
            self._columns["abstract"] = _first_of(SUMMARY_COLUMNS, table)
        if "authors" in conventions.fields:
            self._columns["authors"] = _first_of(AUTHOR_COLUMNS, table)
        if "references" in conventions.fields:
            self._columns["references"] = _first_of(REFERENCE_COLUMNS, table)
        self._columns["source"] = _first_of(_SOURCE_COLUMNS, table)
        self._columns["database"] = table.column(_DATABASE_IDS)
        self.id_column = table.column(ID_COLUMNS)
        name = None if self.id_column is None else table.columns[self.id_column]
        self.by_pmid = name in PMID_COLUMNS
        self._by_doi = name in (*DOI_COLUMNS, None)
        is_a_databases = {"lensid", "eid", "ut"} & {*table.columns} or _DATABASE.search(
            table.file.opening
        )
        has_own_ids = not is_a_databases and (names_rows or not self.by_pmid)
        if table.is_a_ranking:  # whose `id` is our name for the row, whatever its source
            has_own_ids = True
            self._columns["database"] = _first_of(("idown", *_DATABASE_IDS[1:], "id"), table)
        self._columns["own"] = table.column(OWN_ID_COLUMNS) if has_own_ids else None

    @cached_property
    def _counts_rows(self) -> bool:
        cells = {cells[self._columns["own"] or 0] for _, cells in self._table.rows()}
        return count_up([n for n in map(self._conventions.own_number, cells) if n])

    @property
    def are_only_pmids(self) -> bool:
        """Whether a row says nothing of its publication but the PMID."""
        return self.by_pmid and all(column is None for column in self._columns.values())

    def title_in(self, cells: list[str]) -> str:
        return "" if self._columns["title"] is None else cells[self._columns["title"]]

    def source_of(self, cells: list[str]) -> list[str]:
        """Return the cells of a row that may tell which database it is from."""
        columns = self._columns["source"], self._columns["database"]
        return [cells[column] for column in columns if column is not None]

    def has_text(self, cells: list[str]) -> bool:
        columns = self._columns["title"], self._columns["abstract"]
        return any(cells[column] for column in columns if column is not None)

    def record(self, cells: list[str], line: int, may_lack_id: bool) -> Record:
        def cell(part: str) -> str:
            column = self._columns.get(part)
            return "" if column is None or cells[column].lower() in MISSING else cells[column]

        written = "" if self.id_column is None else cells[self.id_column]
        doi = doi_in(cell("doi"))
        pmcid = as_pmcid(
            cell("pmcid") or "".join(re.findall(r"PMCID:\s*(PMC\d+)", cell("extra"))[:1])
        )
        mesh, own, id_ = self._conventions.mesh, cell("own"), None
        if self._by_doi and mesh:
            noted = re.findall(r"\bPMID:\s*(\d+)", cell("extra"))
            links = [cell("url")] if "/" in cell("url") else []
            id_ = next(filter(None, map(as_pmid, [*noted, *links])), doi)
        is_own_column = self.id_column == self._columns["own"]
        if not (id_ or is_own_column or written.lower() in MISSING):
            id_ = self._conventions.own_id(written, self._file, line)
        number = self._conventions.own_number(own)
        if own and not number and mesh and standard_id(own):
            id_, own = id_ or standard_id(own), ""
        elif own and not id_:
            is_named = doi or pmcid or cell("title") or self._columns["doi"] is None
            id_ = self._id_for(own, number, line, may_be_pmid=bool(is_named))
        own = "" if self.by_pmid and number == id_ else number or own
        database = cell("database").rpartition("/")[2]
        id_ = id_ or doi or pmcid or (database if re.search("[A-Za-z]", database) else None)
        if not id_ and not may_lack_id:
            raise self._file.error("the publication id is missing. Fill it in on every row.", line)
        has_abstract = (
            "abstract" in self._conventions.fields and cell("abstract").lower() != NO_ABSTRACT
        )
        return Record(
            id=id_ or self._file.id_at(line),
            title=plain_text(cell("title")),
            journal=plain_text(cell("journal")),
            year=year_in(cell("year")),
            abstract=plain_text(cell("abstract")) if has_abstract else None,
            doi=doi,
            pmcid=pmcid,
            own_id=own or None,
            authors=self._authors(cell("authors")),
            references=references_in([cell("references")]) if cell("references") else None,
            database_ids=database_ids_in(cell("database")),
        )

    def _authors(self, cell: str) -> list[str] | None:
        is_pubmeds = "firstauthor" in self._table.columns  # which ends each list with a full stop
        return names_in(cell.removesuffix(".") if is_pubmeds else cell) or None if cell else None

    def _id_for(self, own: str, number: str | None, line: int, may_be_pmid: bool) -> str:
        """Return the id of a record that has only the table's own. A number is marked as such."""
        if not number:
            is_no_damaged_pmid = re.fullmatch(r"\d+|\d{1,3}(\.\d\d?)+", own)  # such as 2.10
            return own if is_no_damaged_pmid else self._conventions.own_id(own, self._file, line)
        is_own = self.by_pmid or not may_be_pmid or self._counts_rows
        return (OWN_NUMBER if is_own else UNCONFIRMED) + number
