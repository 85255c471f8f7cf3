"""The headings in a row of a table, from whichever columns hold them."""

import re
from collections.abc import Callable
from functools import lru_cache, partial
from operator import itemgetter

from meshrel_cli.formats.headings import parse_heading, parse_plain_heading
from meshrel_cli.formats.ids import MISSING, Conventions
from meshrel_cli.formats.layout import Layout
from meshrel_cli.formats.layout.roles import KEYWORD_NAMES, MAJOR_FLAGS, OPENALEX_HEADINGS
from meshrel_cli.formats.qualifiers import qualifier_name
from meshrel_cli.messages import quoted
from meshrel_cli.model.records import Heading


class CellError(Exception):
    """A row's headings cannot be read. The caller adds the file and the line."""


class HeadingCells:
    """Parses the headings in each row of one table."""

    def __init__(self, layout: Layout, conventions: Conventions) -> None:
        self._spread = layout.places["headings"]
        self.column, flags = self._spread[0], layout.places.get("major", ())
        name = layout.table.columns[self.column]
        self.are_openalex = name in OPENALEX_HEADINGS
        self.are_keywords = conventions.mesh and name in KEYWORD_NAMES
        # Under this name, Dimensions and Lens give NLM's headings without the major flags.
        self.may_be_exported = name == "meshterms" and not flags
        self.needed = [self.column, *(() if self.are_openalex else flags)]
        self.places = [self.column, *sorted(layout.heading_places - {self.column})]
        self._parse: Callable[..., list[Heading]] = (
            _parallel_headings if self.are_openalex else partial(_headings, conventions.mesh)
        )
        # A column that the table lacks is read from a blank cell at the end of each row.
        parts = [layout.places.get(role, [-1])[0] for role in ("heading_name", "qualifiers")]
        flags = (flags or (-1,))[:1] if self.are_openalex else flags
        self._cells = itemgetter(self.column, *parts, *flags)

    @property
    def are_plain(self) -> bool:
        """Whether each column can be parsed by itself, and the headings count as NLM's own."""
        is_spread = len(self._spread) > 1
        return not (is_spread or self.are_openalex or self.are_keywords or self.may_be_exported)

    def keywords_in(self, cells: list[str]) -> list[str]:
        """Return the headings of a row as they are written."""
        return [item for place in self._spread for item in _items(cells[place])]

    def of(self, cells: list[str]) -> list[Heading]:
        cells = [*cells, ""]
        if len(self._spread) > 1:
            cells[self.column] = ";".join(cells[place] for place in self._spread)
        return self._parse(*self._cells(cells))


def _is_major(flag: str) -> bool:
    if flag.lower() not in MAJOR_FLAGS:
        raise CellError(f"major must be 1 or 0, not {quoted(flag)}.")
    return MAJOR_FLAGS[flag.lower()]


def _parallel_headings(*cells: str) -> list[Heading]:
    """Parse OpenAlex's columns, each a list divided by bars with an item for each qualifier."""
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
            "some are. If that column is about something else, pass --column major=."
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
    """Split a cell into its items. Commas do not divide headings: "Databases, Protein" is one."""
    if cell.startswith(("['", '["', 'c("')) and cell.endswith(("]", ")")):  # as pandas or R print
        parts = [text for _, text in re.findall(r"""(['"])(.*?)\1(?=\s*[,\])'"])""", cell)]
    else:
        parts = re.split(rf"[;|\n{other_separators}]", cell.replace("&amp;", "&"))
    return [part.strip() for part in parts if part.strip().lower() not in MISSING | {"[]"}]
