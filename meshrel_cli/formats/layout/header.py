"""Which line is the header of a table of publications."""

import re
from collections.abc import Mapping
from dataclasses import replace
from enum import IntEnum

from meshrel_cli.formats.ids import LOOKS_LIKE_AN_ID, Conventions, standard_id
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout.roles import (
    KEYWORD_NAMES,
    NAMES,
    STANDARD_IDS,
    SUMMARY_NAMES,
    VAGUE_ID_NAMES,
)
from meshrel_cli.formats.table import Table, column_key, first_line_as_header, possible_tables

Names = Mapping[str, set[str]]


class Likeness(IntEnum):
    """How much a line looks like a header, from the roles that its cells name."""

    NONE = 0
    WORDS = 1  # no role, but no ids or numbers either
    OWN_IDS = 2
    TITLE_AND_ONE_MORE = 3  # or else a remark above the table, as in "Title,My search"
    STANDARD_IDS = 4
    TITLES = 5
    RECORDS = 6


def find_header(file: InputFile, conventions: Conventions) -> tuple[Table | None, Likeness]:
    """Return the table under the first of the lines that look most like a header."""
    names = {role: {*own} - {*SUMMARY_NAMES} for role, own in NAMES.items()}
    for role, name in conventions.columns.items():
        names.setdefault(role, set()).update([column_key(name)] if name else [])

    def has_chosen(table: Table) -> bool:
        return any(table.place_of(name) is not None for name in conventions.columns.values())

    titles_suffice = not _is_mostly_ids(file)
    best, likeness = None, Likeness.NONE
    if single := first_line_as_header(file):
        if re.fullmatch(r"(?i)\D* pmids?\W*", single.titles[0]):  # as in "My PMIDs:"
            single = replace(single, titles=["pmid"])
        best, likeness = single, _of_one_column(single.columns[0], names, titles_suffice)
    for table in possible_tables(file):
        own = _of_several_columns(table, names, titles_suffice, conventions.mesh)
        is_chosen = best is not None and not has_chosen(best) and has_chosen(table)
        wins_a_tie = is_chosen or (best is single and own is Likeness.OWN_IDS)
        if own > likeness or (own is likeness and wins_a_tie):
            best, likeness = table, own
        if likeness is Likeness.RECORDS:
            break
    return (best if likeness else None), likeness


def _of_one_column(key: str, names: Names, titles_suffice: bool) -> Likeness:
    if titles_suffice and key in names["title"]:
        return Likeness.TITLES
    is_an_id = any(key in names[role] for role in ("id", *STANDARD_IDS))
    return Likeness.OWN_IDS if is_an_id else Likeness.NONE


def _of_several_columns(table: Table, names: Names, titles_suffice: bool, mesh: bool) -> Likeness:
    keys = {*table.columns}
    named = {role for role, own in names.items() if keys & own}
    if mesh and "pmid" in named and keys & names["headings"] <= {*KEYWORD_NAMES}:
        named.discard("headings")
    has_ids, has_standard_ids = named & {"id", "pmid", "doi"}, named & {*STANDARD_IDS}
    if has_ids and "headings" in named:
        return Likeness.RECORDS
    if table.delimiter == " ":  # which cannot divide text, so "PMID and title" is a list's title
        named = named - {"title", "abstract"} if _first_row_fits(table) else set()
    has_own_ids = keys & (names["id"] - {*VAGUE_ID_NAMES})
    texts = named & {"title", "abstract"}
    if (has_ids and texts) or len(texts) == 2 or (has_own_ids and named & {"pmid", "doi"}):
        return Likeness.RECORDS
    if titles_suffice and "title" in named:
        return Likeness.TITLES if sum(map(bool, table.columns)) > 2 else Likeness.TITLE_AND_ONE_MORE
    if not named and table.delimiter == " ":
        return Likeness.NONE
    if any(re.fullmatch(r"(pmid)?\d{5,}|dtype.*", key) for key in keys) or _is_a_label(table):
        return Likeness.NONE
    if has_standard_ids or has_ids:
        return Likeness.STANDARD_IDS if has_standard_ids else Likeness.OWN_IDS
    is_data = any(map(str.isdigit, keys)) or any(map(LOOKS_LIKE_AN_ID.search, table.titles))
    words = sum(map(has_words, table.titles))
    return Likeness.WORDS if words > 1 and not is_data and table.delimiter != " " else Likeness.NONE


def has_words(cell: str) -> bool:
    """Return whether a cell starts with words, unlike a number, a link or a comment."""
    return re.search(r"^[^#%/]*[^\W\d_]{2}", cell) is not None and not standard_id(cell)


def _is_a_label(table: Table) -> bool:
    """Return whether a line is one id after its label, as in "PMID, 17"."""
    named = [key for key in table.columns if key and not re.fullmatch(r"(pmid)?\d+", key)]
    return len(named) < min(2, sum(map(bool, table.columns)))


def _is_mostly_ids(file: InputFile) -> bool:
    """Return whether most lines have only ids, so that "Title" above them names the list."""
    rows = (re.findall(r"[^\s,;]+", line) for line in file.opening.split("\n")[:200])
    are_ids = [all(map(standard_id, words)) for words in rows if words]
    return 2 * sum(are_ids) >= len(are_ids)


def _first_row_fits(table: Table) -> bool:
    """Return whether the first row fits a header that is split at spaces, unlike "My PMIDs"."""
    rows = table.file.opening.split("\n")[table.header_line :]
    first = next((row.split() for row in rows if row.strip()), [])
    return len(first) == len(table.columns) and not all(map(LOOKS_LIKE_AN_ID.search, first))
