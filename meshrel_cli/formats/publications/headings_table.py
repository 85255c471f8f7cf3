"""A table of headings: a row for each heading, or a row for each publication."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import takewhile
from operator import itemgetter

from meshrel_cli.formats.headings import parse_heading, parse_plain_heading, year_in
from meshrel_cli.formats.ids import ID_COLUMNS, MISSING, PMID_COLUMNS, Conventions, why_not_a_pmid
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.qualifiers import qualifier_name
from meshrel_cli.formats.table import Table, find_table
from meshrel_cli.messages import quoted
from meshrel_cli.model.records import Heading, Record

_HEADING_COLUMNS = (
    *("descriptor", "descriptorui", "descriptorid", "meshid", "meshui", "termid", "conceptid"),
    *("descriptorname", "heading", "meshheading", "meshterm", "meshdescriptor", "term", "concept"),
    *("headings", "descriptors", "meshheadings", "meshterms", "meshids", "mesh", "mh"),
    *("terms", "concepts"),
)
# Beside a PMID these are the authors' own words, and PubMed has the real headings.
_KEYWORD_COLUMNS = "keywords", "keyword", "subjects", "subject"
_BESIDE_HEADINGS = "descriptorname", *_KEYWORD_COLUMNS
_NAME_COLUMNS = "descriptorname", "name"
_QUALIFIER_COLUMNS = (
    *("qualifiers", "qualifier", "qualifiername", "qualifiernames", "subheadings", "subheading"),
    *("qualifierui", "qualifierid"),
)
_MAJOR = {
    **dict.fromkeys(["1", "1.0", "1,0", "y", "yes", "t", "true", "*", "x", "major"], True),
    **dict.fromkeys(["0", "0.0", "0,0", "n", "no", "f", "false", "minor", *MISSING], False),
}


def recognises(file: InputFile, conventions: Conventions) -> bool:
    return _table(file, conventions) is not None


def read(file: InputFile, conventions: Conventions) -> Iterator[Record]:
    table = _table(file, conventions)
    assert table is not None
    id_column = table.column(ID_COLUMNS) or 0
    heading_column = table.choose(_HEADING_COLUMNS + _KEYWORD_COLUMNS, alike=_BESIDE_HEADINGS)
    spread = _columns_spread_over(table, heading_column)
    major_columns = [index for index, name in enumerate(table.columns) if "major" in name]
    if any(re.search("no[nt]major|minor", table.columns[index]) for index in major_columns):
        raise file.error("name the column 'major', with 1 for major.", table.header_line)
    title_of, journal_of = _cell(table, "title"), _cell(table, "journal", "journalbook")
    date_of = _cell(table, "year", "publicationyear")
    # A column that the table lacks is read from a blank cell at the end of each row.
    others = (table.column(names) for names in (_NAME_COLUMNS, _QUALIFIER_COLUMNS))
    about = itemgetter(heading_column, *(-1 if c is None else c for c in others), *major_columns)

    records: dict[str, Record] = {}
    first_lines: dict[str, int] = {}
    headings: dict[str, list[Heading]] = {}
    written_id = None
    for line, cells in table.rows([id_column, heading_column, *major_columns]):
        if cells[id_column] != written_id:
            written_id = cells[id_column]
            if written_id.lower() in MISSING:
                raise file.error("the publication id is missing. Fill it in on every row.", line)
            id_ = conventions.own_id(written_id, file, line)
            if id_ not in records:
                details = (
                    title_of(cells) or None,
                    journal_of(cells) or None,
                    year_in(date_of(cells)),
                )
                records[id_] = Record(id_, headings.setdefault(id_, []), *details)
                first_lines[id_] = line
        if spread.stop > heading_column + 1:
            cells[heading_column] = ";".join(cells[spread])
        try:
            headings[id_] += _headings(conventions.mesh, *about([*cells, ""]))
        except KeyError as flag:
            raise file.error(f"major must be 1 or 0, not {quoted(flag.args[0])}.", line) from None

    if conventions.mesh and table.columns[id_column] in PMID_COLUMNS:
        strays = [id_ for id_ in records if not id_.isdigit()]
        if 0 < len(strays) < len(records):
            raise file.error(why_not_a_pmid(strays[0]), first_lines[strays[0]])
    yield from records.values()


def _table(file: InputFile, conventions: Conventions) -> Table | None:
    def fits(columns: list[str]) -> bool:
        from_pubmed = conventions.mesh and set(columns) & set(PMID_COLUMNS)
        headings = _HEADING_COLUMNS + (() if from_pubmed else _KEYWORD_COLUMNS)
        return bool(set(columns) & set(ID_COLUMNS) and set(columns) & set(headings))

    return find_table(file, fits)


def _columns_spread_over(table: Table, first: int) -> slice:
    """A list of headings that was split up goes on in columns that are unnamed or numbered."""
    continues = re.compile(rf"(unnamed|x|{table.columns[first]})\d+|\d*").fullmatch
    return slice(first, first + 1 + len(list(takewhile(continues, table.columns[first + 1 :]))))


def _cell(table: Table, *names: str) -> Callable[[list[str]], str]:
    column = table.column(names)
    return lambda cells: "" if column is None else cells[column]


@lru_cache(maxsize=1 << 18)
def _headings(mesh: bool, cell: str, name: str, qualifier_cell: str, *flags: str) -> list[Heading]:
    major = sum(_MAJOR[flag.lower()] for flag in flags) > 0 or "*" in qualifier_cell
    qualifiers = [qualifier_name(text) for text in _items(qualifier_cell, ",/")]
    texts = _items(cell)
    return [
        Heading(
            heading.descriptor,
            heading.name or (name if len(texts) == 1 else "") or None,
            heading.major or major,
            "|".join(filter(None, [heading.qualifiers, *qualifiers])),
        )
        for heading in map(parse_heading if mesh else parse_plain_heading, texts)
    ]


@lru_cache(maxsize=1 << 16)
def _items(cell: str, other_separators: str = "") -> list[str]:
    """The parts of a cell. Commas do not divide headings: "Databases, Protein" is one."""
    if cell.startswith(("['", '["', 'c("')) and cell.endswith(("]", ")")):  # as pandas or R print
        parts = [text for _, text in re.findall(r"""(['"])(.*?)\1(?=\s*[,\])'"])""", cell)]
    else:
        parts = re.split(rf"[;|\n{other_separators}]", cell)
    return [part.strip() for part in parts if part.strip().lower() not in MISSING | {"[]"}]
