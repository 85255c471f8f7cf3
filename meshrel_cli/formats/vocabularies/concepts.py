"""What the formats that state each term's parents have in common."""

from collections import defaultdict
from graphlib import CycleError

from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.model.hierarchy import Concept, from_parents
from meshrel_cli.model.vocabulary import Vocabulary


def new_concepts() -> dict[str, Concept]:
    """Return an empty mapping from id to concept, in which looking up a new id adds it."""
    return defaultdict(Concept)


def vocabulary_of(concepts: dict[str, Concept], file: InputFile) -> Vocabulary:
    if not concepts:
        raise file.error("there are no terms in the file.")
    try:
        return from_parents(file.name, concepts)
    except CycleError as error:
        cycle = " → ".join(concepts[id_].name or id_ for id_ in reversed(error.args[1]))
        raise file.error(
            f"the hierarchy has a cycle, from child to parent: {cycle}. Remove one of these links."
        ) from None
