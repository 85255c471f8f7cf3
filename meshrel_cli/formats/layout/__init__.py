"""How a table of publications is read. The guess is made here, once, and all readers share it.

`header` finds the header line, and `assignment` gives the columns their `roles`, with the help of
the profiles of known `exports`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from meshrel_cli.errors import DataError
from meshrel_cli.formats.ids import Conventions, count_up, labelled_pmid
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout.assignment import PARTS_OF_A_HEADING, Assignment
from meshrel_cli.formats.layout.exports import RANKING, Export, export_with
from meshrel_cli.formats.layout.header import Likeness, find_header
from meshrel_cli.formats.layout.roles import (
    CHOOSABLE,
    FIELD_OF_ROLE,
    PLACE_NAMES,
    STANDARD_IDS,
    VAGUE_ID_NAMES,
)
from meshrel_cli.formats.table import Table
from meshrel_cli.messages import quietly, report_on

_ROWS_SAMPLED = 2_000
# These roles give a field only where a cell passes the test, or the column has no other role.
_ONLY_WITH: dict[str, Callable[[str], object]] = {
    "url": labelled_pmid,
    "extra": lambda cell: "PMID" in cell,
}
_IF_DISTINCT = {"database_id": "id", "heading_name": "headings"}


@dataclass(frozen=True, eq=False)
class Layout:
    table: Table  # which has the header line
    places: Mapping[str, tuple[int, ...]]  # the positions of the columns that have each role
    is_long: bool  # a row is one heading, and not one publication
    is_ours: bool  # `rank` wrote it
    export: Export  # the program that its columns are from
    sample: Sequence[list[str]]  # the first rows
    is_regular: bool  # they all fit the header
    notes: Sequence[str]
    warnings: Sequence[str]
    fault: DataError | None  # why its rows must not be read
    conventions: Conventions

    def place(self, role: str) -> int | None:
        return self.places[role][0] if role in self.places else None

    def has(self, *roles: str) -> bool:
        """Return whether some column has any of these roles."""
        return any(role in self.places for role in roles)

    @cached_property
    def key(self) -> str | None:
        """The role whose column best identifies a row, if there is one."""
        return next((role for role in ("pmid", "id", "doi") if role in self.places), None)

    @property
    def key_place(self) -> int | None:
        return self.place(self.key) if self.key else None

    @property
    def is_a_list(self) -> bool:
        """Whether it has only one column, whose lines are then read as freely as any list's."""
        return len(self.table.titles) == 1

    @property
    def has_records(self) -> bool:
        """Whether the rows say more than which publications are meant."""
        has_content = self.has("abstract", "headings", "keywords")
        own_ids = {self.table.columns[place] for place in self.places.get("id", ())}
        names_ids = bool(own_ids - {*VAGUE_ID_NAMES}) and self.has("pmid", "doi", "accession")
        return self.has("title") or (has_content and self.key is not None) or names_ids

    @property
    def names_publications(self) -> bool:
        """Whether some column says which publication a row is about."""
        return not self.sources.keys().isdisjoint(["id", "title", *STANDARD_IDS])

    @cached_property
    def sources(self) -> dict[str, list[int]]:
        """The columns that each field is read from, under the names that users know."""
        sources: dict[str, list[int]] = {field: [] for field in CHOOSABLE}
        for role, places in self.places.items():
            cells = (row[places[0]] for row in self.sample)
            is_unused = role in _ONLY_WITH and not any(map(_ONLY_WITH[role], cells))
            is_repeated = role in _IF_DISTINCT and places == self.places.get(_IF_DISTINCT[role])
            if not (is_unused or is_repeated or (role == "citation" and self.has("journal"))):
                sources.setdefault(FIELD_OF_ROLE.get(role, role), []).extend(places)
        return {field: places for field, places in sources.items() if places}

    @property
    def has_only_pmids_and_headings(self) -> bool:
        details = self.places.keys() - {"headings", *PARTS_OF_A_HEADING}
        return self.is_long and details == {"pmid"}

    @property
    def has_no_other_cells(self) -> bool:
        """Whether it is a long table with nothing of a reviewer's beside its PMIDs and headings."""
        return self.has_only_pmids_and_headings and not self.unread

    @property
    def unread(self) -> list[str]:
        """The names of the columns that no field is read from."""
        used = {place for places in self.sources.values() for place in places}
        return [name for place, name in enumerate(self.table.names) if place not in used]

    @property
    def heading_places(self) -> set[int]:
        """The columns that describe a heading, and not its publication."""
        roles = "headings", *PARTS_OF_A_HEADING
        return {place for role in roles for place in self.places.get(role, ())}

    @cached_property
    def numbers_are_own(self) -> bool:
        """Whether a bare number in the column of ids is certainly no PMID.

        That holds beside a column of PMIDs, and where the numbers count the rows from 0 or 1.
        """
        if self.has("pmid", "accession") or (place := self.place("id")) is None:
            return True
        with quietly():
            cells = {cells[place] for _, cells in self.table.rows()}
        return count_up([number for number in map(self.conventions.own_number, cells) if number])

    def require_sound(self) -> None:
        if self.fault:
            raise self.fault

    def announce(self, others: Mapping[str, Sequence[int]] | None = None) -> None:
        """Log how the table is read. `others` are the roles that a job adds, such as `group`."""
        program = "meshrel" if self.is_ours else self.export.name
        traits = [f"from {program}"] if program else []
        traits += ["a row for each heading"] if self.is_long else []
        traits += filter(None, [self._numbers_in_words()])
        self.table.announce({**self.sources, **(others or {})}, traits)
        report_on(self.table.file.name, self.notes, self.warnings)

    def _numbers_in_words(self) -> str | None:
        place = self.place("id")
        cells = [] if place is None else [row[place] for row in self.sample]
        if not (self.conventions.mesh and self.is_regular and any(map(str.isdecimal, cells))):
            return None
        if self.numbers_are_own or self.has("doi"):
            return "its ids are no PMIDs" if not self.has("pmid") else None
        if not self.has_records:
            return "its ids may name the rows of other tables, or be PMIDs"
        return "its ids are PMIDs" + (" if PubMed's titles agree" if self.has("title") else "")


def layout_of(file: InputFile, conventions: Conventions) -> Layout | None:
    """Return how the file is read as a table, or None if no line of it looks like a header."""
    key = conventions.mesh, *conventions.columns.items()
    if key not in file.layouts:
        file.layouts[key] = _guess(file, conventions)
    layout: Layout | None = file.layouts[key]
    return layout


def _places_in_journal(
    table: Table, places: Mapping[str, tuple[int, ...]]
) -> dict[str, tuple[int, ...]]:
    if "references" not in places:
        return {}
    free = {
        name: place for place, name in enumerate(table.columns) if (place,) not in places.values()
    }
    found = {role: [(free[n],) for n in names if n in free] for role, names in PLACE_NAMES.items()}
    return {role: own[0] for role, own in found.items() if own}


def _guess(file: InputFile, conventions: Conventions) -> Layout | None:
    table, likeness = find_header(file, conventions)
    if table is None:
        return None
    is_ours = RANKING.wrote(table.columns, "")
    table = table.as_written_by_meshrel() if is_ours else table
    sample, is_regular, fault = list[list[str]](), True, table.data_above()
    try:
        with quietly():
            sample.extend(cells for _, cells in islice(table.rows(), _ROWS_SAMPLED))
    except DataError:  # the reader will meet the same row, and say what is wrong with it
        is_regular = False
    if likeness is Likeness.WORDS and fault:
        return None
    export = export_with(table.columns, file.opening)
    # Lines of prose may look like a table too, but then they are seldom regular.
    evidence = sample if is_regular or likeness > Likeness.WORDS else []
    found = Assignment(table, evidence, export, is_ours, conventions)
    fault = fault or next((file.error(text, table.header_line) for text in found.faults), None)
    return Layout(
        table,
        {**found.places, **_places_in_journal(table, found.places)},
        found.is_long,
        is_ours,
        export,
        sample,
        is_regular,
        found.notes,
        found.warnings,
        fault,
        conventions,
    )
