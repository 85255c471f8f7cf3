"""RIS, from reference managers and databases. Its headings are keywords."""

import re
from collections.abc import Iterator

from meshrel_cli.formats.authors import names_in
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications.citation import Citation
from meshrel_cli.formats.publications.tagged.syntax import Fields, Syntax, plain_lines
from meshrel_cli.messages import printable, quoted
from meshrel_cli.model.records import OWN_NUMBER, Record

Entry = list[tuple[str, str]]  # tags and values

ID_NOTE = "meshrel id "  # keeps a publication's name from one round of a screening to the next

_TYPE = re.compile(r"(?im)^[^\S\n]*TY\s{1,3}[-–—] ")
_TAG_LIKE = re.compile(r"\s*\w\w\s*[-–—]")
_FIELD = re.compile(r"\s*([A-Z][A-Z0-9])\s{1,3}-(?:\s+(.*)|$)", re.I)
_NOTE_TAGS = "ID", "N1", "M1", "M2", *(f"{kind}{n}" for kind in "CU" for n in range(1, 9))
_REFERENCES = "References:"  # starts the note in which Scopus lists them
_NEVER_KEYWORDS = "TY", "KW", "ER", "AN", "DO", "UR", "PY", "TI"
_SHORTEST_OVID_PMID = 6  # digits. A shorter ID is the reference manager's own number.


def _typed_lines(file: InputFile) -> Iterator[tuple[int, str]]:
    """Yield the numbered lines. In a file that has no TY at all, one is put before each record."""
    is_untyped, is_between = not _TYPE.search(file.opening), True
    for number, line in plain_lines(file):
        if is_untyped and (field := _FIELD.match(line)):
            if is_between and field[1].upper() != "TY":
                yield number, "TY  - JOUR"
            is_between = field[1].upper() == "ER"
        yield number, line


def _lines(file: InputFile) -> Iterator[tuple[int, str]]:
    """Yield the numbered lines, with a semicolon before a keyword that looks like a field.

    Such a keyword, as in "IL - 6", has one space before its hyphen where a tag has two.
    """
    tag, is_tight = "", False
    for number, line in _typed_lines(file):
        if field := _FIELD.match(line):
            found, one_space = field[1].upper(), not line[field.end(1) + 1].isspace()
            if tag == "KW" and one_space and not is_tight and found not in _NEVER_KEYWORDS:
                line = f";{line}"
            else:
                tag, is_tight = found, one_space if found == "TY" else is_tight
        yield number, line


def _problem(line: str, tag: str | None, last: str, fields: Fields) -> str | None:
    """Return what is wrong with a line of RIS, or None if nothing is."""
    if tag is None and re.match(r"\s*KW\s[\s-]", line):
        return f"{quoted(line.strip())} should start with 'KW  - '."
    # Ovid puts its search history and other fields between the records, so most tags may be there.
    if tag in ("TI", "T1", "KW", "ER") and not fields:
        return f"{tag} stands outside a record, which starts with TY. The file is damaged."
    return None


_SYNTAX = Syntax(
    _FIELD, re.compile(r"(?i)\s*TY\s{1,3}-(\s|$)"), closing="ER", problem=_problem, lines=_lines
)


def recognises(file: InputFile, conventions: Conventions) -> bool:
    others = (re.search(rf"(?m)^{tag}  ?-( |$)", file.opening) for tag in ("T[I1]", "ER"))
    return bool(_TYPE.search(file.opening)) or all(others)


def read(file: InputFile, conventions: Conventions) -> Iterator[Record]:
    for line, fields in _SYNTAX.records(file):
        notes = (note for note in fields.of("N1") if note.startswith(ID_NOTE))
        name = next(notes, "").removeprefix(ID_NOTE).partition("\n")[0]
        otherwise = OWN_NUMBER + name if name.isdecimal() else name
        record = citation_of(fields).record(otherwise or file.id_at(line), conventions)
        yield record._replace(own_id=name or None)


def verbatim(file: InputFile) -> Iterator[tuple[int, Entry]]:
    """Yield the first line of each record with all its fields, as written and in their order."""
    start, entry = 0, list[tuple[str, list[str]]]()
    for (number, line), (_, original) in zip(_lines(file), _typed_lines(file), strict=True):
        if _SYNTAX.opening.match(line):
            start, entry = number, []
        if not start:
            continue
        if not (field := _FIELD.match(line)):
            entry[-1][1].append(original.rstrip())
        elif field[1].upper() == "ER":
            yield start, [(tag, "\n".join(lines)) for tag, lines in entry]
            start = 0
        else:
            entry.append((field[1].upper(), [(field[2] or "").strip()]))


def survives_as_value(text: str) -> bool:
    """Return whether a text is read back unchanged from a field, which blank lines are not."""
    lines = text.splitlines() or [""]
    are_plain = all(line and line == printable(line).strip() for line in lines)
    return are_plain and "\n".join(lines) == text and not any(map(_TAG_LIKE.match, lines[1:]))


def citation_of(fields: Fields) -> Citation:
    origin, links = fields.of("DB", "DP"), fields.of("UR", "L1", "L2", "L4", "LK")
    where = " ".join(origin + links).lower()
    # Each of these databases puts the PMID in a field that others use for something else.
    pmids = fields.of("PM")
    pmids += fields.of("C2") if "scopus" in where else []
    pmids += fields.of("C5") if "embase" in where and "ovid" not in where else []
    ovids = [id_ for id_ in fields.of("ID") if len(id_) >= _SHORTEST_OVID_PMID]
    is_ovid_medline = re.search("ovid.*medline|medline.*ovid", " ".join(origin).lower())
    notes = [note for note in fields.of(*_NOTE_TAGS) if not note.startswith("meshrel ")]
    return Citation(
        pmid=pmids,
        accession=fields.of("AN") + (ovids if is_ovid_medline else []),
        notes=[note for note in notes if not note.startswith(_REFERENCES)],
        references=[note for note in notes if note.startswith(_REFERENCES)] + fields.of("CR"),
        links=links,
        origin=origin,
        doi=fields.of("DO", "DI")
        + [text for text in fields.of("L3", "M3") if "://" not in text or "doi.org/" in text],
        title=[" ".join(fields.of(tag)) for tag in ("TI", "T1")],
        abstract=[" ".join(fields.of(tag)) for tag in ("AB", "N2")],
        journal=fields.of("J2", "JA", "JO", "T2", "JF"),
        volume=fields.of("VL"),
        issue=fields.of("IS"),
        pages=fields.of("SP", "EP") or fields.of("C7")[:1],  # the number of the article
        date=fields.of("PY", "Y1", "DA"),
        keywords=fields.of("KW"),
        authors=_names(fields.of("AU") or fields.of("A1")),
    )


def _names(authors: list[str]) -> list[str]:
    """Return the authors. Each should have a field, but some programs list them all in one."""
    return names_in(authors[0]) if len(authors) == 1 else authors
