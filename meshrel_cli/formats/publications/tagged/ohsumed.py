"""The OHSUMED test collection. Its ids are old MEDLINE numbers, as in its judgements."""

import re
from collections.abc import Iterator

from meshrel_cli.formats.authors import names_in
from meshrel_cli.formats.headings import parse_heading
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.markup import plain_text
from meshrel_cli.formats.publications.tagged.syntax import Syntax
from meshrel_cli.model.records import Record

_SYNTAX = Syntax(
    re.compile(r"\s*\.([A-Z])(?:\s+(\d*))?\s*$"), re.compile(r"\s*\.I \d"), ("U", "M", "T")
)


def recognises(file: InputFile, conventions: Conventions) -> bool:
    return re.search(r"(?m)^[^\S\n]*\.I \d+\s+\.U\s", file.opening) is not None


def read(file: InputFile, conventions: Conventions) -> Iterator[Record]:
    for line, fields in _SYNTAX.records(file):
        id_, terms, source, title, abstract = (plain_text(" ".join(fields.of(t))) for t in "UMSTW")
        if not (id_ and id_.isdigit()):
            raise file.error("this record has no number under .U. The file may be cut off.", line)
        headings = filter(str.strip, (terms or "").removesuffix(".").split(";"))
        issue = re.match(r"(.*) (\d\d)\d\d;", source or "")
        yield Record(
            id=id_,
            headings=[parse_heading(text, slashes_divide=True) for text in headings],
            title=title,
            journal=issue[1] if issue else None,
            year=1900 + int(issue[2]) if issue else None,
            abstract=abstract,
            authors=names_in(" ".join(fields.of("A")).removesuffix(".")) or None,
        )
