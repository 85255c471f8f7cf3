"""Files of vocabularies."""

from typing import Protocol

from meshrel_cli.formats.source import Source
from meshrel_cli.formats.vocabularies import mesh_xml
from meshrel_cli.model.vocabulary import Vocabulary


class VocabularyFormat(Protocol):
    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source) -> Vocabulary: ...


FORMATS: tuple[VocabularyFormat, ...] = (mesh_xml,)


def read_vocabulary(source: Source) -> Vocabulary:
    for kind in FORMATS:
        if kind.recognises(source):
            return kind.read(source)
    raise source.error("this is not a vocabulary that meshrel reads, such as MeSH XML.")
