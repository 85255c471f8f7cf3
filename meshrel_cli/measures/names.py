"""Reading a name such as `soft_cosine(w=3)` or `0.3*jaccard+0.7*vectors(file=mine.tsv)`."""

import re

from meshrel_cli.errors import UsageError
from meshrel_cli.measures.custom.weighted_sum import weighted_sum
from meshrel_cli.measures.measure import Variant
from meshrel_cli.measures.parameter import Value
from meshrel_cli.measures.registry import NAME, find_measure
from meshrel_cli.measures.user_file import UserFiles

_QUOTED = r"""\s*(?:"[^"]*"|'[^']*')\s*"""
# A value may be in quotes. Without them it has no comma, and only brackets that close again.
_ASSIGNMENT = rf"[^,()=]*={_QUOTED}(?=[,)]|$)|(?:[^,()]|\([^()]*\))*+"
_TERM = re.compile(
    r"\s*(?P<sign>[-+]?)\s*(?:(?P<weight>-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*\*\s*)?"
    rf"(?P<name>{NAME})\s*(?:\((?P<settings>(?>{_ASSIGNMENT})(?:,(?>{_ASSIGNMENT}))*)\)\s*)?"
)


def parse_variant(text: str, files: UserFiles | None = None) -> Variant:
    """Return the variant that the text names.

    Variants that are given the same `files` read each file only once.
    """
    text, files = str(text), files or UserFiles()
    terms: list[re.Match[str]] = []
    while not terms or terms[-1].end() < len(text):
        term = _TERM.match(text, terms[-1].end() if terms else 0)
        if not term or (terms and not term["sign"]):
            raise UsageError(
                f"cannot read the measure '{text}'. "
                "Write it like 'mts(w=4,lambda=1)' or '0.3*jaccard+0.7*mts'."
            )
        terms.append(term)
    variants = [_variant(term["name"], term["settings"] or "", text, files) for term in terms]
    if len(terms) == 1 and not (terms[0]["sign"] or terms[0]["weight"]):
        return variants[0]
    weights = [float(t["weight"] or 1) * (-1 if t["sign"] == "-" else 1) for t in terms]
    return weighted_sum(weights, variants)


def _variant(name: str, assignments: str, text: str, files: UserFiles) -> Variant:
    measure = find_measure(name)
    settings: dict[str, Value] = {}
    for assignment in filter(str.strip, re.findall(_ASSIGNMENT, assignments)):
        key, equals, value = assignment.partition("=")
        if not equals:
            raise UsageError(f"expected name=value in '{text}', found '{assignment.strip()}'.")
        parameter = measure.parameter(key)
        if parameter.name in settings:
            raise UsageError(f"{parameter.name} is set twice in '{text}'.")
        value = value.strip()[1:-1] if re.fullmatch(_QUOTED, value) else value.strip()
        settings[parameter.name] = parameter.parse(value, files)
    variant = measure.variant(settings)
    measure.check(settings, [variant])
    return variant
