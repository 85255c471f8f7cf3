"""Every measure, and the reading of a name such as `soft_cosine(w=3)`."""

import re

from meshrel_cli.errors import UsageError, unknown
from meshrel_cli.measures.headings.jaccard import JACCARD
from meshrel_cli.measures.headings.lineage_cosine import LINEAGE_COSINE
from meshrel_cli.measures.headings.mts import MTS
from meshrel_cli.measures.headings.salton import SALTON
from meshrel_cli.measures.headings.soft_cosine import SOFT_COSINE
from meshrel_cli.measures.measure import Measure, Value, Variant

MEASURES = (
    SALTON,
    SOFT_COSINE,
    MTS,
    JACCARD,
    LINEAGE_COSINE,
)

PLAIN_COSINE = SALTON.variant({"ic": False, "qualifiers": False, "w": 1.0})


def find_measure(name: str) -> Measure:
    by_name = {measure.name: measure for measure in MEASURES}
    if name.strip().lower() not in by_name:
        raise UsageError(unknown("measure", name.strip(), by_name))
    return by_name[name.strip().lower()]


def parse_variant(text: str) -> Variant:
    parts = re.fullmatch(r"([^()]+)(?:\(([^()]*)\))?", str(text).strip())
    if not parts:
        raise UsageError(f"cannot read the measure '{text}'. Write it like 'mts(w=4,lambda=1)'.")
    measure = find_measure(parts[1])
    settings: dict[str, Value] = {}
    for assignment in filter(str.strip, (parts[2] or "").split(",")):
        name, equals, value = assignment.partition("=")
        if not equals:
            raise UsageError(f"expected name=value in '{text}', found '{assignment.strip()}'.")
        parameter = measure.parameter(name)
        if parameter.name in settings:
            raise UsageError(f"{parameter.name} is set twice in '{text}'.")
        settings[parameter.name] = parameter.parse(value)
    variant = measure.variant(settings)
    measure.require_used(settings, [variant])
    return variant
