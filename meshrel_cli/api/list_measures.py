"""`list_measures`: the measures, their parameters and defaults."""

import polars as pl

from meshrel_cli.measures.parameter import FileParameter, Parameter, spelled
from meshrel_cli.measures.registry import all_measures


def list_measures() -> pl.DataFrame:
    """Return a row for each parameter of each measure, with its default and its meaning.

    Example:
        >>> import meshrel_cli as meshrel
        >>> meshrel.list_measures().filter(measure="salton")["parameter"].to_list()
        ['ic', 'qualifiers', 'w']
    """
    columns = "measure", "default_name", "summary", "parameter", "default", "values", "meaning"
    rows: list[tuple[str | None, ...]] = []
    for measure in all_measures():
        about = measure.name, measure.variant({}).name, measure.summary
        settings = [
            (p.name, _default(p), p.allowed, p.meaning + _condition(p)) for p in measure.parameters
        ]
        rows += [(*about, *row) for row in settings] or [(*about, None, None, None, None)]
    return pl.DataFrame(rows, dict.fromkeys(columns, pl.String), orient="row")


def _default(parameter: Parameter) -> str | None:
    return None if isinstance(parameter, FileParameter) else spelled(parameter.default)


def _condition(parameter: Parameter) -> str:
    if parameter.only_with:
        return " (with {}={})".format(*parameter.only_with)
    if isinstance(parameter, FileParameter):
        return "" if parameter.required else " (optional)"
    return "" if parameter.named_at_default else f" (default: {spelled(parameter.default)})"
