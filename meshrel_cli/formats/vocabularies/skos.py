"""SKOS and SKOS-XL, as Turtle or RDF/XML."""

import re
from collections import defaultdict
from typing import TYPE_CHECKING, Any

from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.vocabularies.concepts import new_concepts, vocabulary_of
from meshrel_cli.formats.xml import root_tag, whole_document
from meshrel_cli.model.hierarchy import Concept
from meshrel_cli.model.vocabulary import Vocabulary

if TYPE_CHECKING:
    from rdflib import Graph

_TURTLE = re.compile(r"(?im)^\s*(@prefix\s|@base\s|prefix\s+[\w-]*:|<[a-z]+:[^>\s]+>\s+(<|a\s))")


def recognises(file: InputFile) -> bool:
    return _is_xml(file) or _TURTLE.search(file.opening) is not None


def read(file: InputFile) -> Vocabulary:
    """Read a vocabulary whose ids are the concepts' URIs.

    The last part of a URI, and every label, are synonyms of the concept.
    """
    from rdflib import RDF, SKOS, Namespace

    graph, concepts = _graph(file), new_concepts()
    xl = Namespace("http://www.w3.org/2008/05/skos-xl#")

    def links(upwards: Any, downwards: Any) -> set[tuple[Any, Any]]:
        reverse = ((child, parent) for parent, child in graph.subject_objects(downwards))
        return {*graph.subject_objects(upwards), *reverse}

    def labels(node: Any, kind: str) -> list[Any]:
        """Return a concept's labels of one kind, also where SKOS-XL makes them resources."""
        return list(graph.objects(node, SKOS[kind] | (xl[kind] / xl.literalForm)))

    direct = links(SKOS.broader, SKOS.narrower)
    transitive = links(SKOS.broaderTransitive, SKOS.narrowerTransitive) - direct
    ends = (end for link in direct | transitive for end in link)
    for node in {*graph.subjects(RDF.type, SKOS.Concept), *ends}:
        concept = concepts[str(node)]
        names = [str(label) for label in sorted(labels(node, "prefLabel"), key=_english_first)]
        concept.name = next(iter(names), "")
        others = *labels(node, "altLabel"), *labels(node, "hiddenLabel")
        notations = *graph.objects(node, SKOS.notation), re.split(r"[/#]", str(node))[-1]
        concept.synonyms = set(map(str, [*names[1:], *others, *notations]))
    for child, parent in direct | {link for link in transitive if link[0] != link[1]}:
        concepts[str(child)].parents.add(str(parent))
    if transitive:
        _drop_implied({(str(child), str(parent)) for child, parent in transitive}, concepts, file)
    return vocabulary_of(concepts, file)


def _drop_implied(
    transitive: set[tuple[str, str]], concepts: dict[str, Concept], file: InputFile
) -> None:
    """Remove each parent from a transitive link that is an ancestor of another parent."""
    closure = vocabulary_of(concepts, file)
    above: dict[str, set[str]] = defaultdict(set)
    ids = closure.terms["id"].to_list()
    for ancestor, descendant in closure.lineage.tolist():
        above[ids[descendant]].add(ids[ancestor])
    for child, concept in concepts.items():
        implied = set().union(*(above[parent] for parent in concept.parents))
        concept.parents -= {parent for parent in implied if (child, parent) in transitive}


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
