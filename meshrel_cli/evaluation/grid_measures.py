"""The `measures` of a grid file, whose lists and ranges multiply out into variants."""

import math
import re
from itertools import product

from meshrel_cli.errors import UsageError
from meshrel_cli.formats.limits import GRID_VARIANTS
from meshrel_cli.formats.yaml_tree import Node
from meshrel_cli.measures.measure import Variant
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.measures.parameter import Parameter, TextParameter, Value
from meshrel_cli.measures.registry import find_measure
from meshrel_cli.measures.user_file import UserFiles


def read_variants(node: Node, files: UserFiles) -> tuple[Variant, ...]:
    variants: list[Variant] = []
    for item in [] if node.is_null else node.items():
        if item.is_scalar:
            text = item.text("a measure")
            with item.blamed():
                variants.append(parse_variant(text, files))
        else:
            for name, settings in item.entries("a measure"):
                variants += _multiplied(name, settings, files, GRID_VARIANTS - len(variants))
    if not variants:
        raise node.error("'measures' is empty. List at least one, such as soft_cosine.")
    return tuple(dict.fromkeys(variants))


def _multiplied(name: Node, settings: Node, files: UserFiles, room: int) -> list[Variant]:
    text = name.text("a measure")
    with name.blamed():
        measure = find_measure(text)
    given = {}
    for key, values in [] if settings.is_null else settings.entries(f"the settings of {text}"):
        with key.blamed():
            parameter = measure.parameter(key.raw.value)
        given[parameter.name] = _values(parameter, values, files)
    choices = {p.name: given.get(p.name, [p.default]) for p in measure.parameters}
    if math.prod(map(len, choices.values())) > room:
        raise _too_many(name)
    combinations = product(*choices.values())
    variants = [measure.variant(dict(zip(choices, each, strict=True))) for each in combinations]
    with name.blamed():
        measure.check(given, variants)
    return variants


def _values(parameter: Parameter, node: Node, files: UserFiles) -> list[Value]:
    values: list[Value] = []
    for item in node.items():
        is_verbatim = isinstance(parameter, TextParameter) and item.is_scalar and not item.is_null
        texts = [item.raw.value if is_verbatim else item.text(parameter.name)]
        if ends := re.fullmatch(r"(\d{1,18})\s*\.\.\s*(\d{1,18})", texts[0]):
            numbers = range(int(ends[1]), int(ends[2]) + 1)
            if not numbers:
                raise item.error(f"the range {texts[0]} is empty. Put the lower number first.")
            if len(values) + len(numbers) > GRID_VARIANTS:
                raise _too_many(item)
            texts = [str(number) for number in numbers]
        with item.blamed():
            values += [parameter.parse(text, files) for text in texts]
    if not values:
        raise node.error(f"the list of values for {parameter.name} is empty.")
    return values


def _too_many(node: Node) -> UsageError:
    return node.error(f"the grid has more than {GRID_VARIANTS:,} variants. Narrow its ranges.")
