"""Reading a name such as `soft_cosine(w=1..3)` or `0.3*jaccard+0.7*vectors(file=mine.tsv)`."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import product

from meshrel_cli.errors import UsageError
from meshrel_cli.formats.limits import GRID_VARIANTS
from meshrel_cli.measures.custom.weighted_sum import weighted_sum
from meshrel_cli.measures.measure import Measure, Variant
from meshrel_cli.measures.parameter import Parameter, Value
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
    """Return the one variant that the text names."""
    variant, *others = parse_variants(text, files)
    if others:
        raise UsageError(f"'{text}' names {len(others) + 1:,} variants. Name only one here.")
    return variant


def parse_variants(text: str, files: UserFiles | None = None) -> list[Variant]:
    """Return the variants that the text names, which are several if it has a range.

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
    parts = [_variants(term["name"], term["settings"] or "", text, files) for term in terms]
    if len(terms) == 1 and not (terms[0]["sign"] or terms[0]["weight"]):
        return parts[0]
    require_few(math.prod(map(len, parts)))
    weights = [float(t["weight"] or 1) * (-1 if t["sign"] == "-" else 1) for t in terms]
    return [weighted_sum(weights, variants) for variants in product(*parts)]


def parse_values(parameter: Parameter, text: str, files: UserFiles) -> list[Value]:
    """Return the value that the text stands for, or every whole number of a range such as 1..3."""
    if not (ends := re.fullmatch(r"(\d{1,18})\s*\.\.\s*(\d{1,18})", text)):
        return [parameter.parse(text, files)]
    if not (numbers := range(int(ends[1]), int(ends[2]) + 1)):
        raise UsageError(f"the range {text} is empty. Put the lower number first.")
    require_few(len(numbers))
    return [parameter.parse(str(number), files) for number in numbers]


def multiplied(measure: Measure, given: Mapping[str, Sequence[Value]]) -> list[Variant]:
    """Return a variant for each combination of the values that are given for some parameters."""
    choices = {p.name: given.get(p.name, [p.default]) for p in measure.parameters}
    require_few(math.prod(map(len, choices.values())))
    combinations = product(*choices.values())
    variants = [measure.variant(dict(zip(choices, each, strict=True))) for each in combinations]
    measure.check(given, variants)
    return variants


def require_few(variants: int) -> None:
    if variants > GRID_VARIANTS:
        raise UsageError(f"that makes more than {GRID_VARIANTS:,} variants. Narrow the ranges.")


def _variants(name: str, assignments: str, text: str, files: UserFiles) -> list[Variant]:
    measure = find_measure(name)
    given: dict[str, list[Value]] = {}
    for assignment in filter(str.strip, re.findall(_ASSIGNMENT, assignments)):
        key, equals, value = assignment.partition("=")
        if not equals:
            raise UsageError(f"expected name=value in '{text}', found '{assignment.strip()}'.")
        parameter = measure.parameter(key)
        if parameter.name in given:
            raise UsageError(f"{parameter.name} is set twice in '{text}'.")
        value = value.strip()[1:-1] if re.fullmatch(_QUOTED, value) else value.strip()
        if parameter.numeric:
            given[parameter.name] = parse_values(parameter, value, files)
        else:  # a file or a text may look like a range
            given[parameter.name] = [parameter.parse(value, files)]
    return multiplied(measure, given)
