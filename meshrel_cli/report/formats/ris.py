"""RIS, for reference managers and screening tools."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, BinaryIO

from meshrel_cli.formats.decision_words import BESIDE
from meshrel_cli.formats.ids import Conventions, as_pmid
from meshrel_cli.formats.publications.tagged.ris import Entry, citation_of, survives_as_value
from meshrel_cli.formats.publications.tagged.syntax import Fields
from meshrel_cli.formats.screening.ris_cells import (
    COLUMN_OF_TAG,
    LIST_TAGS,
    TAG_PREFIX,
    cells_of,
    column_note,
    is_respelled,
    is_written_each_round,
)
from meshrel_cli.messages import printable

_USERS_OWN = tuple(f"{kind}{number}" for kind in "CU" for number in range(1, 9))
_REPEATABLE = "KW", "N1", "RN", "LB", "DB", "UR", "L1", "L2", "L4", *_USERS_OWN
_TAGS: dict[str, tuple[str, ...]] = {"title": ("TI",), "abstract": ("AB",), "doi": ("DO",)}
_TAGS |= {"year": ("PY", "Y1", "DA"), "journal": ("JO", "J2", "JA", "T2", "JF")}
_TAG_OF_COLUMN = {column: tag for tag, column in COLUMN_OF_TAG.items()}
_OLDER_TAGS = {"TI": "T1", "AB": "N2", "AU": "A1"}
_NUMBER_TAGS = "PM", "AN", "ID", "N1", "M1", "M2", *_USERS_OWN  # in which a PMID may stand
_WITH_INITIALS = re.compile(r"([^,]+?),? ((?:[A-ZÀ-Ž][. -]*){1,4}?)(?:,? (Jr|Sr|\d\w\w)\.?)?")


def entry_for(
    publication: Mapping[str, Any], copies: Sequence[Entry], cells: Mapping[str, str]
) -> Entry:
    """Return a publication's RIS entry, from its `copies` in the user's RIS files.

    The first copy is kept whole. The others, and then the record, add the fields that it lacks.
    The `cells` of the user's own columns follow, in a field where RIS has one, or else in a note.
    """
    kind = printable(cells.get(f"{TAG_PREFIX}TY", "JOUR").split(BESIDE)[0])
    entry, *later = [*map(_with_usual_tags, copies)] or [[("TY", kind)]]
    for copy in later:
        tags = {tag for tag, value in entry if value}.difference(_REPEATABLE)
        entry += [field for field in copy if field[0] not in tags and field not in entry]
    tags = {tag for tag, value in entry if value}
    for part, (tag, *others) in _TAGS.items():
        if publication[part] and not tags & {tag, *others}:
            entry.append((tag, printable(str(publication[part]))))
    if "AU" not in tags:
        entry += [("AU", _author(printable(name))) for name in publication["authors"] or ()]
    first, _, last = re.sub(r"\s*[-–—]+\s*", "-", publication["pages"] or "").partition("-")
    if first.isdigit() and last.isdigit():  # MEDLINE writes 101-9
        last = first[: max(len(first) - len(last), 0)] + last
    parts = {"VL": publication["volume"], "IS": publication["issue"]}
    parts |= {} if "SP" in tags else {"SP": first, "EP": last}
    entry += [(tag, printable(text)) for tag, text in parts.items() if text and tag not in tags]
    if not copies:
        if publication["id"] != publication["pmid"]:
            entry.append(("ID", printable(publication["id"])))
        entry += [("KW", keyword) for keyword in publication["keywords"] or ()]
    pmid = publication["pmid"]
    entry = _with_pmid([*entry, *_fields_for(cells, entry, pmid)], pmid)
    return [*entry, *_notes_for(cells, entry)]


def _fields_for(
    cells: Mapping[str, str], entry: Entry, pmid: str | None
) -> Iterator[tuple[str, str]]:
    """Yield a field for each new part of a cell that RIS has a tag for, and can hold unchanged."""
    present, tags = cells_of(entry), {tag for tag, _ in entry}
    for name, cell in cells.items():
        tag = _TAG_OF_COLUMN.get(name) or "".join(re.findall(rf"^{TAG_PREFIX}([A-Z]\w)$", name))
        if not tag or tag in ("TY", "ER") or (tag in tags and tag not in ("N1", "RN", *_USERS_OWN)):
            continue
        divider = "; " if tag in LIST_TAGS else BESIDE
        parts = _new_parts(cell, present.get(name), divider)
        parts = [divider.join(parts)] if parts and tag in ("N1", "RN") else parts
        fields = [(tag, part) for part in parts]
        are_plain = all(survives_as_value(p) and not is_written_each_round(p) for p in parts)
        if fields and are_plain and _pmid_in([*entry, *fields]) in (None, pmid, _pmid_in(entry)):
            yield from fields


def _notes_for(cells: Mapping[str, str], entry: Entry) -> Iterator[tuple[str, str]]:
    """Yield a note for each cell, or part of one, that the entry would not give back."""
    present = cells_of(entry)
    respelled = [name for name in cells if is_respelled(name)]
    are_as_typed = all(present.get(name) == cells[name] for name in respelled)
    for name, cell in cells.items():
        if name in respelled:
            rest = "" if are_as_typed else cell
        else:
            rest = BESIDE.join(_new_parts(cell, present.get(name), BESIDE))
        if rest and name != f"{TAG_PREFIX}TY":
            yield "N1", column_note(name, rest)


def _new_parts(cell: str, present: str | None, divider: str) -> list[str]:
    known = present.split(divider) if present else []
    return [part for part in cell.split(divider) if part not in known]


def _with_usual_tags(entry: Entry) -> Entry:
    """Return the entry with its title in one TI, its abstract in one AB, and its authors in AU.

    ASReview reads only the first TI and AB, and the older tags only if no record has the usual.
    """
    entry = [(tag, value) for tag, value in entry if value or tag not in _OLDER_TAGS]
    tags = {tag for tag, _ in entry}
    renamed = {older: usual for usual, older in _OLDER_TAGS.items() if usual not in tags}
    entry = [(renamed.get(tag, tag), value) for tag, value in entry]
    for single in ("TI", "AB"):
        if len(places := [place for place, (tag, _) in enumerate(entry) if tag == single]) > 1:
            entry[places[0]] = single, " ".join(entry[place][1] for place in places)
            entry = [field for place, field in enumerate(entry) if place not in places[1:]]
    return entry


def _author(name: str) -> str:
    """Return "Doe AB" as "Doe, A.B.". A name that does not end in initials stays as it is."""
    parts = _WITH_INITIALS.fullmatch(name)
    if not (parts and parts[2].isupper()):
        return name
    initials = re.sub(r"(\w)[. ]*", r"\1.", parts[2])
    return ", ".join(filter(None, [parts[1], initials, parts[3]]))


def _with_pmid(entry: Entry, pmid: str | None) -> Entry:
    """Return the entry so that it reads back with this PMID, or with none.

    What a number means depends on the database that the entry names, which joining copies may
    change. A number that would pass for another PMID becomes a note.
    """
    if (found := _pmid_in(entry)) and found != pmid:
        rest = [field for field in entry if field[0] not in _NUMBER_TAGS]
        entry = [
            ("N1", f"{tag} in the source: {printable(value)}")
            if tag in _NUMBER_TAGS
            and _pmid_in([*rest, (tag, value)]) not in (None, pmid, _pmid_in(rest))
            else (tag, value)
            for tag, value in entry
        ]
        found = _pmid_in(entry)
    if not pmid or found == pmid:
        return entry
    # More programs read AN, but it has room for only one database's number.
    fits = all(tag != "AN" for tag, _ in entry) and _pmid_in([*entry, ("AN", pmid)]) == pmid
    return [*entry, ("AN" if fits else "PM", pmid)]


def _pmid_in(entry: Entry) -> str | None:
    fields = Fields()
    for tag, value in entry:
        if tag not in ("KW", "AB"):  # slow to read, and never an id
            fields.setdefault(tag, []).append(value)
    return as_pmid(citation_of(fields).record("", Conventions()).id)


def write_entries(entries: Iterable[Entry], file: BinaryIO) -> None:
    for entry in entries:
        lines = (f"{tag}  - {value}\n" for tag, value in (*entry, ("ER", "")))
        file.write(("".join(lines) + "\n").encode())
