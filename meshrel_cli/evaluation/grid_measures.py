"""The `measures` of a grid file, whose lists and ranges multiply out into variants."""

from meshrel_cli.formats.yaml_tree import Node
from meshrel_cli.measures.measure import Variant
from meshrel_cli.measures.names import multiplied, parse_values, parse_variants, require_few
from meshrel_cli.measures.parameter import Parameter, TextParameter, Value
from meshrel_cli.measures.registry import find_measure
from meshrel_cli.measures.user_file import UserFiles

Variants = tuple[Variant, ...]


def read_variants(node: Node, files: UserFiles) -> tuple[Variants, tuple[Variants, ...]]:
    """Return all variants, and those of each entry whose lists make several families."""
    variants: list[Variant] = []
    lists = []
    for item in [] if node.is_null else node.items():
        for name, settings in [(item, None)] if item.is_scalar else item.entries("a measure"):
            variants += (own := tuple(dict.fromkeys(_variants(name, settings, files))))
            if len({variant.family for variant in own}) > 1:
                lists.append(own)
            with name.blamed():
                require_few(len(variants))
    if not variants:
        raise node.error("'measures' is empty. List at least one, such as soft_cosine.")
    return tuple(dict.fromkeys(variants)), tuple(lists)


def _variants(name: Node, settings: Node | None, files: UserFiles) -> list[Variant]:
    text = name.text("a measure")
    with name.blamed():
        if settings is None:
            return parse_variants(text, files)
        measure = find_measure(text)
    given = {}
    for key, values in [] if settings.is_null else settings.entries(f"the settings of {text}"):
        with key.blamed():
            parameter = measure.parameter(key.raw.value)
        given[parameter.name] = _values(parameter, values, files)
    with name.blamed():
        return multiplied(measure, given)


def _values(parameter: Parameter, node: Node, files: UserFiles) -> list[Value]:
    values: list[Value] = []
    for item in node.items():
        is_verbatim = isinstance(parameter, TextParameter) and item.is_scalar and not item.is_null
        text = item.raw.value if is_verbatim else item.text(parameter.name)
        with item.blamed():
            values += parse_values(parameter, text, files)
            require_few(len(values))
    if not values:
        raise node.error(f"the list of values for {parameter.name} is empty.")
    return values
