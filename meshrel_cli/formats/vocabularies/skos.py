"""SKOS as Turtle or RDF/XML."""

import re
from typing import TYPE_CHECKING

from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.vocabularies.concepts import new_concepts, vocabulary_of
from meshrel_cli.formats.xml import root_tag, whole_document
from meshrel_cli.model.vocabulary import Vocabulary

if TYPE_CHECKING:
    from rdflib import Graph

_TURTLE = re.compile(r"(?im)^\s*(@prefix\s|@base\s|prefix\s+[\w-]*:|<[a-z]+:[^>\s]+>\s+(<|a\s))")


def recognises(file: InputFile) -> bool:
    return _is_xml(file) or _TURTLE.search(file.opening) is not None


def read(file: InputFile) -> Vocabulary:
    """A concept's id is its URI. The end of the URI, and every label, also find it."""
    from rdflib import RDF, SKOS

    graph, concepts = _graph(file), new_concepts()
    links = {*graph.subject_objects(SKOS.broader)}
    links |= {(child, parent) for parent, child in graph.subject_objects(SKOS.narrower)}
    for node in {*graph.subjects(RDF.type, SKOS.Concept), *(end for link in links for end in link)}:
        concept = concepts[str(node)]
        preferred = graph.objects(node, SKOS.prefLabel)
        names = [str(label) for label in sorted(preferred, key=_english_first)]
        concept.name = next(iter(names), "")
        others = graph.objects(node, SKOS.altLabel | SKOS.hiddenLabel | SKOS.notation)
        concept.synonyms = {*names[1:], *map(str, others), re.split(r"[/#]", str(node))[-1]}
    for child, parent in links:
        concepts[str(child)].parents.add(str(parent))
    return vocabulary_of(concepts, file)


def _is_xml(file: InputFile) -> bool:
    return (root_tag(file) or "").rpartition(":")[2] == "RDF"


def _english_first(label: object) -> tuple[bool, str]:
    return not (getattr(label, "language", None) or "en").lower().startswith("en"), str(label)


def _graph(file: InputFile) -> "Graph":
    from rdflib import Graph

    if _is_xml(file):
        format, text = "xml", whole_document(file)
    else:
        format, text = "turtle", "\n".join(line for _, line in file.lines()) + "\n"
    try:
        # A fixed base, so that relative ids do not depend on the working folder.
        return Graph().parse(data=text, format=format, publicID="file:///")
    except Exception as error:  # rdflib's parsers raise many kinds
        line = getattr(error, "lines", None)
        problem = "the RDF is cut off or damaged. Get the file again."
        raise file.error(problem, line + 1 if isinstance(line, int) else None) from error
