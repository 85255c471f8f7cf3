"""NLM's descriptor XML, descYYYY.xml."""

from collections.abc import Iterator

import polars as pl

from meshrel_cli.formats.source import Source
from meshrel_cli.formats.vocabularies.descriptors import Descriptor, descriptor_frame
from meshrel_cli.formats.xml import elements, root_tag, text_of
from meshrel_cli.model.hierarchy import from_tree_numbers
from meshrel_cli.model.vocabulary import Vocabulary


def recognises(source: Source) -> bool:
    return root_tag(source) == "DescriptorRecordSet"


def read(source: Source) -> Vocabulary:
    return from_tree_numbers(f"MeSH ({source.name})", read_descriptors(source))


def read_descriptors(source: Source) -> pl.DataFrame:
    return descriptor_frame(_descriptors(source), source)


def _descriptors(source: Source) -> Iterator[Descriptor]:
    for record in elements(source, "DescriptorRecord"):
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
            raise source.error("a descriptor has no id or no name.", record.sourceline)  # type: ignore[arg-type]
        yield Descriptor(ids[0], names[0], sorted(set(terms) - set(names)), tree_numbers)
