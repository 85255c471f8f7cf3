"""ASCII MeSH, dYYYY.bin."""

from collections import defaultdict
from collections.abc import Iterator

from meshrel_cli.formats.source import Source
from meshrel_cli.formats.vocabularies.descriptors import Descriptor, descriptor_frame
from meshrel_cli.model.hierarchy import from_tree_numbers
from meshrel_cli.model.vocabulary import Vocabulary

_START = "*NEWRECORD"


def recognises(source: Source) -> bool:
    return any(line.strip().upper() == _START for line in source.opening.split("\n", 20)[:20])


def read(source: Source) -> Vocabulary:
    return from_tree_numbers(
        f"MeSH ({source.name})", descriptor_frame(_descriptors(source), source)
    )


def _descriptors(source: Source) -> Iterator[Descriptor]:
    for line, fields in _records(source):
        if not fields["UI"] or not fields["MH"]:
            raise source.error("this record lacks MH or UI. The file may be cut off.", line)
        entry_terms = {entry.partition("|")[0] for entry in fields["ENTRY"] + fields["PRINT ENTRY"]}
        yield Descriptor(fields["UI"][0], fields["MH"][0], sorted(entry_terms), fields["MN"])


def _records(source: Source) -> Iterator[tuple[int, dict[str, list[str]]]]:
    start = 0
    fields: dict[str, list[str]] = defaultdict(list)
    for number, line in source.lines():
        key, _, value = (part.strip() for part in line.partition("="))
        if key.upper() == _START:
            if start:
                yield start, fields
            start, fields = number, defaultdict(list)
        elif value:
            fields[key.upper()].append(value)
    yield start, fields
