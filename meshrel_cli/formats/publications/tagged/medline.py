"""MEDLINE text, which PubMed saves as "PubMed format" or .nbib."""

import re
from collections import deque
from collections.abc import Iterator

from meshrel_cli.formats.headings import parse_heading, year_in
from meshrel_cli.formats.ids import Conventions, as_pmcid, as_pmid, doi_in, why_not_a_pmid
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.markup import plain_text
from meshrel_cli.formats.publications.tagged.syntax import Fields, Syntax, plain_lines
from meshrel_cli.messages import log, quoted
from meshrel_cli.model.records import Record

FIELD = re.compile(r" {0,4}(PMID(?=\s*[-–—])|[A-Z]{2,4}(?=\s*[-–—](?:\s|$)))\s*[-–—](.*)", re.I)
_LONG_TAGS = (
    "AID|AUID|BTI|CIN|COIS|CON|CRDT|CTI|DCOM|DEP|EDAT|EFR|EIN|FAU|FED|FIR|FPS|IRAD|ISBN|JID|LID|"
    "MHDA|MID|OAB|OABL|OID|OTO|OWN|PHST|PMC|PMCR|PST|RIN|ROF|STAT|UIN|UOF"
)
# No wrapped line has two spaces in a row, or a PMID and nothing else. Tabs may indent a wrapped
# line too, so "HIV - positive" after one is no field.
_INDENTED_FIELD = re.compile(
    rf"\s+(MH\s\s-|PMID-\s*\d+\s*$)"
    rf"| *\t\s*([A-Z]{{2}}(\s\s|\t)|(MH|TI|AB|AU|{_LONG_TAGS})\s*)-(\s|$)"
)
_JOINED_RECORD = re.compile(r"(?<=\S)PMID[-–—] \d+\s*$")


def lines(file: InputFile) -> Iterator[tuple[int, str]]:
    for number, line in plain_lines(file):
        # Exports that were joined without a line break between them.
        if "PMID" in line[1:] and (joined := _JOINED_RECORD.search(line)):
            yield number, line[: joined.start()]
            yield number, joined[0]
        elif not line.startswith("#"):
            yield number, _unindented(line)


def _unindented(line: str) -> str:
    return line.lstrip() if _INDENTED_FIELD.match(line) else line


def damaged_heading(line: str, tag: str | None, last: str, fields: Fields) -> str | None:
    if tag is None and re.match(r"MH\s[\s-]", line.lstrip() if last == "MH" else line):
        return f"{quoted(line)} should start with 'MH  - '."
    return None


def _problem(line: str, tag: str | None, last: str, fields: Fields) -> str | None:
    if tag in ("MH", "TI") and ("SO" in fields or (tag == "MH" and not fields)):
        return "a record has lost its PMID line. Export it again."
    if tag:
        return None
    is_stray = last in ("MH", "PMID") and not line[0].isspace()
    stray = f"{quoted(line)} is no MEDLINE field. Is the file cut off?" if is_stray else None
    return damaged_heading(line, tag, last, fields) or stray


_SYNTAX = Syntax(FIELD, re.compile(r"(?i) {0,4}PMID\s*[-–—]"), problem=_problem, lines=lines)


def recognises(file: InputFile, conventions: Conventions) -> bool:
    fields = filter(None, (FIELD.match(_unindented(line)) for line in file.opening.split("\n")))
    tags = {field[1].upper() for field in fields}
    return "PMID" in tags and len(tags) > 1 and "TY" not in tags


def read(file: InputFile, conventions: Conventions) -> Iterator[Record]:
    line, fields = 0, Fields()
    for line, fields in _SYNTAX.records(file):
        pmid = as_pmid(fields["PMID"][0])
        if pmid is None:
            raise file.error(why_not_a_pmid(fields["PMID"][0]), line)
        dois = [text for text in fields.of("AID", "LID") if text.lower().endswith("[doi]")]
        yield Record(
            id=pmid,
            headings=[parse_heading(" ".join(text.split()), True) for text in fields.of("MH")],
            title=_first(fields, "TI", "BTI"),
            journal=_first(fields, "TA"),
            volume=_first(fields, "VI"),
            issue=_first(fields, "IP"),
            pages=_first(fields, "PG"),
            year=year_in(" ".join(fields.of("DP"))),
            abstract=" ".join(fields.of("AB")) if "abstract" in conventions.fields else None,
            # A long DOI is wrapped without a space.
            doi=doi_in(dois[0].replace("\n", "")[: -len("[doi]")]) if dois else None,
            pmcid=as_pmcid(_first(fields, "PMC")),
            authors=(fields.of("AU") or fields.of("FAU")) + fields.of("CN") or None,
        )
    # A full export ends each record with its citation, and only books have none.
    if "OWN" in fields and not {"SO", "BTI"} & fields.keys():
        raise file.error(
            f"the file is cut off in record {fields['PMID'][0]}. Export it again.", line
        )
    if list(fields)[-1:] == ["MH"] and _ends_within_a_line(file):
        log.warning(f"{file.name} may be cut off: it ends in {quoted(fields['MH'][-1])}.")


def _first(fields: Fields, *tags: str) -> str | None:
    return plain_text(next(iter(fields.of(*tags)), None))


def _ends_within_a_line(file: InputFile) -> bool:
    with file.text() as stream:
        return not deque(stream, maxlen=1)[0].rstrip(" \x1a").endswith("\n")
