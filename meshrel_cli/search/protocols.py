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
        """Return the score of each of `a` (rows) with each of `b`. Higher is more related.

        A score may be −∞. Only that of a publication with itself may be NaN, for none.
        """


@runtime_checkable
class Pairing(Protocol):
    """Lets listed pairs be scored directly. Otherwise each publication takes a block of one row."""

    def pairs(self, encoded: Encoded, a: Ints, b: Ints) -> Floats:
        """Return the score of row `a[i]` with row `b[i]`, for each `i`."""


def score_pairs(scorer: Comparing, encoded: Encoded, a: Ints, b: Ints) -> Floats:
    """Return the score of row `a[i]` with row `b[i]`, whether or not the scorer is `Pairing`."""
    if isinstance(scorer, Pairing):
        return scorer.pairs(encoded, a, b)
    scores, order = np.empty(len(a)), np.argsort(a, kind="stable")
    for same_a in np.split(order, np.flatnonzero(np.diff(a[order], prepend=-1)))[1:]:
        partners, places = np.unique(b[same_a], return_inverse=True)
        scores[same_a] = scorer.block(encoded[a[same_a[:1]]], encoded[partners])[0, places]
    return scores


@runtime_checkable
class Sketching(Protocol):
    """Lets an approximate search index the scorer's own features, and `rank` name them."""

    def sketch(self, encoded: Encoded, as_queries: bool) -> Matrix | None:
        """Return sparse rows such that a query's row times a candidate's follows their score.

        No number in them is negative. The result is None if the settings leave no such features.
        """

    def feature_name(self, feature: int, corpus: Corpus) -> str:
        """Return the heading or word that a column of the sketch stands for."""


def sketch_of(scorer: Comparing, encoded: Encoded, as_queries: bool) -> Matrix | None:
    return scorer.sketch(encoded, as_queries) if isinstance(scorer, Sketching) else None


@runtime_checkable
class Factoring(Protocol):
    """Lets a search visit only the candidates that share a feature with the query.

    That pays where most pairs share none. It is chosen before `Bounding`.
    """

    def factors(self, encoded: Encoded) -> tuple[Matrix, Matrix]:
        """Return sparse rows of positive numbers, such that a score is `left[a] · right[b]`."""


def in_tiles(
    scores: Callable[[Encoded, Ints, Ints], Floats], queries: Encoded, rows: Ints, columns: Ints
) -> Floats:
    """Implement `Candidates.scores` with a function that takes only `LANES` queries at a time."""
    parts: list[Floats] = [np.zeros(0)]
    for span in spans(len(queries), LANES):
        own = slice(*np.searchsorted(rows, [span.start, span.stop]))
        parts.append(scores(queries[span], rows[own] - span.start, columns[own]))
    return np.concatenate(parts)


class Probe(Protocol):
    """Up to `LANES` queries, with an upper bound of their score with every candidate."""

    def scores(self, rows: Ints, columns: Ints) -> Floats:
        """Return the exact score of each query in `rows` with its candidate in `columns`."""

    def bounds_needed(self, scores: Floats) -> Floats:
        """Return, for each query, the lowest bound at which a candidate may reach its score."""

    def bound_groups(self) -> Floats:
        """Return the highest bound in each small group of candidates (rows), for each query."""

    def cells_between(self, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        """Return the queries and candidates whose bounds are from `low` up to, but not, `high`.

        Call `bound_groups` first, and ask for each query's ranges from the highest down. The maxima
        that it returned may then fall, to leave out the bounds already listed.
        """

    def bound_first(self) -> Callable[[slice], Floats]:
        """Return a function that gives the first query's bounds with a slice of the candidates."""


class Candidates(Protocol):
    """Encoded publications, laid out to be searched many times."""

    def __len__(self) -> int: ...

    def probe(self, queries: Encoded) -> Probe: ...

    def scores(self, queries: Encoded, rows: Ints, columns: Ints) -> Floats:
        """Return the exact score of each query in `rows` with its candidate in `columns`.

        No bounds are computed. There may be any number of queries, and `rows` must ascend.
        """


@runtime_checkable
class Bounding(Comparing, Protocol):
    """Lets a search skip the candidates that cannot matter. Without it, all are scored."""

    def prepare_search(self, corpus: Corpus, queries: Ints) -> Flags:
        """Get ready for a long search, before anything is encoded.

        Return a flag for each query. The flagged ones are slower, and best probed together.
        """

    def best_order(self, encoded: Encoded, candidates: Ints) -> Ints:
        """Return the order in which these candidates are searched fastest."""

    def candidates(self, encoded: Encoded) -> Candidates: ...
