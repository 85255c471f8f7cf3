"""Publications in groups, and the scores within a group."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
import polars as pl

from meshrel_cli.errors import DataError, UsageError, unknown
from meshrel_cli.measures.contract import Scorer
from meshrel_cli.messages import log
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.parallel import spans, thread_map
from meshrel_cli.progress import track
from meshrel_cli.scoring.job import Job
from meshrel_cli.search.protocols import Encoded, score_pairs

T = TypeVar("T")

LINKAGES = "centroid", "average"

_MOST_PAIRS = 25_000_000  # within all groups together, beyond which the largest are sampled
_FEWEST_SAMPLED = 400
_ROWS_AT_ONCE = 512
_CELLS_AT_ONCE = 4_000_000
_CHECKED_FIRST = 100
ROUNDING = 1e-6  # of a score
_UNEVEN = 2  # the ratio of sizes above which centroids mislead


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Publications in groups, with the job that scores them.

    `members` has each pair of `group` and `id` once, with its `year` and its `row` in the job's
    corpus. The row is null if the publication cannot be scored, and so is a blank group.
    """

    job: Job
    members: pl.DataFrame

    @cached_property
    def groups(self) -> pl.DataFrame:
        """The named groups with any scored member, with lists of `row` and `year` in id order."""
        scored = self.members.drop_nulls(["group", "row"])
        ranks = pl.Series(self.job.corpus.id_ranks()).gather(scored["row"])
        by_id = scored.with_columns(rank=ranks).group_by("group", maintain_order=True)
        return by_id.agg(pl.col("row", "year").sort_by("rank"))

    @cached_property
    def rows(self) -> list[Ints]:
        return [rows.to_numpy() for rows in self.groups["row"]]

    @cached_property
    def sizes(self) -> Ints:
        return np.array([len(rows) for rows in self.rows])

    @cached_property
    def most_compared(self) -> int:
        """The size above which a group is represented by a random sample of this size."""
        return largest_cut(self.sizes, lambda cut: (cut**2).sum() <= _MOST_PAIRS, _FEWEST_SAMPLED)

    def comparers(self) -> list["Comparer"]:
        """Return a comparer for each measure, having checked that it suits groups."""
        each = zip(self.job.variants, self.job.encoded(), strict=True)
        comparers = [Comparer(v.name, *encoded, self.job.corpus) for v, encoded in each]
        for comparer in comparers:
            # A few, so that an unsuitable measure is refused before long work.
            comparer.check_self_scores(np.arange(min(len(self.job.corpus), _CHECKED_FIRST)))
        return comparers

    def for_each_group(self, function: Callable[[int], T]) -> list[T]:
        count = len(self.rows)
        return list(track(thread_map(function, range(count)), "Scoring groups", count))


@dataclass(frozen=True, eq=False)
class Comparer:
    """A scorer with the encoded corpus. It must give 1 for a publication with itself."""

    name: str
    scorer: Scorer
    encoded: Encoded
    corpus: Corpus

    def check_self_scores(self, rows: Ints) -> None:
        """Refuse the measure unless each of these publications scores 1 with itself."""
        self._require_self_score_of_one(rows, score_pairs(self.scorer, self.encoded, rows, rows))

    def blocks(self, a: Ints, b: Ints) -> Iterator[tuple[slice, Floats]]:
        """Yield the scores of the rows `a` with the rows `b`, a slice of `a` at a time."""
        columns = self.encoded[b]
        for span in spans(len(a), min(_ROWS_AT_ONCE, _CELLS_AT_ONCE // len(b))):
            scores = self.scorer.block(self.encoded[a[span]], columns)
            own, itself = np.nonzero(a[span, None] == b)
            self._require_self_score_of_one(b[itself], scores[own, itself])
            if not np.isfinite(scores).all():
                raise DataError(f"{self.name} gives -inf, which has no mean. Use another measure.")
            yield span, scores

    def _require_self_score_of_one(self, rows: Ints, scores: Floats) -> None:
        if not (is_one := abs(scores - 1) <= ROUNDING).all():
            place = is_one.argmin()
            found = "no score" if np.isnan(scores[place]) else f"{scores[place]:z.6g}"
            raise UsageError(
                f"groups need a measure that gives 1 for a publication with itself. {self.name} "
                f"gives {found} for {self.corpus.ids[int(rows[place])]}. Use another, such as mts, "
                "soft_cosine or hybrid."
            )


def is_average(linkage: str) -> bool:
    if linkage not in LINKAGES:
        raise UsageError(unknown("linkage", str(linkage), LINKAGES))
    return linkage == "average"


def warn_of_uneven_sizes(
    sizes: Ints, what: str, effect: str, remedy: str = "pass --linkage average"
) -> None:
    """Warn where a figure that follows size is given for very different numbers of papers."""
    if len(sizes) and sizes.max() > _UNEVEN * sizes.min():
        log.warning(
            f"{what} from {sizes.min():,} to {sizes.max():,} publications, and {effect} even by "
            f"chance. For a figure that does not follow size, {remedy}."
        )


def largest_cut(sizes: Ints, fits: Callable[[Ints], bool], least: int) -> int:
    """Return the largest cap on the groups' sizes at which they still fit, but at least `least`."""
    cuts = range(1, sizes.max() + 1)
    return max(least, bisect_left(cuts, True, key=lambda cut: not fits(np.minimum(sizes, cut))))


def sampled(count: int, most: int, name: str = "") -> Ints:
    """Return at most `most` random places below `count`.

    They are the same in every run, and differ for each name.
    """
    if count <= most:
        return np.arange(count)
    return np.sort(
        np.random.default_rng([count, *name.encode()]).choice(count, most, replace=False)
    )


def sampling_variance(totals: Floats, squares: Floats, taken: Ints, count: Ints) -> Floats:
    """Return the variance of the mean of `taken` values drawn from `count` without replacement.

    `totals` and `squares` are the sums of the drawn values and of their squares.
    """
    taken = np.maximum(taken, 1)
    spread = np.maximum(squares - totals**2 / taken, 0) / np.maximum(taken - 1, 1)
    return np.asarray(spread / taken * np.maximum(1 - taken / np.maximum(count, 1), 0))
