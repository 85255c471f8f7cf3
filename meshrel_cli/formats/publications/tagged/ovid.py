"""Ovid's text exports: with labels on lines of their own, or with tags as in MEDLINE text."""

import re
from collections.abc import Iterator

from meshrel_cli.formats.authors import names_in
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications.citation import Citation
from meshrel_cli.formats.publications.tagged import medline
from meshrel_cli.formats.publications.tagged.syntax import Fields, Syntax
from meshrel_cli.model.records import Record

_OPENING = re.compile(r"\s*<\d+\.? ?>\s*$")
_LINK = "LINK TO THE OVID FULL TEXT OR CITATION"
_TAGS = {
    "UNIQUE IDENTIFIER": "UI",
    "ACCESSION NUMBER": "AN",
    "PMID": "PM",
    "DATABASE": "DB",
    "RECORD OWNER": "RO",
    "TITLE": "TI",
    "ABSTRACT": "AB",
    "ABBREVIATED SOURCE": "AS",
    "SOURCE": "SO",
    "YEAR OF PUBLICATION": "YR",
    "DIGITAL OBJECT IDENTIFIER": "DO",
    "DOI": "DO",
    "PMC IDENTIFIER": "PM",
    "MESH SUBJECT HEADINGS": "MH",
    "SUBJECT HEADINGS": "SH",
    "AUTHORS": "AU",
    "AUTHOR": "AU",
    "URL": "UR",
    _LINK: "UR",
}
_TAGGED = Syntax(
    medline.FIELD, _OPENING, ("UI", "TI"), None, medline.damaged_heading, medline.lines
)
_LABELLED = Syntax(
    re.compile(rf"(?i)({_LINK}|[^\s<].*?(?=:?\s*$)):?(.*)"),
    _OPENING,
    ("UNIQUE IDENTIFIER", "TITLE"),
)


def recognises(file: InputFile, conventions: Conventions) -> bool:
    return re.search(r"(?m)^[^\S\n]*<\d+\.? ?>\s*\n\s*[A-Za-z]", file.opening) is not None


def read(file: InputFile, conventions: Conventions) -> Iterator[Record]:
    is_tagged = re.search(r"(?im)^[^\S\n]*(UI|TI)\s+[-–—] ", file.opening)
    for line, fields in (_TAGGED if is_tagged else _LABELLED).records(file):
        if is_tagged:  # a field holds one heading, whose line may be wrapped
            headings = [text.replace("\n", " ") for text in fields.of("MH", "SH")]
        else:
            fields = _by_tag(fields)
            headings = fields.of("MH", "SH")
        if not fields.of("UI", "AN", "TI"):
            raise file.error("this record has no id and no title. The file may be cut off.", line)
        links = re.findall(r"https?://\S+", " ".join(fields.of(*fields.keys() - {"CM", "AB"})))
        is_embase = "elsevier" in " ".join(fields.of("CR", "RO")).lower()
        owner = ["Embase"] if is_embase else fields.of("RO")
        # A source reads "Journal. 12(3):45-67, 2001 May."
        found = re.search(r"\. (\d\w*) ?(?:\(([^)]*)\))?:([\w-]+)", " ".join(fields.of("SO")))
        place = found.groups("") if found else ()
        citation = Citation(
            pmid=fields.of("PM"),
            accession=fields.of("UI"),
            notes=fields.of("PM"),
            links=sorted(links),
            # Some origin is always named, or else the record's number would pass for a PMID.
            origin=fields.of("DB") or owner or ["Ovid"],
            doi=fields.of("DO"),
            title=fields.of("TI"),
            abstract=[" ".join(fields.of("AB"))],
            journal=[re.split(r"\.\s", text)[0] for text in fields.of("AS", "SO")],
            date=fields.of("YR") or re.findall(r", (\d{4})\b", " ".join(fields.of("SO"))),
            volume=fields.of("VO") or place[:1],
            issue=fields.of("IP") or place[1:2],
            pages=fields.of("PG") or place[2:],
            keywords=headings,
            keywords_are_mesh="MH" in fields,
            authors=[name for text in fields.of("AU") for name in _names(text)],
        )
        yield citation.record(file.id_at(line), conventions)


def _names(authors: str) -> list[str]:
    """Return the names in a field, without the full stop that ends a list such as "Doe A."."""
    text = authors.replace("\n", " ")
    return names_in(text if "," in text or "." in text[:-1] else text.removesuffix("."))


def _by_tag(labelled: Fields) -> Fields:
    fields = Fields()
    for label in filter(labelled.__contains__, _TAGS):
        fields.setdefault(_TAGS[label], []).extend(labelled[label])
    return fields
