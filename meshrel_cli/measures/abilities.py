"""What a scorer may do beyond the contract. Whoever wants an ability has a plain fallback."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeGuard, runtime_checkable

import numpy as np

from meshrel_cli.measures.contract import Context, Encoded, Scorer
from meshrel_cli.measures.measure import Variant
from meshrel_cli.model.arrays import Flags, Floats, Ints, Matrix
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.parallel import LANES, spans

if TYPE_CHECKING:
    from meshrel_cli.sources.store.arrays import ArrayFolder, ArrayWriter


@runtime_checkable
class Pairing(Protocol):
    def pairs(self, encoded: Encoded, a: Ints, b: Ints) -> Floats:
        """The score of row `a[0]` with row `b[0]`, and so on."""


def score_pairs(scorer: Scorer, encoded: Encoded, a: Ints, b: Ints) -> Floats:
    if isinstance(scorer, Pairing):
        return scorer.pairs(encoded, a, b)
    scores, order = np.empty(len(a)), np.argsort(a, kind="stable")
    for same_a in np.split(order, np.flatnonzero(np.diff(a[order], prepend=-1)))[1:]:
        partners, places = np.unique(b[same_a], return_inverse=True)
        scores[same_a] = scorer.block(encoded[a[same_a[:1]]], encoded[partners])[0, places]
    return scores


Sweep = Callable[[Variant], Floats]


@runtime_checkable
class Sweeping(Protocol):
    def sweep(self, corpus: Corpus, rows: Ints) -> Sweep:
        """The block of some rows with all, for any variant that has this one's `sweep_base`."""


def sweep(base: Variant, context: Context, corpus: Corpus, rows: Ints) -> Sweep:
    if isinstance(scorer := base.scorer(context), Sweeping):
        return scorer.sweep(corpus, rows)

    def anew(variant: Variant) -> Floats:
        scorer = variant.scorer(context)
        encoded = scorer.encode(corpus)
        return scorer.block(encoded[rows], encoded)

    return anew


class Side(NamedTuple):
    """Something that one publication has, such as a heading. Blank where it has no match."""

    id: str | None = None
    name: str | None = None
    major: bool | None = None


class Contribution(NamedTuple):
    amount: float
    a: Side = Side()
    b: Side = Side()
    similarity: float | None = None  # None for a whole score that has no parts
    path: str = ""
    measure: str | None = None  # in a weighted sum, the one that this comes from


@runtime_checkable
class Explaining(Protocol):
    def contributions(self, pair: Corpus) -> list[Contribution]:
        """The parts that add up to the score of two publications."""


def contributions(scorer: Scorer, pair: Corpus) -> list[Contribution]:
    if isinstance(scorer, Explaining):
        return scorer.contributions(pair)
    return [Contribution(score_of(scorer, pair))]


def score_of(scorer: Scorer, pair: Corpus) -> float:
    return float(score_pairs(scorer, scorer.encode(pair), np.array([0]), np.array([1]))[0])


@runtime_checkable
class Sketching(Protocol):
    def sketch(self, encoded: Encoded, as_queries: bool) -> Matrix | None:
        """Sparse rows, such that a query's times a candidate's rises and falls with their score.

        No number in them is negative. None if this measure has no such features after all.
        """

    def feature_name(self, feature: int, corpus: Corpus) -> str:
        """The heading or word behind a column of the sketch."""


def sketch_of(scorer: Scorer, encoded: Encoded, as_queries: bool) -> Matrix | None:
    return scorer.sketch(encoded, as_queries) if isinstance(scorer, Sketching) else None


Pooled = Callable[[slice], Floats]  # the mean scores of some groups (rows) with all


@runtime_checkable
class Pooling(Protocol):
    """Lets a group be scored as a whole, such as through its centroid, and not pair by pair."""

    @property
    def pools(self) -> bool:
        """Some settings may rule it out."""

    def pooled(self, encoded: Encoded, shares: Matrix) -> Pooled:
        """`shares` has a row for each group, with the weight of each publication in it."""


def can_pool(scorer: Scorer) -> TypeGuard[Pooling]:
    return isinstance(scorer, Pooling) and scorer.pools


def in_tiles(
    scores: Callable[[Encoded, Ints, Ints], Floats], queries: Encoded, rows: Ints, columns: Ints
) -> Floats:
    """`Candidates.scores` from a function that takes only `LANES` queries."""
    parts: list[Floats] = [np.zeros(0)]
    for span in spans(len(queries), LANES):
        own = slice(*np.searchsorted(rows, [span.start, span.stop]))
        parts.append(scores(queries[span], rows[own] - span.start, columns[own]))
    return np.concatenate(parts)


class Probe(Protocol):
    """Up to `LANES` queries, with an upper bound of their score with every candidate."""

    def scores(self, rows: Ints, columns: Ints) -> Floats:
        """Exactly, for each of these queries with one candidate."""

    def bounds_needed(self, scores: Floats) -> Floats:
        """For each query, the lowest bound of a candidate that may reach this score."""

    def bound_groups(self) -> Floats:
        """The highest bound in each small group of candidates (rows), for each lane."""

    def cells_between(self, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        """After `bound_groups`: each query and candidate with a bound in the query's range.

        A query's ranges follow each other downwards. The maxima may drop the bounds now given.
        """

    def bound_first(self) -> Callable[[slice], Floats]:
        """A function that gives the first query's bounds with some of the candidates."""


class Candidates(Protocol):
    def __len__(self) -> int: ...

    def probe(self, queries: Encoded) -> Probe: ...

    def scores(self, queries: Encoded, rows: Ints, columns: Ints) -> Floats:
        """As a probe's, without the work for bounds. For any number of queries, in order."""


@runtime_checkable
class Bounding(Scorer, Protocol):
    """Lets a search skip the candidates that cannot matter. Without it, all are scored."""

    def prepare_search(self, corpus: Corpus, queries: Ints) -> Flags:
        """Before anything is encoded. Flags the queries that are best probed together."""

    def best_order(self, encoded: Encoded, candidates: Ints) -> Ints:
        """The order in which these are passed over fastest."""

    def candidates(self, encoded: Encoded) -> Candidates: ...

    def store(self, corpus: Corpus, writer: "ArrayWriter") -> dict[str, Any]:
        """Encode a whole library into arrays, and give facts to keep with them."""

    def stored(self, corpus: Corpus, arrays: "ArrayFolder") -> Encoded: ...
