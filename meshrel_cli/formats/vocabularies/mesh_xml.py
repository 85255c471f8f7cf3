"""NLM's descriptor XML, descYYYY.xml."""

from collections.abc import Iterator

import polars as pl

from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.vocabularies.descriptors import Descriptor, descriptor_frame
from meshrel_cli.formats.xml import elements, root_tag, text_of
from meshrel_cli.model.hierarchy import from_tree_numbers
from meshrel_cli.model.vocabulary import Vocabulary


def recognises(file: InputFile) -> bool:
    return root_tag(file) == "DescriptorRecordSet"


def read(file: InputFile) -> Vocabulary:
    return from_tree_numbers(f"MeSH ({file.name})", read_descriptors(file))


def read_descriptors(file: InputFile) -> pl.DataFrame:
    return descriptor_frame(_descriptors(file), file)


def _descriptors(file: InputFile) -> Iterator[Descriptor]:
    for record in elements(file, "DescriptorRecord"):
        # Exact paths, because cross-references hold the ids and names of other descriptors.
        ids, names, terms, tree_numbers = (
            list(filter(None, map(text_of, record.iterfind(path))))
            for path in (
                "DescriptorUI",
                "DescriptorName/String",
                "ConceptList/Concept/TermList/Term/String",
                "TreeNumberList/TreeNumber",
            )
        )
        if not ids or not names:
            raise file.error("a descriptor has no id or no name.", record.sourceline)  # type: ignore[arg-type]
        yield Descriptor(ids[0], names[0], sorted(set(terms) - set(names)), tree_numbers)
