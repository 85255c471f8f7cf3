"""Every measure that has a name: built in, defined in this process, or from a package."""

import re
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from typing import cast

from meshrel_cli.errors import MeshrelError, UsageError, unknown
from meshrel_cli.measures.custom.function import function_measure
from meshrel_cli.measures.headings.salton import SALTON
from meshrel_cli.measures.measure import Measure, Variant
from meshrel_cli.messages import log

# The module that has each measure, under its name in capitals. A job imports only those it uses.
OWN_MEASURES = {
    "salton": "headings.salton",
    "soft_cosine": "headings.soft_cosine",
    "mts": "headings.mts",
    "jaccard": "headings.jaccard",
    "lineage_cosine": "headings.lineage_cosine",
    "tfidf": "text.tfidf",
    "bm25": "text.bm25",
    "pmra": "text.pmra",
    "hybrid": "text.hybrid",
}
_BUILT_IN = OWN_MEASURES | {
    "coupling": "citations.shared_works",
    "cocitation": "citations.shared_works",
    "direct_citation": "citations.direct_citation",
    "fusion": "fusion",
    "embedding": "text.embedding",
    "vectors": "custom.vectors",
    "pairs": "custom.pairs",
}
PLAIN_COSINE = SALTON.variant({"ic": False, "qualifiers": False, "w": 1.0})

# A hyphen before a weight, as in a-0.5*b, is a minus.
NAME = r"[^\W\d]\w*(?:[-.](?![\d.]+(?:[eE][-+]?\d+)?\s*\*)\w+)*"
ENTRY_POINT_GROUP = "meshrel.measures"

_defined: dict[str, Measure] = {}


def add_measure(measure: Measure) -> None:
    _require_free(measure.name)
    _defined[measure.name.lower()] = measure


def find_measure(name: str) -> Measure:
    """Return the measure of this name. A package's code is loaded only if it is the one named."""
    key = name.strip().lower()
    if key in _BUILT_IN:
        module = import_module(f"meshrel_cli.measures.{_BUILT_IN[key]}")
        return cast(Measure, getattr(module, key.upper()))
    if key in _defined:
        return _defined[key]
    installed = _installed()
    if key not in installed:
        raise UsageError(unknown("measure", name.strip(), [*(_BUILT_IN | _defined | installed)]))
    return _loaded(*installed[key])


def is_reproducible(variant: Variant) -> bool:
    """Return whether the variant's name and files fix its scores.

    A user's function or a model may have changed under the same name.
    """
    return all(part.measure.name in _BUILT_IN.keys() - {"embedding"} for part in variant.parts)


def all_measures() -> list[Measure]:
    measures = [*map(find_measure, _BUILT_IN), *_defined.values()]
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
