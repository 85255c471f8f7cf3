"""How far each publication departs from its group's earlier work."""

import numpy as np
import polars as pl

from meshrel_cli.analysis.groups.portfolio import (
    Comparer,
    Portfolio,
    sampled,
    sampling_variance,
    warn_of_uneven_sizes,
)
from meshrel_cli.model.arrays import Flags, Floats, Ints

_FEWEST_SAMPLED = 30  # of a year


def pivots_of(portfolio: Portfolio, window: int, is_average: bool) -> pl.DataFrame:
    """Return a row for each member of a group. One without a pivot has the reason as its `note`."""
    [comparer] = portfolio.comparers()

    def of_group(group: int) -> pl.DataFrame:
        years = portfolio.groups["year"][group]
        rows = portfolio.rows[group][years.is_not_null().to_numpy()]
        earlier, pivots, errors = _pivots(
            comparer,
            rows,
            years.drop_nulls().to_numpy(),
            window,
            portfolio.most_compared,
            is_average,
        )
        columns = {"row": rows, "earlier": earlier, "pivot": pivots, "sampling_error": errors}
        return pl.DataFrame(columns | {"group": portfolio.groups["group"][group]})

    found = pl.concat(portfolio.for_each_group(of_group)).fill_nan(None)
    if not is_average:
        sizes = found.drop_nulls("pivot")["earlier"].to_numpy()
        warn_of_uneven_sizes(sizes, "The earlier work has", "more of it gives lower pivots")
    rows = portfolio.members.join(found, on=["group", "row"], how="left", maintain_order="left")
    lacks = {
        "no group": pl.col("group").is_null(),
        "no year": pl.col("year").is_null(),
        "no earlier work": pl.col("earlier") == 0,
        "the earlier work's scores add up to 0 or less": pl.col("pivot").is_null(),
    }
    note = pl.coalesce("note", *(pl.when(lack).then(pl.lit(why)) for why, lack in lacks.items()))
    return rows.select("group", "id", "year", "earlier", "pivot", "sampling_error", note, "title")


def _pivots(
    comparer: Comparer, rows: Ints, years: Ints, window: int, most: int, is_average: bool
) -> tuple[Ints, Floats, Floats]:
    """Return each publication's number of earlier ones, its pivot, and the sampling error."""
    distinct, own_year = np.unique(years.astype(np.int64), return_inverse=True)
    gaps = distinct[:, None] - distinct
    precedes = (gaps > 0) & (gaps <= window)  # a row for each year, with the years before it
    in_year = own_year[:, None] == np.arange(len(distinct))
    earlier = precedes @ in_year.sum(axis=0)
    if not earlier.any():
        return earlier[own_year], *np.full((2, len(rows)), np.nan)

    totals, variances = _totals_by_year(comparer, rows, own_year, precedes, most)
    # The sum of the scores among the earlier publications, each with itself included.
    among_earlier = ((precedes @ (in_year.T @ totals)) * precedes).sum(axis=1) + earlier
    squares = earlier**2 if is_average else among_earlier
    norms = np.sqrt(np.where(squares > 0, squares, np.nan))[own_year]
    wanted = precedes[own_year]
    pivots = 1 - (totals * wanted).sum(axis=1) / norms
    return earlier[own_year], pivots, np.sqrt((variances * wanted).sum(axis=1)) / norms


def _totals_by_year(
    comparer: Comparer, rows: Ints, own_year: Ints, precedes: Flags, most: int
) -> tuple[Floats, Floats]:
    """Return each publication's summed scores with the others of each year, and their variances.

    Only the years that make up some publication's earlier work are filled in.
    """
    sizes = np.bincount(own_year)
    is_needed = precedes.any(axis=0)
    # Every publication needs a row, so a large group gets fewer columns.
    share = min(1, most**2 / len(rows) / sizes[is_needed].sum())
    columns = np.concatenate(
        [
            np.flatnonzero(own_year == year)[
                sampled(sizes[year], max(_FEWEST_SAMPLED, round(share * sizes[year])))
            ]
            for year in np.flatnonzero(is_needed)
        ]
    )
    of_year = (own_year[columns, None] == np.arange(len(sizes))).astype(np.float64)
    totals, squares = np.empty((2, len(rows), len(sizes)))
    for span, scores in comparer.blocks(rows, rows[columns]):
        scores[rows[span, None] == rows[columns]] = 0
        totals[span], squares[span] = scores @ of_year, scores**2 @ of_year

    others = sizes - (own_year[:, None] == np.arange(len(sizes)))
    taken = np.tile(of_year.sum(axis=0).astype(np.int64), (len(rows), 1))
    taken[columns, own_year[columns]] -= 1
    variances = others**2 * sampling_variance(totals, squares, taken, others)
    return totals * others / np.maximum(taken, 1), variances
