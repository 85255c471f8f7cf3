"""Files of vocabularies."""

from typing import Protocol

from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.vocabularies import mesh_ascii, mesh_xml, obo, parent_table, skos
from meshrel_cli.model.vocabulary import Vocabulary


class VocabularyFormat(Protocol):
    def recognises(self, file: InputFile) -> bool: ...

    def read(self, file: InputFile) -> Vocabulary: ...


FORMATS: tuple[VocabularyFormat, ...] = (
    mesh_xml,
    mesh_ascii,
    skos,
    obo,
    parent_table,
)


def read_vocabulary(file: InputFile) -> Vocabulary:
    for kind in FORMATS:
        if kind.recognises(file):
            return kind.read(file)
    raise file.error(
        "this is not a vocabulary that meshrel reads: MeSH as XML or ASCII, SKOS, OBO, "
        "or a table with the columns child and parent."
    )
