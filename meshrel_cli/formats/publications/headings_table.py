"""A table of headings: a row for each heading, or a row for each publication."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache

from meshrel_cli.formats.headings import parse_heading, parse_plain_heading, year_in
from meshrel_cli.formats.ids import ID_COLUMNS, MISSING, PMID_COLUMNS, Conventions, why_not_a_pmid
from meshrel_cli.formats.qualifiers import qualifier_name
from meshrel_cli.formats.source import Source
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
_NAME_COLUMNS = "descriptorname", "name"
_QUALIFIER_COLUMNS = (
    *("qualifiers", "qualifier", "qualifiername", "qualifiernames", "subheadings", "subheading"),
    *("qualifierui", "qualifierid"),
)
_MAJOR = {
    **dict.fromkeys(["1", "1.0", "1,0", "y", "yes", "t", "true", "*", "x", "major"], True),
    **dict.fromkeys(["0", "0.0", "0,0", "n", "no", "f", "false", "", "minor"], False),
}


def recognises(source: Source, conventions: Conventions) -> bool:
    return _table(source, conventions) is not None


def read(source: Source, conventions: Conventions) -> Iterator[Record]:
    table = _table(source, conventions)
    assert table is not None
    id_column = table.column(ID_COLUMNS) or 0
    heading_column = table.column(_HEADING_COLUMNS + _KEYWORD_COLUMNS) or 0
    major_columns = [index for index, name in enumerate(table.columns) if "major" in name]
    name_of, qualifiers_of = _cell(table, *_NAME_COLUMNS), _cell(table, *_QUALIFIER_COLUMNS)
    title_of, journal_of = _cell(table, "title"), _cell(table, "journal", "journalbook")
    date_of = _cell(table, "year", "publicationyear")
    parse = parse_heading if conventions.mesh else parse_plain_heading

    records: dict[str, Record] = {}
    first_lines: dict[str, int] = {}
    headings: dict[str, list[Heading]] = {}
    for line, cells in table.rows([id_column, heading_column, *major_columns]):
        if cells[id_column].lower() in MISSING:
            raise source.error("the publication id is missing. Fill it in on every row.", line)
        id_ = conventions.own_id(cells[id_column], source, line)
        if id_ not in records:
            first_lines[id_] = line
            details = title_of(cells) or None, journal_of(cells) or None, year_in(date_of(cells))
            records[id_] = Record(id_, headings.setdefault(id_, []), *details)
        major = any([_is_major(cells[column], source, line) for column in major_columns])  # noqa: C419
        qualifiers = [qualifier_name(text) for text in _items(qualifiers_of(cells), ",/")]
        texts = _items(cells[heading_column])
        for heading in map(parse, texts):
            headings[id_].append(
                Heading(
                    heading.descriptor,
                    heading.name or (name_of(cells) if len(texts) == 1 else "") or None,
                    heading.major or major or "*" in qualifiers_of(cells),
                    "|".join(filter(None, [heading.qualifiers, *qualifiers])),
                )
            )
    if conventions.mesh and table.columns[id_column] in PMID_COLUMNS:
        strays = [id_ for id_ in records if not id_.isdigit()]
        if 0 < len(strays) < len(records):
            raise source.error(why_not_a_pmid(strays[0]), first_lines[strays[0]])
    return iter(records.values())


def _table(source: Source, conventions: Conventions) -> Table | None:
    def fits(columns: list[str]) -> bool:
        from_pubmed = conventions.mesh and set(columns) & set(PMID_COLUMNS)
        headings = _HEADING_COLUMNS + (() if from_pubmed else _KEYWORD_COLUMNS)
        return bool(set(columns) & set(ID_COLUMNS) and set(columns) & set(headings))

    return find_table(source, fits)


def _cell(table: Table, *names: str) -> Callable[[list[str]], str]:
    column = table.column(names)
    return lambda cells: "" if column is None else cells[column]


@lru_cache(maxsize=1 << 16)
def _items(cell: str, other_separators: str = "") -> list[str]:
    """The parts of a cell. Commas do not divide headings: "Databases, Protein" is one."""
    if cell.startswith(("['", '["')) and cell.endswith("]"):  # a list, as pandas prints it
        parts = [text for _, text in re.findall(r"""(['"])(.*?)\1(?=\s*[,\]'"])""", cell)]
    else:
        parts = re.split(rf"[;|\n{other_separators}]", cell)
    return [part.strip() for part in parts if part.strip().lower() not in MISSING | {"[]"}]


def _is_major(cell: str, source: Source, line: int) -> bool:
    if cell.lower() not in _MAJOR:
        raise source.error(f"major must be 1 or 0, not {quoted(cell)}.", line)
    return _MAJOR[cell.lower()]
