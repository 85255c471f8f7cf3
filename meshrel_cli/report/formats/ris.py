"""RIS, for reference managers and screening tools."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, BinaryIO

from meshrel_cli.formats.publications.tagged.ris import Entry
from meshrel_cli.messages import printable

_REPEATABLE: tuple[str, ...] = "KW", "N1", "RN", "LB", "DB", "UR", "L1", "L2", "L4"
_REPEATABLE += tuple(f"{kind}{number}" for kind in "CU" for number in range(1, 9))  # users' own
_TAGS = {"title": ("TI", "T1"), "abstract": ("AB", "N2"), "year": ("PY", "Y1", "DA")}
_TAGS |= {"journal": ("JO", "J2", "JA", "T2", "JF"), "doi": ("DO",)}


def entry_for(publication: Mapping[str, Any], copies: Sequence[Entry]) -> Entry:
    """Return a publication's RIS entry, from its `copies` in the user's RIS files.

    The first copy is kept whole. The others, and then the record, add the fields that it lacks.
    """
    entry = list(copies[0]) if copies else [("TY", "JOUR")]
    for copy in copies[1:]:
        tags = {tag for tag, value in entry if value}.difference(_REPEATABLE)
        entry += [field for field in copy if field[0] not in tags and field not in entry]
    tags = {tag for tag, value in entry if value}
    for part, (tag, *others) in _TAGS.items():
        if publication[part] and not tags & {tag, *others}:
            entry.append((tag, printable(str(publication[part]))))
    if not copies:
        entry.append(
            ("AN", publication["id"])
            if publication["pmid"]
            else ("ID", printable(publication["id"]))
        )
        entry += [("KW", keyword) for keyword in publication["keywords"] or ()]
    return entry


def write_entries(entries: Iterable[Entry], file: BinaryIO) -> None:
    for entry in entries:
        lines = (f"{tag}  - {value}\n" for tag, value in (*entry, ("ER", "")))
        file.write(("".join(lines) + "\n").encode())
