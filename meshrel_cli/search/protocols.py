"""What a search asks of a scorer. It needs `Comparing`, and the other abilities make it faster."""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np

from meshrel_cli.kernels import LANES
from meshrel_cli.model.arrays import Flags, Floats, Ints, Matrix
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.parallel import spans

# Whatever suits the scorer, if it has a length and takes a slice or an array of rows as an index.
Encoded: TypeAlias = Any


class Comparing(Protocol):
    def block(self, a: Encoded, b: Encoded) -> Floats:
        """The score of each of `a` (rows) with each of `b` (columns). Higher is more related.

        A score may be −∞. Only that of a publication with itself may be NaN, for none.
        """


@runtime_checkable
class Pairing(Protocol):
    def pairs(self, encoded: Encoded, a: Ints, b: Ints) -> Floats:
        """The score of row `a[0]` with row `b[0]`, and so on."""


def score_pairs(scorer: Comparing, encoded: Encoded, a: Ints, b: Ints) -> Floats:
    if isinstance(scorer, Pairing):
        return scorer.pairs(encoded, a, b)
    scores, order = np.empty(len(a)), np.argsort(a, kind="stable")
    for same_a in np.split(order, np.flatnonzero(np.diff(a[order], prepend=-1)))[1:]:
        partners, places = np.unique(b[same_a], return_inverse=True)
        scores[same_a] = scorer.block(encoded[a[same_a[:1]]], encoded[partners])[0, places]
    return scores


@runtime_checkable
class Sketching(Protocol):
    def sketch(self, encoded: Encoded, as_queries: bool) -> Matrix | None:
        """Sparse rows, such that a query's times a candidate's rises and falls with their score.

        No number in them is negative. None if this measure has no such features after all.
        """

    def feature_name(self, feature: int, corpus: Corpus) -> str:
        """The heading or word behind a column of the sketch."""


def sketch_of(scorer: Comparing, encoded: Encoded, as_queries: bool) -> Matrix | None:
    return scorer.sketch(encoded, as_queries) if isinstance(scorer, Sketching) else None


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
class Bounding(Comparing, Protocol):
    """Lets a search skip the candidates that cannot matter. Without it, all are scored."""

    def prepare_search(self, corpus: Corpus, queries: Ints) -> Flags:
        """Before anything is encoded. Flags the queries that are best probed together."""

    def best_order(self, encoded: Encoded, candidates: Ints) -> Ints:
        """The order in which these are passed over fastest."""

    def candidates(self, encoded: Encoded) -> Candidates: ...
