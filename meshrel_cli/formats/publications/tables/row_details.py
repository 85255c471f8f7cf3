"""The id and the details of the publication in a row of a table."""

import re

from meshrel_cli.formats.headings import plain_text, year_in
from meshrel_cli.formats.ids import (
    DOI_COLUMNS,
    ID_COLUMNS,
    MISSING,
    PMCID_COLUMNS,
    PMID_COLUMNS,
    Conventions,
    as_pmcid,
    as_pmid,
    doi_in,
)
from meshrel_cli.formats.table import Table
from meshrel_cli.model.records import Record

TITLE_COLUMNS = "title", "articletitle", "documenttitle", "primarytitle", "displayname", "ti"
ABSTRACT_COLUMNS = "abstract", "abstractnote", "abstracttext", "notesabstract", "ab"
YEAR_COLUMNS = "year", "publicationyear", "pubyear", "py", "publicationdate", "date"
_DETAILS = {
    "title": TITLE_COLUMNS,
    "abstract": ABSTRACT_COLUMNS,
    "journal": (
        *("journal", "journalbook", "sourcetitle", "publicationtitle"),
        *("primarylocationsourcedisplayname", "source", "so"),
    ),
    "year": YEAR_COLUMNS,
    "doi": (*DOI_COLUMNS, "di"),
    "pmcid": PMCID_COLUMNS,
    "extra": ("extra",),  # Zotero's place for other ids
    "url": ("url",),
}
_DATABASE_IDS = "id", "publicationid", "lensid", "centralid", "eid", "ut", "key"
_NO_ABSTRACT = "[no abstract available]"


class RowDetails:
    def __init__(self, table: Table, conventions: Conventions) -> None:
        self._file, self._conventions = table.file, conventions
        self._columns = {part: table.column(names) for part, names in _DETAILS.items()}
        self._columns["own"] = table.column(_DATABASE_IDS)
        self.id_column = table.column(ID_COLUMNS)
        name = None if self.id_column is None else table.columns[self.id_column]
        self.by_pmid = name in PMID_COLUMNS
        self._by_doi = name in (*DOI_COLUMNS, None)
        # In a column with a vague name such as id, a number may be just the row's.
        self.has_sure_ids = self.by_pmid or self._by_doi or not conventions.mesh

    def has_text(self, cells: list[str]) -> bool:
        columns = self._columns["title"], self._columns["abstract"]
        return any(cells[column] for column in columns if column is not None)

    def record(self, cells: list[str], line: int, may_lack_id: bool) -> Record:
        def cell(part: str) -> str:
            column = self._columns[part]
            return "" if column is None or cells[column].lower() in MISSING else cells[column]

        written = "" if self.id_column is None else cells[self.id_column]
        doi = doi_in(cell("doi"))
        pmcid = as_pmcid(
            cell("pmcid") or "".join(re.findall(r"PMCID:\s*(PMC\d+)", cell("extra"))[:1])
        )
        id_ = None
        if self._by_doi and self._conventions.mesh:
            noted = re.findall(r"\bPMID:\s*(\d+)", cell("extra"))
            id_ = next(
                filter(None, map(as_pmid, [*noted, cell("url") * ("/" in cell("url"))])), doi
            )
        if not id_ and written.lower() not in MISSING:
            id_ = self._conventions.own_id(written, self._file, line)
        own = cell("own").rpartition("/")[2]
        id_ = id_ or doi or pmcid or (own if re.search("[A-Za-z]", own) else None)
        if not id_ and not may_lack_id:
            raise self._file.error("the publication id is missing. Fill it in on every row.", line)
        has_abstract = (
            "abstract" in self._conventions.fields and cell("abstract").lower() != _NO_ABSTRACT
        )
        return Record(
            id=id_ or self._file.id_at(line),
            title=plain_text(cell("title")),
            journal=plain_text(cell("journal")),
            year=year_in(cell("year")),
            abstract=plain_text(cell("abstract")) if has_abstract else None,
            doi=doi,
            pmcid=pmcid,
        )
