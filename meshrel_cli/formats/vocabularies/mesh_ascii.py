"""ASCII MeSH, dYYYY.bin."""

from collections import defaultdict
from collections.abc import Iterator

from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.vocabularies.descriptors import Descriptor, descriptor_frame
from meshrel_cli.model.hierarchy import from_tree_numbers
from meshrel_cli.model.vocabulary import Vocabulary

_START = "*NEWRECORD"


def recognises(file: InputFile) -> bool:
    return any(line.strip().upper() == _START for line in file.opening.split("\n", 20)[:20])


def read(file: InputFile) -> Vocabulary:
    return from_tree_numbers(f"MeSH ({file.name})", descriptor_frame(_descriptors(file), file))


def _descriptors(file: InputFile) -> Iterator[Descriptor]:
    for line, fields in _records(file):
        if not fields["UI"] or not fields["MH"]:
            raise file.error("this record lacks MH or UI. The file may be cut off.", line)
        entry_terms = {entry.partition("|")[0] for entry in fields["ENTRY"] + fields["PRINT ENTRY"]}
        yield Descriptor(fields["UI"][0], fields["MH"][0], sorted(entry_terms), fields["MN"])


def _records(file: InputFile) -> Iterator[tuple[int, dict[str, list[str]]]]:
    start = 0
    fields: dict[str, list[str]] = defaultdict(list)
    for number, line in file.lines():
        key, _, value = (part.strip() for part in line.partition("="))
        if key.upper() == _START:
            if start:
                yield start, fields
            start, fields = number, defaultdict(list)
        elif value:
            fields[key.upper()].append(value)
    yield start, fields
