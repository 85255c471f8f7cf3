"""SKOS as Turtle or RDF/XML."""

import re
from typing import TYPE_CHECKING

from meshrel_cli.formats.source import Source
from meshrel_cli.formats.vocabularies.concepts import new_concepts, vocabulary_of
from meshrel_cli.formats.xml import root_tag, whole_document
from meshrel_cli.model.vocabulary import Vocabulary

if TYPE_CHECKING:
    from rdflib import Graph

_TURTLE = re.compile(r"(?im)^\s*(@prefix\s|@base\s|prefix\s+[\w-]*:|<[a-z]+:[^>\s]+>\s+(<|a\s))")


def recognises(source: Source) -> bool:
    return _is_xml(source) or _TURTLE.search(source.opening) is not None


def read(source: Source) -> Vocabulary:
    """A concept's id is its URI. The end of the URI, and every label, also find it."""
    from rdflib import RDF, SKOS

    graph, concepts = _graph(source), new_concepts()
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
    return vocabulary_of(concepts, source)


def _is_xml(source: Source) -> bool:
    return (root_tag(source) or "").rpartition(":")[2] == "RDF"


def _english_first(label: object) -> tuple[bool, str]:
    return not (getattr(label, "language", None) or "en").lower().startswith("en"), str(label)


def _graph(source: Source) -> "Graph":
    from rdflib import Graph

    if _is_xml(source):
        format, text = "xml", whole_document(source)
    else:
        format, text = "turtle", "\n".join(line for _, line in source.lines()) + "\n"
    try:
        # A fixed base, so that relative ids do not depend on the working folder.
        return Graph().parse(data=text, format=format, publicID="file:///")
    except Exception as error:  # rdflib's parsers raise many kinds
        line = getattr(error, "lines", None)
        problem = "the RDF is cut off or damaged. Get the file again."
        raise source.error(problem, line + 1 if isinstance(line, int) else None) from error
