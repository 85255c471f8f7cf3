"""The tagged text of Web of Science. It has no MeSH, so headings are looked up."""

import re
from collections.abc import Iterator

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications.citation import Citation
from meshrel_cli.formats.publications.tagged.syntax import Syntax
from meshrel_cli.model.records import Record

_SYNTAX = Syntax(
    re.compile(r"([A-Z][A-Z0-9])(?: (.*)|$)"), re.compile(r"PT \w"), ("TI", "UT"), "ER"
)


def recognises(file: InputFile, conventions: Conventions) -> bool:
    return re.search(r"(?m)^PT \w[\w ]*\s*\n[A-Z][A-Z0-9] ", file.opening) is not None


def read(file: InputFile, conventions: Conventions) -> Iterator[Record]:
    for line, fields in _SYNTAX.records(file):
        citation = Citation(
            pmid=fields.of("PM"),
            doi=fields.of("DI"),
            volume=fields.of("VL"),
            issue=fields.of("IS"),
            pages=fields.of("BP", "EP") or fields.of("AR"),
            title=fields.of("TI"),
            abstract=fields.of("AB"),
            journal=fields.of("SO"),
            date=fields.of("PY", "EA"),
            authors="\n".join((fields.of("AU") or fields.of("AF")) + fields.of("CA")).splitlines(),
            references=fields.of("CR"),
        )
        yield citation.record(next(iter(fields.of("UT")), file.id_at(line)), conventions)
