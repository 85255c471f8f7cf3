"""EndNote's tagged text (.enw), which Google Scholar and many publishers export too."""

import re
from collections.abc import Iterator

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications.tagged.ris import citation_of
from meshrel_cli.formats.publications.tagged.syntax import Fields, Syntax
from meshrel_cli.model.records import Record

_SYNTAX = Syntax(re.compile(r"\s*%(\S)(?:\s(.*)|$)"), re.compile(r"\s*%0\s"), single=("T",))
# It has the fields of RIS under other tags, each of one character.
_TAGS = {
    **{"TI": "T", "AB": "X", "AU": "A", "T2": "JB", "PY": "D8", "KW": "K", "AN": "M", "DO": "R"},
    **{"DB": "~", "DP": "W", "UR": "U", "N1": "Z", "C1": "1", "C2": "2", "C3": "3"},
    **{"VL": "V", "IS": "N", "SP": "P"},
}


def recognises(file: InputFile, conventions: Conventions) -> bool:
    return re.search(r"(?m)^[ \t]*%0[ \t]+\w.*\n\s*%\S\s", file.opening) is not None


def read(file: InputFile, conventions: Conventions) -> Iterator[Record]:
    for line, tagged in _SYNTAX.records(file):
        fields = Fields({tag: tagged.of(*signs) for tag, signs in _TAGS.items()})
        # Some origin is always named, or else a publisher's own number would pass for a PMID.
        fields["DP"] = fields["DP"] or ["EndNote"]
        yield citation_of(fields).record(file.id_at(line), conventions)


def notes(file: InputFile) -> Iterator[tuple[int | None, list[str]]]:
    """Yield the line and the notes of each record."""
    return ((line, tagged.of("Z", "<")) for line, tagged in _SYNTAX.records(file))
