"""Every measure that has a name: built in, defined in this process, or from a package."""

import re
from importlib.metadata import EntryPoint, entry_points

from meshrel_cli.errors import MeshrelError, UsageError, unknown
from meshrel_cli.measures.citations.direct_citation import DIRECT_CITATION
from meshrel_cli.measures.citations.shared_works import COCITATION, COUPLING
from meshrel_cli.measures.custom.function import function_measure
from meshrel_cli.measures.custom.pairs import PAIRS
from meshrel_cli.measures.custom.vectors import VECTORS
from meshrel_cli.measures.fusion import FUSION
from meshrel_cli.measures.headings.jaccard import JACCARD
from meshrel_cli.measures.headings.lineage_cosine import LINEAGE_COSINE
from meshrel_cli.measures.headings.mts import MTS
from meshrel_cli.measures.headings.salton import SALTON
from meshrel_cli.measures.headings.soft_cosine import SOFT_COSINE
from meshrel_cli.measures.measure import Measure, Variant
from meshrel_cli.measures.text.bm25 import BM25
from meshrel_cli.measures.text.embedding import EMBEDDING
from meshrel_cli.measures.text.hybrid import HYBRID
from meshrel_cli.measures.text.pmra import PMRA
from meshrel_cli.measures.text.tfidf import TFIDF
from meshrel_cli.messages import log

OWN_MEASURES = SALTON, SOFT_COSINE, MTS, JACCARD, LINEAGE_COSINE, TFIDF, BM25, PMRA, HYBRID
PLAIN_COSINE = SALTON.variant({"ic": False, "qualifiers": False, "w": 1.0})

# A hyphen before a weight, as in a-0.5*b, is a minus.
NAME = r"[^\W\d]\w*(?:[-.](?![\d.]+(?:[eE][-+]?\d+)?\s*\*)\w+)*"
ENTRY_POINT_GROUP = "meshrel.measures"

_OF_CITATIONS = COUPLING, COCITATION, DIRECT_CITATION, FUSION
_BUILT_IN = {
    measure.name: measure for measure in (*OWN_MEASURES, *_OF_CITATIONS, EMBEDDING, VECTORS, PAIRS)
}
_defined: dict[str, Measure] = {}


def add_measure(measure: Measure) -> None:
    _require_free(measure.name)
    _defined[measure.name.lower()] = measure


def find_measure(name: str) -> Measure:
    """Return the measure of this name. A package's code is loaded only if it is the one named."""
    key, at_hand = name.strip().lower(), _BUILT_IN | _defined
    if key in at_hand:
        return at_hand[key]
    installed = _installed()
    if key not in installed:
        raise UsageError(unknown("measure", name.strip(), [*(at_hand | installed)]))
    return _loaded(*installed[key])


def is_reproducible(variant: Variant) -> bool:
    """Return whether the variant's name and files fix its scores.

    A user's function or a model may have changed under the same name.
    """
    return all(part.measure.name in _BUILT_IN.keys() - {EMBEDDING.name} for part in variant.parts)


def all_measures() -> list[Measure]:
    measures = [*_BUILT_IN.values(), *_defined.values()]
    for key, entries in _installed().items():
        try:
            if key not in _defined:
                measures.append(_loaded(*entries))
        except MeshrelError as error:
            log.warning(str(error))
    return measures


def _installed() -> dict[str, list[EntryPoint]]:
    found: dict[str, list[EntryPoint]] = {}
    for entry in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry: entry.name):
        found.setdefault(entry.name.lower(), []).append(entry)
    return found


def _loaded(entry: EntryPoint, *rivals: EntryPoint) -> Measure:
    packages = [f"{e.dist.name} {e.dist.version}" if e.dist else e.value for e in (entry, *rivals)]
    if rivals:
        raise UsageError(f"{' and '.join(packages)} each add the measure {entry.name}. Remove one.")
    try:
        _require_free(entry.name)
        return function_measure(entry.name, entry.load(), package=packages[0])
    except Exception as error:  # importing a package runs its code
        raise UsageError(
            f"cannot load the measure {entry.name} of {packages[0]} "
            f"({type(error).__name__}: {error}). Reinstall or remove that package."
        ) from error


def _require_free(name: str) -> None:
    if not re.fullmatch(NAME, name):
        raise UsageError(f"'{name}' cannot name a measure. Use letters, digits and underscores.")
    if name.lower() in _BUILT_IN:
        raise UsageError(f"{name} is a built-in measure. Choose another name.")
