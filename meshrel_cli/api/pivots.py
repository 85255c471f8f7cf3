"""`pivots`: how far each publication departs from its group's earlier work."""

import numpy as np
import polars as pl

from meshrel_cli.analysis.groups.pivots import pivots_of
from meshrel_cli.api.groups import portfolio_of, report_sampling
from meshrel_cli.api.workspace import Inputs, Workspace
from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.messages import counted, log
from meshrel_cli.report.groups.results import Pivots
from meshrel_cli.sources.lookup import PubMedAccess


def pivots(
    table: Inputs,
    *,
    by: str = "group",
    years: int = 3,
    split: str | None = None,
    measure: str = "mts",
    records: Inputs | None = None,
    vocabulary: PathLike = "bundled",
    frequencies: PathLike | None = "records",
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
) -> Pivots:
    """1 less the relatedness of each publication to its group's of the `years` before its own.

    This follows Hill et al. (2025). The year is the table's, or else the record's.
    """
    if not isinstance(years, int | np.integer) or years < 1:
        raise UsageError("years must be a whole number, at least 1.")
    variant = parse_variant(measure)
    access = PubMedAccess(offline, refresh)
    workspace = Workspace(records, vocabulary, access, variant.needs, strict)
    background = frequencies or "records"
    portfolio, origin = portfolio_of(workspace, table, by, split, background, [variant])
    undated = portfolio.members.filter(pl.col("year").is_null(), pl.col("row").is_not_null())
    if ids := undated["id"].unique(maintain_order=True).to_list():
        problem = f"{counted(len(ids), 'publication')} with no year: {', '.join(ids)}"
        log.warning(problem)
        if strict:
            raise DataError(f"strict mode allows no missing year. {problem[:200]}")
    rows = pivots_of(portfolio, years)
    report_sampling(rows)
    return Pivots(variant.name, rows, origin)
