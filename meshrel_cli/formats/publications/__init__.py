"""Files of publications. Each gives records, or only ids that are still to be looked up."""

from collections.abc import Iterable
from typing import Protocol

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import (
    headings_table,
    id_list,
    medline,
    nlm_layout,
    openalex,
    pubmed_xml,
    ris,
)
from meshrel_cli.messages import counted, log
from meshrel_cli.model.records import Record, Records, current, entries_of

_LARGE_FILE = 1_000_000  # bytes


class RecordFormat(Protocol):
    def recognises(self, file: InputFile, conventions: Conventions) -> bool: ...

    def read(self, file: InputFile, conventions: Conventions) -> Iterable[Record]: ...


FORMATS: tuple[RecordFormat, ...] = (
    pubmed_xml,
    openalex,
    medline,
    ris,
    headings_table,
)


def holds_records(file: InputFile, conventions: Conventions) -> bool:
    return any(kind.recognises(file, conventions) for kind in FORMATS)


def read_records(file: InputFile, conventions: Conventions) -> Records:
    kind = next((kind for kind in FORMATS if kind.recognises(file, conventions)), None)
    if kind is None:
        raise file.error(
            "this is not a file of records with headings, such as PubMed XML, MEDLINE text, RIS, "
            "or a table with the columns pmid and descriptor."
        )
    entries = nlm_layout.read_entries(file) if file.size > _LARGE_FILE else None
    if entries is None:
        entries = entries_of(kind.read(file, conventions))
    records = Records(current(entries))
    if not len(records):
        raise file.error("there are no records in the file.")
    if repeats := entries.height - len(records):
        log.info(f"{file.name} repeats {counted(repeats, 'id')}. The latest entry of each holds.")
    return records


def read_ids(file: InputFile, conventions: Conventions) -> list[str]:
    ids = list(id_list.read(file, conventions))
    if not ids:
        raise file.error("there are no publication ids in the file.")
    return ids
