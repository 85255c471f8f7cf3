"""RIS from EndNote, Zotero and Ovid, where headings are keywords."""

import re
from collections import defaultdict
from collections.abc import Iterator

from meshrel_cli.formats.headings import (
    parse_heading,
    parse_plain_heading,
    parse_qualifiers,
    year_in,
)
from meshrel_cli.formats.ids import PMID_LABEL, Conventions, as_pmid
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.messages import counted, log, quoted
from meshrel_cli.model.records import Heading, Record

# Word processors turn the hyphen into a dash.
_FIELD = re.compile(r"\s*([A-Z][A-Z0-9])(\s{1,3})[-–—](?:\s+(.*)|$)", re.I)
_DAMAGED_KEYWORD = re.compile(r"KW\s[\s-]")
_LINK_TAGS = "UR", "L1", "L2", "L4", "LK"
_NOTE_TAGS = "AN", "ID", "N1", "M1", "M2", *(f"{kind}{n}" for kind in "CU" for n in range(1, 9))
_NEVER_KEYWORDS = "TY", "KW", "ER", "AN", "DO", "UR", "PY", "TI"
# Check tags that MeSH allows no qualifier on.
_UNQUALIFIED = "humans", "animals", "male", "female", "adult", "middle aged", "young adult"

Fields = dict[str, list[str]]  # each line of a field is an item


def recognises(file: InputFile, conventions: Conventions) -> bool:
    return re.search(r"(?im)^\s*TY\s{1,3}[-–—] ", file.opening) is not None


def read(file: InputFile, conventions: Conventions) -> Iterator[Record]:
    lower_case = 0
    for line, fields in _records(file):
        keywords = [
            part.strip() for text in fields["KW"] for part in text.split(";") if part.strip()
        ]
        if conventions.mesh:
            headings = _mesh_headings(keywords)
            lower_case += sum(heading.descriptor.islower() for heading in headings)
        else:
            headings = list(map(parse_plain_heading, keywords))
        yield Record(
            id=_pmid(fields) or "".join(fields["DO"][:1]) or f"{file.name}:{line}",
            headings=headings,
            title=" ".join(fields["TI"] or fields["T1"]) or None,
            journal=next(
                (fields[tag][0] for tag in ("J2", "JA", "JO", "T2", "JF") if fields[tag]), None
            ),
            year=year_in(" ".join(fields["PY"] + fields["Y1"] + fields["DA"])),
        )
    if lower_case:
        log.info(
            f"{file.name} has {counted(lower_case, 'keyword')} in lower case, probably the "
            "authors' own. Any that is a MeSH term counts as a heading."
        )


def _records(file: InputFile) -> Iterator[tuple[int, Fields]]:
    start, tag, gap = 0, "", 0
    fields: Fields = defaultdict(list)
    for number, line in file.lines():
        text = line.strip()
        field = _FIELD.match(line)
        if (
            field
            and tag == "KW"
            and len(field[2]) < gap
            and field[1].upper() not in _NEVER_KEYWORDS
        ):
            field = None  # a keyword such as "IL - 6"
        if field:
            tag, text = field[1].upper(), (field[3] or "").strip()
            if tag == "TY" and start:
                raise file.error("this record has no ER line. The file is damaged.", start)
            if tag == "TY":
                start, fields, gap = number, defaultdict(list), min(2, len(field[2]))
            elif tag == "ER" and start:
                yield start, fields
                start = 0
            elif not start:
                raise file.error(f"a record starts with {tag}, not TY. It is damaged.", number)
        elif _DAMAGED_KEYWORD.match(text):
            raise file.error(f"{quoted(text)} should start with 'KW  - '.", number)
        if start and text:
            fields[tag].append(text)
    if start:
        raise file.error("the file is cut off: this record has no ER line.", start)


def _pmid(fields: Fields) -> str | None:
    """A bare number counts only where it cannot be a record number or another database's id."""
    origin = " ".join(fields["DB"] + fields["DP"]).lower()
    links = [link.strip() for tag in _LINK_TAGS for text in fields[tag] for link in text.split(";")]
    if not origin and re.search(r"embase|\bD=em", " ".join(links)):
        origin = "embase"
    from_medline = re.search(r"medline|pubmed|\bnlm\b", origin) is not None
    accessions = [text for text in fields["AN"] if len(text) <= 8]
    candidates = [text.split()[0] for text in fields["PM"]] + accessions * from_medline
    for tag in _NOTE_TAGS:
        labelled = (
            re.match(rf"(?:<p>)?{PMID_LABEL}\W*(\d+)\b", text, re.I) for text in fields[tag]
        )
        candidates += [match[1] for match in labelled if match]
    candidates += accessions * (not origin) + [link for link in links if "/" in link]
    if from_medline and "ovid" in origin:
        candidates += [text for text in fields["ID"] if len(text) > 5]
    return next(filter(None, map(as_pmid, candidates)), None)


def _mesh_headings(keywords: list[str]) -> list[Heading]:
    texts: list[str] = []
    for keyword in keywords:
        previous = texts[-1] if texts else ""
        _, slash, last_qualifier = previous.rpartition("/")
        if slash and keyword.islower() and parse_qualifiers(f"{last_qualifier} {keyword}"):
            texts[-1] += f" {keyword}"  # a wrapped line, as in "drug" and "therapy"
        elif _takes_qualifiers(previous) and _only_qualifiers(keyword):
            texts[-1] = f"{previous.rstrip('/')}/{keyword.lstrip('/')}"
        else:
            texts.append(keyword)
    return [parse_heading(text) for text in texts]


def _takes_qualifiers(keyword: str) -> bool:
    return keyword != keyword.lower() and keyword.lower() not in _UNQUALIFIED


def _only_qualifiers(keyword: str) -> bool:
    """`mortality` is a qualifier and `Mortality` a descriptor. Ovid writes `mo [Mortality]`."""
    is_marked = keyword.startswith("/") or keyword.endswith("]")
    is_spelled_out = keyword.islower() and len(keyword.strip("*")) > 2
    return (is_marked or is_spelled_out) and all(
        map(parse_qualifiers, keyword.strip("/").split("/"))
    )
