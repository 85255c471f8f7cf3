"""Giving a table's columns their roles: by the user's choice, then by name, then by the cells."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile

from meshrel_cli.formats.decision_words import decision_in
from meshrel_cli.formats.ids import Conventions, as_doi
from meshrel_cli.formats.layout.exports import RANKING, Export
from meshrel_cli.formats.layout.roles import (
    ABOUT_OTHER_WORKS,
    KEYWORD_NAMES,
    MAJOR_NAME,
    NAMES,
    OPENALEX_HEADINGS,
    PLAIN_SIGNS,
    SUMMARY_NAMES,
    VAGUE_ID_NAMES,
    VAGUE_PMID_NAMES,
    VAGUE_SIGNS,
    cells_fit,
    filled,
)
from meshrel_cli.formats.table import Table
from meshrel_cli.messages import listed, option

PARTS_OF_A_HEADING = "heading_name", "qualifiers", "major"

_ONE_OF_A_KIND = "pmid", "id", "doi", "title", "abstract", "year", "journal", "headings"
_PLAINLY = 0.9  # of a column's filled cells


class Assignment:
    """Works out `places`, which has the positions of the columns that each role is read from.

    `notes` and `warnings` say what is uncertain, and `faults` why the table must not be read.
    """

    def __init__(
        self,
        table: Table,
        sample: Sequence[list[str]],
        export: Export,
        is_ours: bool,
        conventions: Conventions,
    ) -> None:
        self._table, self._sample, self._mesh = table, sample, conventions.mesh
        self._export, self._is_ours = export, is_ours
        self.notes, self.warnings, self.faults = list[str](), list[str](), list[str]()
        chosen = {role: table.place_of(name) for role, name in conventions.columns.items()}
        self.places: dict[str, tuple[int, ...]] = {
            role: (place,) for role, place in chosen.items() if place is not None
        }
        # The roles that the user has given to a column, or denied the table.
        self._settled = {*self.places, *(role for role, n in conventions.columns.items() if not n)}
        self._settled |= {"url", "extra", "accession"} if "pmid" in self._settled else set()
        self._settled |= {"citation"} if "journal" in self._settled else set()
        self._closed = {*chosen.values(), *self._misleading()}
        self._unfit: dict[int, str] = {}
        self.warnings += [
            f"no cell of {table.names[place]} fits the role {role}, which --column gives it."
            for role, [place] in self.places.items()
            if role in ("doi", "year") and not cells_fit(role, self._cells(place))
        ]

        self._keywords_of_an_export()
        for role in NAMES:
            if role not in self._settled and (role not in PARTS_OF_A_HEADING or self._has_headings):
                self._by_name(role)
        self.is_long = self._has_headings and self._repeats_ids()
        self._settle_ids()
        self._complete_headings()
        self._by_cells()
        self.notes += [
            f"the cells of {table.names[place]} do not fit the role {role}. "
            f"To read it all the same, pass {option('--column', role, table.names[place])}."
            for place, role in self._unfit.items()
            if place not in self._used and role in _ONE_OF_A_KIND and role not in self.places
        ]

    @property
    def _has_headings(self) -> bool:
        return "headings" in self.places

    @property
    def _used(self) -> set[int]:
        return {place for places in self.places.values() for place in places}

    def _cells(self, place: int) -> list[str]:
        return filled(row[place] for row in self._sample)

    def _named(self, names: Sequence[str]) -> list[int]:
        columns = list(enumerate(self._table.columns))
        return [place for name in names for place, key in columns if key == name]

    def _misleading(self) -> Iterator[int]:
        """Yield the columns that the export's profile rules out. A user may add `id` in front."""
        for place in self._named(self._export.misleading.split()):
            if self._table.columns[place] != "id" or (place and not self._is_ours):
                yield place

    def _keywords_of_an_export(self) -> None:
        places = self._named(self._export.keywords.split())
        if places and "headings" not in self._settled:
            self.places["keywords"] = tuple(sorted(places))
            self._settled.add("headings")

    def _by_name(self, role: str) -> None:
        """Give a role to the column with the best name for it, among those whose cells fit."""
        profiles = [RANKING, self._export] if self._is_ours else [self._export]
        known = [name for own in profiles for name in own.roles.get(role, "").split()]
        if places := self._named(known)[:1]:
            self.places[role] = tuple(places)
            return
        places = [
            place for place in self._named(self._names_for(role)) if place not in self._closed
        ]
        places = [place for place in places if place not in self.places.get("title", ())]
        fitting = [place for place in places if self._fits(role, place)]
        self._unfit |= {place: role for place in places if place not in fitting}
        if fitting:
            self.places[role] = (fitting[0],)
            self._report_rivals(role, *fitting)

    def _names_for(self, role: str) -> list[str]:
        left_out: Sequence[str] = ()
        if (
            role in ("title", "abstract")
            and self._table.delimiter == " "
            and not self._named(NAMES["headings"])
        ):
            left_out = NAMES[role]  # spaces cannot divide text
        elif role == "abstract" and "title" not in self.places:
            left_out = SUMMARY_NAMES
        elif role == "headings" and self._has_own_pmids:
            left_out = KEYWORD_NAMES
        elif role == "database_id" and "id" in self._settled:
            left_out = NAMES["id"]
        return [name for name in NAMES[role] if name not in left_out]

    @property
    def _has_own_pmids(self) -> bool:
        """Whether the user's table has PMIDs. Our ranking has that column whatever its source."""
        is_own = not self._is_ours or len(self._named(NAMES["pmid"])) > 1
        return self._mesh and "pmid" in self.places and is_own

    def _fits(self, role: str, place: int) -> bool:
        cells = self._cells(place)
        if not self._mesh and role in ("pmid", "headings"):  # another vocabulary may use any text
            return True
        if role == "id" and self._table.columns[place] in VAGUE_ID_NAMES:
            # A column "Publication" may hold the journal, which many titles share.
            titles = self._named(NAMES["title"])[:1]
            if titles and 2 * len({*cells}) <= len({*self._cells(titles[0])}):
                return False
        if self._table.columns[place] in VAGUE_PMID_NAMES and {*cells} == {"1"}:
            return False
        return cells_fit(role, cells)

    def _report_rivals(self, role: str, chosen: int, *others: int) -> None:
        keys, names = self._table.columns, self._table.names
        twins = [
            p for p in others if keys[p] == keys[chosen] and self._cells(p) != self._cells(chosen)
        ]
        if twins and role in _ONE_OF_A_KIND:
            self.faults.append(
                f"two columns are named '{keys[chosen]}'. Rename one, or pass "
                f"{option('--column', role, names[chosen])} for the first."
            )
        complements = "descriptorname", *KEYWORD_NAMES, *OPENALEX_HEADINGS
        rivals = [keys[p] for p in others if keys[p] not in (keys[chosen], *complements)]
        if rivals and role == "headings":
            self.warnings.append(f"reading the column {keys[chosen]}, not {listed(rivals)}.")

    def _repeats_ids(self) -> bool:
        """Return whether most rows repeat an id, as they do where each row is one heading."""
        misnamed = [(place,) for place, role in self._unfit.items() if role == "pmid"]
        roles = [self.places[role] for role in ("pmid", "id", "doi") if role in self.places]
        ids = next((self._cells(places[0]) for places in (*roles, *misnamed)), [])
        ids = [id_ for id_ in ids if id_ != "0" or "title" not in self.places]
        return bool(ids) and 2 * len({*ids}) <= len(ids)

    def _settle_ids(self) -> None:
        """Decide whether the rows have names of their own, beside any PMIDs and DOIs."""
        if "id" in self._settled or self._is_ours:
            return
        if "pmid" in self.places and (self.is_long or self._export.has_database_ids):
            self.places.pop("id", None)
        # A column that is named for PMIDs or DOIs may hold ids of another kind.
        for place, role in self._unfit.items():
            is_spare = role in ("pmid", "doi") and self.places.keys().isdisjoint(["pmid", "id"])
            cells = self._cells(place)
            names_rows = self._table.columns[place] == "pmid" or 2 * len({*cells}) > len(cells)
            are_answers = all(map(decision_in, cells))  # as in "doi: yes"
            are_ids = cells_fit("id", cells) and not are_answers
            if is_spare and are_ids and (names_rows or self.is_long):
                self.places["id"] = (place,)

    def _complete_headings(self) -> None:
        """Add the major flags, and the columns over which a list of headings is spread."""
        keys = self._table.columns
        named = [p for p, key in enumerate(keys) if "major" in key and p not in self._closed]
        flags = [place for place in named if MAJOR_NAME.fullmatch(keys[place])]
        is_a_sheet = "title" in self.places and not self.is_long
        if is_a_sheet:  # where a column "Major" may be about anything
            flags = [place for place in flags if cells_fit("major", self._cells(place))]
        if not self._has_headings:
            parts = self._named(["major", "qualifiers"]) if not self._settled & {"headings"} else []
            if parts and (self._repeats_ids() or "title" not in self.places):
                self.faults.append(
                    "name the column of headings 'descriptor', or pass --column headings=NAME."
                )
            return
        [first] = self.places["headings"]
        if self._is_ours and self._mesh and keys[first] in KEYWORD_NAMES:
            self.places["keywords"] = self.places.pop("headings")
            for part in PARTS_OF_A_HEADING:
                self.places.pop(part, None)
            return
        continues = re.compile(rf"(unnamed|x|{keys[first]})\d+|\d*").fullmatch
        spread = takewhile(lambda place: continues(keys[place]), range(first + 1, len(keys)))
        self.places["headings"] = first, *(place for place in spread if place not in self._closed)
        if "major" not in self._settled:
            self._add_flags(flags, [place for place in named if place not in flags])

    def _add_flags(self, flags: list[int], others: list[int]) -> None:
        keys = self._table.columns
        if others:
            remedy = option("--column", "major", self._table.names[others[0]])
            self.warnings.append(
                f"not taking {listed([keys[place] for place in others])} for the flag of major "
                f"headings. If it is that, pass {remedy}."
            )
        if any(re.search("no[nt]major|minor", keys[place]) for place in flags):
            self.faults.append("name the column 'major', with 1 for major.")
        if flags:
            self.places["major"] = tuple(flags)

    def _by_cells(self) -> None:
        """Fill the roles that one column plainly fits, and note those that some may fit."""
        has_pmids = not self.places.keys().isdisjoint(["pmid", "accession"])
        for role, sign in PLAIN_SIGNS.items() if self._mesh else ():
            if role not in {*self.places, *self._settled} and not (role == "url" and has_pmids):
                places = self._columns_of(sign, are_distinct=not self.is_long)
                self.places |= {role: tuple(places)} if len(places) == 1 else {}
        for role, (plural, sign) in VAGUE_SIGNS.items():
            if role not in {*self.places, *self._settled} and not (role == "pmid" and has_pmids):
                places = self._columns_of(sign, are_distinct=role == "pmid")
                # PMIDs may share a column with DOIs, but there must be some.
                for place in [p for p in places if not all(map(as_doi, self._cells(p)))][:3]:
                    name = self._table.names[place]
                    self.notes.append(
                        f"the column {name} may hold {plural}. "
                        f"If so, pass {option('--column', role, name)}."
                    )

    def _columns_of(self, sign: Callable[[str], object], are_distinct: bool) -> list[int]:
        """Return the columns without a role in which nearly every filled cell shows this sign."""
        taken = self._closed | (self._used - {*self.places.get("url", ())})
        found = []
        for place, key in enumerate(self._table.columns):
            cells = [] if place in taken or ABOUT_OTHER_WORKS.search(key) else self._cells(place)
            fits = cells and any(map(sign, cells[:20]))  # which spares most columns a full pass
            fits = fits and sum(bool(sign(cell)) for cell in cells) >= _PLAINLY * len(cells)
            if fits and (2 * len({*cells}) > len(cells) or not are_distinct):
                found.append(place)
        return found
