"""MEDLINE text, which PubMed saves as "PubMed format" or .nbib."""

import re
from collections import defaultdict, deque
from collections.abc import Iterator

from meshrel_cli.formats.headings import parse_heading, year_in
from meshrel_cli.formats.ids import Conventions, as_pmid, why_not_a_pmid
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.messages import log, quoted
from meshrel_cli.model.records import Record

# Word processors turn the hyphen into a dash.
_FIELD = re.compile(r" {0,4}(PMID(?=\s*[-–—])|[A-Z]{2,4}(?=\s*[-–—](?:\s|$)))\s*[-–—](.*)", re.I)
_DAMAGED_HEADING = re.compile(r"MH\s[\s-]")
_JOINED_RECORD = re.compile(r"(?<=\S)PMID- \d+\s*$")

Fields = dict[str, list[str]]


def recognises(file: InputFile, conventions: Conventions) -> bool:
    fields = filter(None, map(_FIELD.match, file.opening.split("\n")))
    tags = {field[1].upper() for field in fields}
    return "PMID" in tags and len(tags) > 1 and "TY" not in tags


def read(file: InputFile, conventions: Conventions) -> Iterator[Record]:
    for line, fields in _records(file):
        pmid = as_pmid(fields["PMID"][0])
        if pmid is None:
            raise file.error(why_not_a_pmid(fields["PMID"][0]), line)
        # A full export ends each record with its citation, and only books have none.
        if fields["OWN"] and not fields["SO"] and not fields["BTI"] and fields["LAST"]:
            raise file.error(f"the file is cut off in record {pmid}. Export it again.", line)
        yield Record(
            id=pmid,
            headings=[parse_heading(text, slashes_divide=True) for text in fields["MH"] if text],
            title=next(iter(fields["TI"] + fields["BTI"]), None),
            journal=next(iter(fields["TA"]), None),
            year=year_in(" ".join(fields["DP"])),
        )


def _records(file: InputFile) -> Iterator[tuple[int, Fields]]:
    start, tag = 0, ""
    fields: Fields = defaultdict(list)
    for number, line in _lines(file):
        if field := _FIELD.match(line):
            tag = field[1].upper()
            if tag == "PMID":
                if start:
                    yield start, fields
                start, fields = number, defaultdict(list)
            elif (tag == "MH" and not start) or (tag in ("MH", "TI") and fields["SO"]):
                raise file.error("a record has lost its PMID line. Export it again.", number)
            fields[tag].append(field[2].strip())
        elif _DAMAGED_HEADING.match(line):
            raise file.error(f"{quoted(line)} should start with 'MH  - '.", number)
        elif start and (line[0].isspace() or tag not in ("MH", "PMID")):
            if _FIELD.match(line.lstrip()) and line.lstrip().startswith(("MH  -", "PMID-")):
                raise file.error("a field is indented like a wrapped line.", number)
            fields[tag][-1] += " " + line.strip()
        elif start:
            raise file.error(f"{quoted(line)} is no MEDLINE field. Is the file cut off?", number)
    fields["LAST"].append("")
    if tag == "MH" and _ends_within_a_line(file):
        log.warning(f"{file.name} may be cut off: it ends in {quoted(fields[tag][-1])}.")
    if start:
        yield start, fields


def _ends_within_a_line(file: InputFile) -> bool:
    with file.text() as stream:
        return not deque(stream, maxlen=1)[0].rstrip(" \x1a").endswith("\n")


def _lines(file: InputFile) -> Iterator[tuple[int, str]]:
    for number, line in file.lines():
        # Exports that were joined without a line break between them.
        if "PMID- " in line[1:] and (joined := _JOINED_RECORD.search(line)):
            yield number, line[: joined.start()]
            yield number, joined[0]
        elif line.strip() and not line.startswith("#"):
            yield number, line
