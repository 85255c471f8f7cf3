"""The relatedness of two groups, where R is the mean score of their publications.

By centroids it is R(A, B) / √(R(A, A) · R(B, B)). By average linkage it is R(A, B) without the
pairs of a publication with itself.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from meshrel_cli.analysis.groups.diversity import mean_within
from meshrel_cli.analysis.groups.portfolio import (
    ROUNDING,
    Comparer,
    Portfolio,
    largest_cut,
    sampled,
    sampling_variance,
)
from meshrel_cli.errors import DataError
from meshrel_cli.kernels import is_large_job
from meshrel_cli.measures.abilities import Pooling, can_pool
from meshrel_cli.model.arrays import Floats, Ints, Matrix, distinct, offsets_of
from meshrel_cli.model.records import id_ranks
from meshrel_cli.parallel import spans
from meshrel_cli.scoring.job import Batch, BlockScorer, Work
from meshrel_cli.scoring.plan import Plan
from meshrel_cli.search.by_blocks import best_in_block

# For some groups (rows) with all: their relatedness, and its standard error from sampling.
Relatedness = Callable[[slice], tuple[Floats, Floats]]
# Their mean scores, and a function that gives each group's with itself.
_Means = tuple[Relatedness, Callable[[], Floats]]
# How many publications they share.
_Overlaps = Callable[[slice | Ints], Matrix]

COUNTS = "n_a", "n_b", "shared"

_MOST_COMPARED_IN_ALL = 20_000  # publications, pair by pair
_FEWEST_SAMPLED = 10  # of a group
_POOLED_AT_ONCE = 2_000  # groups, whose centroids then take 400 MB
_CELLS_AT_ONCE, _POOLED_CELLS_AT_ONCE = 2_000_000, 8_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class GroupPlan(Plan):
    """A plan that scores groups and not publications. Its `left` and `right` are all the groups."""

    portfolio: Portfolio
    is_average: bool

    @property
    def nodes(self) -> pl.DataFrame:
        blank = pl.lit(None, pl.String)
        sizes = pl.col("row").list.len().cast(pl.Int64)
        return self.portfolio.groups.select(
            id="group", title=blank, journal=blank, year=pl.lit(None, pl.Int16), publications=sizes
        )

    @property
    def columns(self) -> list[str]:
        scores = super().columns
        errors = (
            [f"sampling_error_{name}" for name in scores] if len(scores) > 1 else ["sampling_error"]
        )
        return scores if self.sample_size is None else scores + errors

    @cached_property
    def sample_size(self) -> int | None:
        """The most publications of a group that are compared, or None if all are."""
        sizes = self.portfolio.sizes
        if sizes.sum() <= _MOST_COMPARED_IN_ALL or self._is_pooled:
            return None
        most = largest_cut(sizes, lambda cut: cut.sum() <= _MOST_COMPARED_IN_ALL, _FEWEST_SAMPLED)
        return most if most < sizes.max() else None

    def counts(self, a: Ints, b: Ints) -> dict[str, Ints]:
        """Return the scored publications of the groups `a[i]` and `b[i]`, and those of both."""
        sizes, (some, places) = self.portfolio.sizes, np.unique(a, return_inverse=True)
        # A copy, since SciPy cannot index by an array that came from Dask.
        shared = self._overlaps(some).sorted_indices()[places, b.copy()] if len(a) else a
        counts = zip(COUNTS, (sizes[a], sizes[b], shared), strict=True)
        return {name: count.astype(np.int64) for name, count in counts}

    @cached_property
    def _overlaps(self) -> _Overlaps:
        return _overlaps(self.portfolio.rows)

    def square_of(self, groups: Ints) -> "GroupPlan":
        """Return a plan that scores each of these groups with each."""
        is_wanted = pl.col("group").is_in(self.nodes["id"].gather(groups).implode())
        portfolio = Portfolio(self.job, self.portfolio.members.filter(is_wanted))
        places = np.arange(len(groups))
        return GroupPlan(
            self.job, "across", places, places, portfolio=portfolio, is_average=self.is_average
        )

    @property
    def _is_search(self) -> bool:
        return False

    def _work(self) -> Work:
        count, keys = len(self.left), id_ranks(self.nodes["id"])

        def prepare() -> BlockScorer:
            measures = [self._relatedness(comparer) for comparer in self.portfolio.comparers()]

            def score(groups: slice) -> Batch:
                values, errors = zip(*(measure(groups) for measure in measures), strict=True)
                own = self.left[groups]
                if self.top is not None:
                    defined = np.nan_to_num(values[0], nan=-np.inf)
                    a, b, _ = best_in_block(defined, keys, own, self.top)
                    is_defined = np.isfinite(defined[a, b])
                    a, b = a[is_defined], b[is_defined]
                else:
                    a, b = np.nonzero((self.right > own[:, None]) | (self.pairing == "across"))
                columns = values if self.sample_size is None else values + errors
                return Batch(own[a], b, [column[a, b] for column in columns])

            return score

        return Work(spans(count, self._groups_at_once), prepare)

    @cached_property
    def _is_pooled(self) -> bool:
        count = int(self.portfolio.sizes.sum())
        return is_large_job(count, count) and all(map(can_pool, self.job.scorers()))

    @cached_property
    def _groups_at_once(self) -> int:
        count = len(self.left)
        if self._is_pooled:
            return max(1, min(_POOLED_AT_ONCE, _POOLED_CELLS_AT_ONCE // count))
        compared = int(np.minimum(self.portfolio.sizes, self.sample_size or np.inf).sum())
        return max(1, min(count // 16, _CELLS_AT_ONCE // compared))

    def _relatedness(self, comparer: Comparer) -> Relatedness:
        if self._is_pooled and can_pool(comparer.scorer):
            means, own = self._from_centroids(comparer.scorer, comparer)
        else:
            means, own = self._from_pairs(comparer)
        if self.is_average:
            return self._without_self_pairs(means)
        return self._normed(means, own(), comparer)

    def _without_self_pairs(self, means: Relatedness) -> Relatedness:
        sizes, shared = np.array([len(rows) for rows in self._samples]), _overlaps(self._samples)

        def relatedness(groups: slice) -> tuple[Floats, Floats]:
            values, errors = means(groups)
            pairs, ones = np.outer(sizes[groups], sizes), shared(groups).toarray()
            others = np.where(pairs > ones, pairs - ones, np.nan)
            totals = values * pairs - ones
            totals[abs(totals) < ROUNDING * ones] = 0  # what is left of scores that are not quite 1
            return totals / others, errors * pairs / others

        return relatedness

    def _normed(self, means: Relatedness, own: Floats, comparer: Comparer) -> Relatedness:
        if (own <= 0).any():
            group = self.nodes["id"][int(np.argmax(own <= 0))]
            raise DataError(
                f"the scores of {comparer.name} within the group {group} "
                "add up to 0 or less, so it has no relatedness to others."
            )

        def relatedness(groups: slice) -> tuple[Floats, Floats]:
            (values, errors), norms = means(groups), np.sqrt(np.outer(own[groups], own))
            values, errors = values / norms, errors / norms
            np.fill_diagonal(values[:, groups], 1)
            return values, errors

        return relatedness

    def _from_centroids(self, scorer: Pooling, comparer: Comparer) -> _Means:
        comparer.check_self_scores(distinct(np.concatenate(self.portfolio.rows)))
        pooled = scorer.pooled(comparer.encoded, _shares(self.portfolio.rows, len(self.job.corpus)))
        recent = lru_cache(maxsize=2)(lambda start, stop: pooled(slice(start, stop)))
        blocks = spans(len(self.left), self._groups_at_once)

        def own() -> Floats:
            return np.concatenate([recent(b.start, b.stop)[:, b].diagonal().copy() for b in blocks])

        return lambda groups: (recent(groups.start, groups.stop), np.zeros(1)), own

    @cached_property
    def _samples(self) -> list[Ints]:
        # Apart for each group, or a publication in two would meet itself too often.
        return [
            rows[sampled(len(rows), self.sample_size or len(rows), name)]
            for rows, name in zip(self.portfolio.rows, self.nodes["id"], strict=True)
        ]

    def _from_pairs(self, comparer: Comparer) -> _Means:
        groups, samples = self.portfolio.rows, self._samples
        sizes, taken = (np.array([len(rows) for rows in each]) for each in (groups, samples))
        everyone, starts = np.concatenate(samples), offsets_of(taken)
        shares = _shares(np.split(np.arange(len(everyone)), starts[1:-1]), len(everyone))
        members = (shares > 0).astype(np.float64)

        def means(span: slice) -> tuple[Floats, Floats]:
            own = slice(starts[span.start], starts[span.stop])
            # The mean of each sampled publication with each group, for both sides.
            of_rows = np.empty((own.stop - own.start, len(groups)))
            of_columns, own_shares = np.zeros((len(taken[span]), len(everyone))), shares[span, own]
            for part, scores in comparer.blocks(everyone[own], everyone):
                of_rows[part] = (shares @ scores.T).T
                of_columns += own_shares[:, part] @ scores
            sides = [
                sampling_variance(m @ v, m @ v**2, taken[s, None], sizes[s, None])
                for m, v, s in (
                    (members[span, own], of_rows, span),
                    (members, of_columns.T, slice(None)),
                )
            ]
            return own_shares @ of_rows, np.sqrt(sides[0] + sides[1].T)

        def own() -> Floats:
            most = self.portfolio.most_compared if self.sample_size else len(everyone)
            within = self.portfolio.for_each_group(
                lambda g: mean_within(comparer, groups[g], most).value or 0
            )
            return np.asarray((1 + (sizes - 1) * np.array(within)) / sizes)

        return means, own


def _overlaps(groups: list[Ints]) -> _Overlaps:
    members = (_shares(groups, 1 + max(rows.max() for rows in groups)) > 0).astype(np.int64)
    by_publication = members.T.tocsr()
    return lambda some: members[some] @ by_publication


def _shares(groups: list[Ints], width: int) -> Matrix:
    sizes = np.array([len(rows) for rows in groups])
    parts = np.repeat(1 / sizes, sizes), np.concatenate(groups), offsets_of(sizes)
    return csr_array(parts, (len(groups), width))
