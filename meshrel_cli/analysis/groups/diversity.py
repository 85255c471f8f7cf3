"""How diverse each group is, with a bootstrap interval."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import polars as pl

from meshrel_cli.analysis.groups.portfolio import (
    Comparer,
    Portfolio,
    sampled,
    sampling_variance,
    warn_of_uneven_sizes,
)
from meshrel_cli.model.arrays import Floats, Ints

_RESAMPLES = 1_000
_INTERVAL = 0.025, 0.975
_FEWEST_FOR_AN_INTERVAL = 5  # fewer have too few different resamples


class Mean(NamedTuple):
    """The mean score of pairs of different publications, with its error and its interval."""

    value: float | None = None
    sampling_error: float | None = None
    low: float | None = None
    high: float | None = None


def diversity_of(portfolio: Portfolio) -> pl.DataFrame:
    """Return a row of figures for each group, including that of publications with no group."""
    [comparer] = portfolio.comparers()
    means = portfolio.for_each_group(
        lambda g: mean_within(comparer, portfolio.rows[g], portfolio.most_compared, True)
    )
    warn_of_uneven_sizes(
        portfolio.sizes[portfolio.sizes > 1],
        "The groups have",
        "larger ones have a higher rao_stirling and true_diversity",
        "use mean_relatedness",
    )
    figures = pl.DataFrame(means, dict.fromkeys(Mean._fields, pl.Float64), orient="row")
    count = pl.col("scored")

    def with_itself(mean: str) -> pl.Expr:
        return (1 + (count - 1) * pl.col(mean)) / count

    def number_of_unrelated(mean: str) -> pl.Expr:
        return pl.when(with_itself(mean) > 0).then(1 / with_itself(mean))

    return (
        portfolio.members.group_by("group", maintain_order=True)
        .agg(publications=pl.len().cast(pl.Int64), scored=pl.col("row").count().cast(pl.Int64))
        .join(
            figures.with_columns(portfolio.groups["group"]),
            on="group",
            how="left",
            maintain_order="left",
        )
        .select(
            "group",
            "publications",
            mean_relatedness="value",
            rao_stirling=1 - with_itself("value"),
            true_diversity=number_of_unrelated("value"),
            scored=count,
            coverage=count / pl.col("publications"),
            mean_relatedness_low="low",
            mean_relatedness_high="high",
            rao_stirling_low=1 - with_itself("high"),
            rao_stirling_high=1 - with_itself("low"),
            true_diversity_low=number_of_unrelated("high"),
            true_diversity_high=number_of_unrelated("low"),
            sampling_error="sampling_error",
        )
    )


def mean_within(comparer: Comparer, group: Ints, most: int, with_interval: bool = False) -> Mean:
    """Return the mean score within a group, from a sample if it has over `most` publications.

    In a resample, a publication that is drawn twice is not paired with itself, since that would
    raise the mean.
    """
    rows = group[sampled(len(group), most)]
    if (count := len(rows)) < 2:
        return Mean()
    draws = (
        _draws(count)
        if with_interval and count >= _FEWEST_FOR_AN_INTERVAL
        else np.zeros((count, 0))
    )
    own_means, resampled = np.empty(count), np.zeros(draws.shape[1])
    for span, scores in comparer.blocks(rows, rows):
        np.fill_diagonal(scores[:, span], 0)
        own_means[span] = scores.sum(axis=1) / (count - 1)
        resampled += (draws[span] * (scores @ draws)).sum(axis=0)

    # A publication counts on both sides of its pairs.
    moments = own_means.sum(), (own_means**2).sum(), np.array(count), np.array(len(group))
    mean = Mean(float(own_means.mean()), 2 * float(np.sqrt(sampling_variance(*moments))))
    if not len(resampled):
        return mean
    pairs = count**2 - (draws**2).sum(axis=0)
    low, high = np.quantile(resampled[pairs > 0] / pairs[pairs > 0], _INTERVAL)
    return mean._replace(low=low, high=high)


@lru_cache(maxsize=4)
def _draws(count: int) -> Floats:
    """Return how often each publication (row) is drawn in each resample (column)."""
    drawn = np.random.default_rng(count).integers(count, size=(_RESAMPLES, count))
    cells = drawn * _RESAMPLES + np.arange(_RESAMPLES)[:, None]
    return np.bincount(cells.ravel(), minlength=cells.size).reshape(count, -1).astype(np.float64)
