"""`list_measures`: the measures, their parameters and defaults."""

import polars as pl

from meshrel_cli.measures.measure import Parameter, spelled
from meshrel_cli.measures.registry import MEASURES


def list_measures() -> pl.DataFrame:
    """A row for each parameter of each measure."""
    columns = "measure", "default_name", "summary", "parameter", "default", "values", "meaning"
    rows: list[tuple[str | None, ...]] = []
    for measure in MEASURES:
        about = measure.name, measure.variant({}).name, measure.summary
        settings = [
            (p.name, spelled(p.default), p.allowed, p.meaning + _condition(p))
            for p in measure.parameters
        ]
        rows += [(*about, *row) for row in settings] or [(*about, None, None, None, None)]
    return pl.DataFrame(rows, dict.fromkeys(columns, pl.String), orient="row")


def _condition(parameter: Parameter) -> str:
    if parameter.needs:
        return " (with {}={})".format(*parameter.needs)
    return "" if parameter.named_at_default else f" (default: {spelled(parameter.default)})"
