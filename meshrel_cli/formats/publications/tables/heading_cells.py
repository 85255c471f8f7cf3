"""The headings in a row of a table, from whichever columns hold them."""

import re
from collections.abc import Callable
from functools import lru_cache, partial
from itertools import takewhile
from operator import itemgetter

from meshrel_cli.formats.headings import parse_heading, parse_plain_heading
from meshrel_cli.formats.ids import MISSING, PMID_COLUMNS, Conventions
from meshrel_cli.formats.qualifiers import qualifier_name
from meshrel_cli.formats.table import Table
from meshrel_cli.messages import listed, log, quoted
from meshrel_cli.model.records import Heading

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
# What else the name of the major flag may say. A column such as major_bleeding is about the study.
_FLAG_WORDS = re.compile(
    r"(is|has|any|main|mesh|descriptor|desc|qualifier|qual|(sub)?heading|term|topic|subject|concept"
    r"|focus|name|flag|indicator|ind|status|bool|yn|major|no[nt]|or|minor|s|\d)*"
)
_PARALLEL_COLUMNS = (
    "meshdescriptorui",
    "meshdescriptorname",
    "meshqualifiername",
    "meshismajortopic",
)


class CellError(Exception):
    """What is wrong with a row."""


def heading_columns(columns: list[str], conventions: Conventions) -> list[str]:
    """Those that could hold the headings, best first."""
    from_pubmed = conventions.mesh and set(columns) & set(PMID_COLUMNS)
    names = _HEADING_COLUMNS + _PARALLEL_COLUMNS[:2] + (() if from_pubmed else _KEYWORD_COLUMNS)
    return [name for name in names if name in columns]


class HeadingCells:
    def __init__(self, table: Table, conventions: Conventions) -> None:
        names = heading_columns(table.columns, conventions)
        self.are_openalex = names[0] in _PARALLEL_COLUMNS
        self.column = table.choose(names, alike=_BESIDE_HEADINGS + _PARALLEL_COLUMNS)
        self.are_keywords = conventions.mesh and names[0] in _KEYWORD_COLUMNS
        self._spread = _columns_spread_over(table, self.column)
        self._parse: Callable[..., list[Heading]]
        if self.are_openalex:
            flags, self._parse = [], _parallel_headings
            others = [table.column([name]) for name in _PARALLEL_COLUMNS[1:]]
        else:
            flags, self._parse = _flag_columns(table), partial(_headings, conventions.mesh)
            others = [table.column(names) for names in (_NAME_COLUMNS, _QUALIFIER_COLUMNS)]
        self.needed = [self.column, *flags]
        beside = [column for column in others if column is not None and column != self.column]
        self.places = [self.column, *beside, *flags]  # of all the columns that it reads
        # Under this name, Dimensions and Lens give NLM's headings without the major flags.
        self.may_be_exported = names[0] == "meshterms" and not flags
        # A column that the table lacks is read from a blank cell at the end of each row.
        self._cells = itemgetter(self.column, *(-1 if c is None else c for c in others), *flags)

    @property
    def are_plain(self) -> bool:
        """Whether each column can be parsed by itself, and the headings count as NLM's own."""
        is_spread = self._spread.stop > self.column + 1
        return not (is_spread or self.are_openalex or self.are_keywords or self.may_be_exported)

    def keywords_in(self, cells: list[str]) -> list[str]:
        """Return the headings of a row as they are written."""
        return [item for cell in cells[self._spread] for item in _items(cell)]

    def of(self, cells: list[str]) -> list[Heading]:
        cells = [*cells, ""]
        if self._spread.stop > self.column + 1:
            cells[self.column] = ";".join(cells[self._spread])
        return self._parse(*self._cells(cells))


def _flag_columns(table: Table) -> list[int]:
    named = [name for name in table.columns if "major" in name]
    if others := [name for name in named if not _FLAG_WORDS.fullmatch(name)]:
        log.warning(
            f"{table.file.name}: not taking {listed(others)} for the flag of major headings. "
            "If it is that, name it 'major'."
        )
    if any(re.search("no[nt]major|minor", name) for name in set(named) - set(others)):
        raise table.file.error("name the column 'major', with 1 for major.", table.header_line)
    return [i for i, name in enumerate(table.columns) if name in named and name not in others]


def _columns_spread_over(table: Table, first: int) -> slice:
    """A list of headings that was split up goes on in columns that are unnamed or numbered."""
    continues = re.compile(rf"(unnamed|x|{table.columns[first]})\d+|\d*").fullmatch
    return slice(first, first + 1 + len(list(takewhile(continues, table.columns[first + 1 :]))))


def _is_major(flag: str) -> bool:
    if flag.lower() not in _MAJOR:
        raise CellError(f"major must be 1 or 0, not {quoted(flag)}.")
    return _MAJOR[flag.lower()]


def _parallel_headings(*cells: str) -> list[Heading]:
    """OpenAlex has a list divided by bars in each column, with an item for each qualifier."""
    count = cells[0].count("|") + 1
    lists = [cell.split("|") if cell.lower() not in MISSING else [""] * count for cell in cells]
    if any(len(items) != count for items in lists):
        raise CellError("the lists in the mesh columns differ in length. The row may be cut off.")
    rows = zip(
        *([("" if i.lower() in MISSING else i) for i in each] for each in lists), strict=True
    )
    return [
        Heading(descriptor or name, name or None, _is_major(flag), qualifier_name(qualifier))
        for descriptor, name, qualifier, flag in rows
        if descriptor or name
    ]


@lru_cache(maxsize=1 << 18)
def _headings(mesh: bool, cell: str, name: str, qualifier_cell: str, *flags: str) -> list[Heading]:
    is_flagged = sum(map(_is_major, flags)) > 0
    major = is_flagged or "*" in qualifier_cell
    qualifiers = [qualifier_name(text) for text in _items(qualifier_cell, ",/")]
    texts = _items(cell)
    if is_flagged and 0 < sum("*" in text for text in texts) < len(texts):
        raise CellError(
            "the column major says that all these headings are major, and the stars that only "
            "some are. If that column is about something else, rename it."
        )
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
        parts = re.split(rf"[;|\n{other_separators}]", cell.replace("&amp;", "&"))
    return [part.strip() for part in parts if part.strip().lower() not in MISSING | {"[]"}]
