"""A reviewer's file as it was written: a row of named cells for each row or reference in it."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import count, islice

from meshrel_cli.formats.columns import TITLE_COLUMNS
from meshrel_cli.formats.ids import ID_COLUMNS, PMCID_COLUMNS, Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import bibtex, format_of
from meshrel_cli.formats.publications.tables import records as record_table
from meshrel_cli.formats.publications.tables.heading_cells import heading_columns
from meshrel_cli.formats.publications.tagged import endnote as endnote_text
from meshrel_cli.formats.publications.tagged import ris
from meshrel_cli.formats.publications.xml import endnote
from meshrel_cli.formats.table import Table, find_table

BESIDE = " | "  # between the values that share a cell, as those of two copies do

# What a table calls the fields of RIS. Any other is named after its tag, as in `ris_SN`.
COLUMN_OF_TAG = {
    **{"AU": "authors", "VL": "volume", "IS": "issue", "SP": "pages", "KW": "keywords"},
    **{"UR": "url", "DB": "database", "N1": "notes", "RN": "research_notes"},
}
TAG_PREFIX = "ris_"
LIST_TAGS = "AU", "KW"  # whose values a cell divides by semicolons
COLUMN_NOTE = re.compile(r"(?s)meshrel column \[(.*?)\]: (.*)")
VERDICT_NOTE = re.compile(r"(?:<p>)?ASReview_(?:relevant|irrelevant|not_seen)(?:</p>)?")
RANK_NOTE = "meshrel rank "
OUR_NOTES = RANK_NOTE, ris.ID_NOTE

_PARTS_OF_A_HEADING = re.compile(r"name|qualifier.*|subheadings?|.*major.*")
_ROWS_SAMPLED = 2_000
_IN_THE_RECORD = "TI", "T1", "AB", "N2", "DO", "PM"
_NOTES_IN: dict[object, Callable[[InputFile], Iterable[tuple[int | None, list[str]]]]] = {
    kind: kind.notes for kind in (bibtex, endnote, endnote_text)
}


@dataclass(frozen=True, eq=False)
class Sheet:
    """The cells of a file, by column. All its lists have an item for each row."""

    file: InputFile
    columns: dict[str, list[str]]  # under the names that the file gives them
    lines: list[int | None]
    table: Table | None = None  # unless the file has references
    verdicts: list[str] | None = None  # ASReview's note on each reference
    is_whole: bool = True  # or else it has only the references' notes


def read_sheet(file: InputFile, conventions: Conventions) -> Sheet | None:
    """Return the file's cells, or None for a format in which reviewers keep nothing."""
    kind = format_of(file, conventions)
    if kind is ris:
        return _of_references(file, ris.verbatim(file))
    if notes := _NOTES_IN.get(kind):
        entries = ((line, [("N1", text) for text in texts]) for line, texts in notes(file))
        return replace(_of_references(file, entries), is_whole=False)
    table = record_table.table_in(file, conventions) if kind is record_table else None
    if kind is None:
        table = find_table(file, _is_header_of_a_list)
        table = table if table and table.delimiter != " " else None
    return _of_table(table) if table else None


def columns_about_a_heading(table: Table) -> set[str]:
    """Return the keys of the columns that would describe a heading, if each row were one."""
    headings = heading_columns(table.columns, Conventions())
    return {*headings, *filter(_PARTS_OF_A_HEADING.fullmatch, table.columns)} if headings else set()


def pmids_beside_headings(file: InputFile, conventions: Conventions) -> str | None:
    """Return the title of the PMIDs' column, if the rows are single headings with nothing else."""
    is_table = format_of(file, conventions) is record_table
    table = record_table.table_in(file, conventions) if is_table else None
    if not table or {*table.columns} - columns_about_a_heading(table) != {"pmid"}:
        return None
    place = table.columns.index("pmid")
    ids = [cells[place] for _, cells in islice(table.rows(), _ROWS_SAMPLED)]
    is_long = len(table.columns) > 1 and 2 * len(set(ids)) <= len(ids)
    return table.titles[place] if is_long and all(map(str.isdecimal, ids)) else None


def _is_header_of_a_list(names: list[str]) -> bool:
    has_ids = not {*ID_COLUMNS, *PMCID_COLUMNS}.isdisjoint(names)
    return has_ids and not any(map(str.isdigit, names)) and {*TITLE_COLUMNS}.isdisjoint(names)


def _of_table(table: Table) -> Sheet:
    """Columns without a name, or with that of another, get one that tells them apart."""
    rows, columns = list(table.rows()), dict[str, list[str]]()
    for place, title in enumerate(table.titles or table.columns):
        cells, name = [row[place] for _, row in rows], title or f"column {place + 1}"
        if title or any(cells):
            numbered = (f"{name} ({number})" for number in count(2))
            name = next(n for n in numbered if n not in columns) if name in columns else name
            columns[name] = cells
    return Sheet(table.file, columns, [line for line, _ in rows], table)


def _of_references(file: InputFile, entries: Iterable[tuple[int | None, ris.Entry]]) -> Sheet:
    lines, rows, verdicts = [], [], []
    for line, entry in entries:
        lines.append(line)
        rows.append(cells_of(entry))
        verdicts.append(" ".join(text for _, text in entry if VERDICT_NOTE.fullmatch(text)))
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: [row.get(name, "") for row in rows] for name in names}
    return Sheet(file, columns, lines, verdicts=verdicts)


def column_note(name: str, cell: str) -> str:
    """Return the note in which RIS keeps a cell that it has no tag for."""
    return f"meshrel column [{name}]: {cell}"


def cells_of(entry: ris.Entry) -> dict[str, str]:
    """Return the fields of a reference as cells, less its text, its ids and our notes."""
    values: dict[str, list[str]] = {}
    tags = {tag for tag, text in entry if text}
    for tag, text in entry:
        is_ours = text.startswith(OUR_NOTES) or VERDICT_NOTE.fullmatch(text)
        if not text or is_ours or tag in _IN_THE_RECORD or (tag, text) == ("TY", "JOUR"):
            continue
        if column := COLUMN_NOTE.fullmatch(text):
            values.setdefault(column[1], []).append(column[2])
        elif tag == "EP" and "pages" in values:
            values["pages"][-1] += f"-{text}"
        else:
            tag = "AU" if tag == "A1" and "AU" not in tags else tag
            parts = map(str.strip, text.splitlines()) if tag in LIST_TAGS else [text]
            values.setdefault(COLUMN_OF_TAG.get(tag, TAG_PREFIX + tag), []).extend(parts)
    lists = [COLUMN_OF_TAG[tag] for tag in LIST_TAGS]
    return {name: ("; " if name in lists else BESIDE).join(own) for name, own in values.items()}
