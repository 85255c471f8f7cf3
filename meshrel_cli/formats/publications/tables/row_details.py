"""The id and the details of the publication in a row of a table."""

import re

from meshrel_cli.formats.authors import names_in
from meshrel_cli.formats.headings import year_in
from meshrel_cli.formats.ids import (
    MISSING,
    Conventions,
    as_pmcid,
    as_pmid,
    doi_in,
    labelled_pmid,
    pmids_in,
    standard_id,
    why_not_a_pmid,
)
from meshrel_cli.formats.keywords import MEDLINE
from meshrel_cli.formats.layout import Layout
from meshrel_cli.formats.markup import plain_text
from meshrel_cli.formats.references import database_ids_in, references_in
from meshrel_cli.messages import counted, listed, log, option, quoted
from meshrel_cli.model.records import OWN_NUMBER, UNCONFIRMED, Record

NO_ABSTRACT = "[no abstract available]"
_LENGTHS_OF_A_CUT_CELL = range(32_759, 32_768)  # Excel ends a cell of CSV a little earlier

Row = dict[str, str]  # the filled cells, by the role of their column


class RowDetails:
    """Makes a record, without headings, of each row of one table."""

    def __init__(self, layout: Layout, conventions: Conventions) -> None:
        self._layout, self._file, self._conventions = layout, layout.table.file, conventions
        skipped = {"abstract", "authors", "references"} - {*conventions.fields}
        self._places = {r: places[0] for r, places in layout.places.items() if r not in skipped}
        self._with_several_pmids: list[str] = []
        self._with_cut_lists: list[str] = []

    def source_of(self, cells: list[str]) -> list[str]:
        """Return the cells of a row that may tell which database it is from."""
        return [cells[self._places[r]] for r in ("database", "database_id") if r in self._places]

    def record(self, cells: list[str], line: int, may_lack_id: bool = True) -> Record:
        row = {r: cells[p] for r, p in self._places.items() if cells[p].lower() not in MISSING}
        doi = doi_in(row.get("doi"))
        noted = re.findall(r"PMCID:\s*(PMC\d+)", row["extra"]) if "extra" in row else []
        pmcid = as_pmcid(row.get("pmcid") or next(iter(noted), None))
        id_, own_id = self._ids(row, line, doi or pmcid)
        database_id = row.get("database_id", "").rpartition("/")[2]
        id_ = id_ or doi or pmcid or (database_id if re.search("[A-Za-z]", database_id) else None)
        if not id_ and not may_lack_id:
            raise self._file.error("the publication id is missing. Fill it in on every row.", line)
        abstract = row.get("abstract", "")
        if len(row.get("references", "")) in _LENGTHS_OF_A_CUT_CELL:
            self._with_cut_lists.append(str(line))
        return Record(
            id=id_ or self._file.id_at(line),
            title=plain_text(row.get("title")),
            journal=plain_text(row.get("journal") or row.get("citation", "").partition(". ")[0]),
            year=year_in(row.get("year")),
            abstract=None if abstract.lower() == NO_ABSTRACT else plain_text(abstract),
            doi=doi,
            pmcid=pmcid,
            own_id=own_id,
            authors=self._authors(row["authors"]) if "authors" in row else None,
            references=references_in([row["references"]]) if "references" in row else None,
            volume=row.get("volume", "").removesuffix(".0") or None,
            pages=(row.get("pages") or row.get("article_number", "")).removesuffix(".0") or None,
            database_ids=database_ids_in(row.get("database_id", "")),
        )

    def warn(self) -> None:
        """Tell of the cells that were passed over, once all rows are read."""
        if lines := self._with_cut_lists:
            log.warning(
                f"{self._file.name}: the references on line {listed(lines, 5)} fill a "
                "spreadsheet's cell, so they were probably cut off. Use an export in plain text."
            )
        if cells := self._with_several_pmids:
            log.warning(
                f"{self._file.name}: {counted(len(cells), 'cell')} with several PMIDs, of which "
                f"none is used: {listed(cells, 3)}. Keep one PMID in each."
            )

    def _ids(self, row: Row, line: int, alias: str | None) -> tuple[str | None, str | None]:
        """Return the id that says which paper a row is, and the table's own name for the row."""
        conventions, own = self._conventions, row.get("id", "")
        id_, number = self._stated_id(row, line), conventions.own_number(own)
        if own and not number and conventions.mesh and standard_id(own):
            return id_ or standard_id(own), None
        if id_ or not own:
            return id_, None if number == id_ else number or own or None
        if not number:
            is_no_damaged_pmid = re.fullmatch(r"\d+|\d{1,3}(\.\d\d?)+", own)  # such as 2.10
            return own if is_no_damaged_pmid else conventions.own_id(own, self._file, line), own
        # Beside a blank DOI and no title, nothing could ever confirm that it is a PMID.
        can_be_confirmed = alias or "title" in row or not self._layout.has("doi")
        is_own = not can_be_confirmed or self._layout.numbers_are_own
        return (OWN_NUMBER if is_own else UNCONFIRMED) + number, number

    def _stated_id(self, row: Row, line: int) -> str | None:
        """Return a row's PMID, or else whatever other id its column of PMIDs or DOIs has."""
        layout, conventions = self._layout, self._conventions
        if not conventions.mesh:
            return row.get(layout.key) if layout.key in ("pmid", "doi") else None
        if "accession" in row and MEDLINE.search(row.get("database", "")):
            return conventions.known_id(row["accession"], self._file, line)
        has_pmid = "pmid" in row and not (row["pmid"] == "0" and "title" in row)  # 0 for none
        if id_ := self._in_column_of_pmids(row["pmid"], line) if has_pmid else None:
            return id_
        if noted := re.search(r"\bPMID:\s*(\d+)", row.get("extra", "")):
            return as_pmid(noted[1])
        if linked := labelled_pmid(row.get("url", "")):
            return linked
        if layout.key == "doi" and "doi" in row and not doi_in(row["doi"]):
            is_a_remark = " " in row["doi"] and "title" in row  # such as "no DOI"
            is_for_ids = layout.table.columns[self._places["doi"]] == "doi" and not is_a_remark
            return conventions.own_id(row["doi"], self._file, line) if is_for_ids else None
        return None

    def _in_column_of_pmids(self, cell: str, line: int) -> str | None:
        if id_ := standard_id(cell):
            return id_
        if len(pmids := pmids_in(cell)) == 1:
            return pmids[0]
        if not pmids:
            name = self._layout.table.names[self._places["pmid"]]
            remedy = f"If the column has ids of your own, pass {option('--column', 'id', name)}."
            raise self._file.error(f"{why_not_a_pmid(cell)} {remedy}", line)
        self._with_several_pmids.append(f"{quoted(cell)} on line {line}")
        return None

    def _authors(self, cell: str) -> list[str] | None:
        has_a_stop = self._layout.export.ends_authors_with_a_stop and "." not in cell[:-1]
        return names_in(cell.removesuffix(".") if has_a_stop else cell) or None
