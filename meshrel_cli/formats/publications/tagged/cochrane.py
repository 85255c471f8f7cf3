"""The plain text of Cochrane's CENTRAL."""

import re
from collections.abc import Iterator

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications.citation import Citation
from meshrel_cli.formats.publications.tagged.syntax import Syntax
from meshrel_cli.model.records import Record

_OPENING = r"[^\S\n]*Record #\d+ of \d+"
_SYNTAX = Syntax(re.compile(r"\s*([A-Z]{2}|DOI):(?:\s(.*)|$)"), re.compile(_OPENING), ("ID", "TI"))


def recognises(file: InputFile, conventions: Conventions) -> bool:
    return re.search(rf"(?m)^{_OPENING}\s+[A-Z]{{2}}: ", file.opening) is not None


def read(file: InputFile, conventions: Conventions) -> Iterator[Record]:
    for line, fields in _SYNTAX.records(file):
        citation = Citation(
            pmid=fields.of("PM"),
            doi=fields.of("DOI"),
            title=fields.of("TI"),
            abstract=fields.of("AB"),
            journal=fields.of("SO"),
            volume=fields.of("VL"),
            issue=fields.of("NO"),
            pages=fields.of("PG"),
            date=fields.of("YR"),
            authors=fields.of("AU"),
            keywords=[text.replace("\n", " ") for text in fields.of("KY")],
        )
        yield citation.record(next(iter(fields.of("ID")), file.id_at(line)), conventions)
