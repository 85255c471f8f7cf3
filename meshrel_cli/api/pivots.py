"""`pivots`: how far each publication departs from its group's earlier work."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from meshrel_cli.analysis.groups.pivots import pivots_of
from meshrel_cli.analysis.groups.portfolio import Portfolio, is_average
from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.arguments import Inputs, Sources
from meshrel_cli.inputs.groups import Groups
from meshrel_cli.inputs.loader import load, needs_of
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.messages import log
from meshrel_cli.report.groups.results import Pivots


def pivots(
    table: Inputs,
    *,
    by: str | Sequence[str] = "group",
    years: int = 3,
    linkage: str = "centroid",
    split: str | None = None,
    measure: str = "mts",
    records: Inputs | None = None,
    vocabulary: PathLike = "bundled",
    frequencies: PathLike | None = "records",
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
    columns: Mapping[str, str | None] | None = None,
) -> Pivots:
    """Measure how far each publication departs from its group's earlier work.

    A pivot is 1 less the relatedness of a publication to its group's publications of the years
    before its own, after Hill et al. (2025). The year is the table's, or else the record's.

    Args:
        table: A table with a column of ids and the column `by`.
        by: The column of groups, or several. "author", "journal" and "year" need none, and take
            any input.
        split: The text that divides several groups in one cell.
        measure: The name of a measure that gives 1 for a publication with itself.
        years: How many years before a publication count as its earlier work.
        linkage: "centroid" compares it with the earlier work as a whole, and gives lower pivots
            for more of that. "average" takes its mean score with those publications.
        records: Files of records in which ids are looked up first.
        vocabulary: "bundled" (MeSH 2024), a downloaded edition such as "mesh2026", or a file.
        frequencies: The background: "records", "bundled", a download's name or a file.
        offline: Never ask PubMed or iCite.
        refresh: Ask again for records that were missing or incomplete, and for citations.
        strict: Raise `DataError` if a publication or a heading is left out.
        columns: The column of a table for each field that is guessed wrongly, as in
            {"title": "Name"}. None says that there is none.

    Example:
        >>> import meshrel_cli as meshrel
        >>> import polars as pl
        >>> table = pl.DataFrame({"pmid": [401441, 401690], "group": "Ada", "year": [1977, 1978]})
        >>> meshrel.pivots(table).to_frame()["pivot"].round(1).to_list()
        [None, 0.6]
    """
    if not isinstance(years, int | np.integer) or years < 1:
        raise UsageError("years must be a whole number, at least 1.")
    variant, by_average = parse_variant(measure), is_average(linkage)
    groups = Groups(table, by, split, keeps_cells=True)
    collection = load(
        [groups],
        needs_of(variant),
        Sources(records, vocabulary, frequencies or "records", offline, refresh, strict, columns),
    )
    members = groups.members(collection)
    if members.rows["year"].is_null().all():
        raise DataError("pivots need years, and no publication has one. Add a column year.")
    undated = members.rows.filter(pl.col("year").is_null(), pl.col("row").is_not_null())["id"]
    collection.account.warn_of_publications(
        undated.unique(maintain_order=True).to_list(), "with no year", "missing year"
    )
    rows = pivots_of(Portfolio(collection.job([variant]), members.rows), years, by_average)
    if groups.is_by_year:
        log.warning("A group of one year has no earlier work. Leave out --by year.")
    return Pivots(variant.name, linkage, rows, members, collection.account)
