"""EndNote's XML."""

from collections.abc import Iterator

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications.tagged.ris import citation_of
from meshrel_cli.formats.publications.tagged.syntax import Fields
from meshrel_cli.formats.xml import elements, root_tag
from meshrel_cli.model.records import Record

# It has the fields of RIS under other names.
_PATHS = {
    "TI": "titles/title",
    "AB": "abstract",
    "AU": "contributors/authors/author",
    "T2": "titles/secondary-title",
    "JF": "periodical/full-title",
    "PY": "dates/year",
    "VL": "volume",
    "IS": "number",
    "SP": "pages",
    "KW": "keywords/keyword",
    "AN": "accession-num",
    "DO": "electronic-resource-num",
    "DB": "remote-database-name",
    "DP": "remote-database-provider",
    "UR": "urls/*/url",
    "N1": "notes",
    **{f"C{number}": f"custom{number}" for number in range(1, 8)},
}


def recognises(file: InputFile, conventions: Conventions) -> bool:
    return root_tag(file) in ("xml", "records") and "<records" in file.opening


def read(file: InputFile, conventions: Conventions) -> Iterator[Record]:
    for number, element in enumerate(elements(file, "record"), 1):
        fields = Fields()
        for tag, path in _PATHS.items():
            texts = ("".join(map(str, found.itertext())) for found in element.iterfind(path))
            fields[tag] = [text.replace("\r", "\n").strip() for text in texts]
        # By its place, as the whole file is one line.
        yield citation_of(fields).record(file.id_at(number), conventions)


def notes(file: InputFile) -> Iterator[tuple[int | None, list[str]]]:
    """Yield the notes of each record, with no line, as the whole file is one."""
    for element in elements(file, "record"):
        found = element.iterchildren("notes", "research-notes")
        yield None, ["".join(map(str, note.itertext())).strip() for note in found]
