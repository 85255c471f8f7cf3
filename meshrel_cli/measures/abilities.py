"""What a scorer may do beyond the contract. Whoever wants an ability has a plain fallback.

The abilities that serve a search for neighbours are in `search.protocols`.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol, TypeGuard, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from meshrel_cli.measures.contract import Context, Scorer
from meshrel_cli.measures.measure import Variant
from meshrel_cli.model.arrays import Floats, Ints, Matrix
from meshrel_cli.model.bags import Bags
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.parallel import core_count, spans
from meshrel_cli.search.protocols import Encoded, score_pairs

_CELLS_AT_ONCE = 2_000_000  # of sweeps, which take about 300 MB while they are made
_MOST_SWEEPS_AT_ONCE = 3  # as even a small one has a table of terms


class Sweep(NamedTuple):
    """The scores of some publications (rows) with all, as a function of one number, such as `w`."""

    shared: tuple[Floats, ...]  # the work that all values share, with the rows along axis 1
    finish: Callable[..., Floats]  # makes the scores from a value and those arrays

    @classmethod
    def fixed(cls, scores: Floats) -> "Sweep":
        """Return a sweep that has these scores at any value."""
        return cls((scores[None],), lambda _, held: held[0])

    @classmethod
    def concat(cls, parts: Sequence["Sweep"]) -> "Sweep":
        """Join the rows of several sweeps by one scorer over one corpus."""
        if len(parts) == 1:
            return parts[0]
        arrays = zip(*(part.shared for part in parts), strict=True)
        return parts[0]._replace(shared=tuple(np.concatenate(each, axis=1) for each in arrays))

    def at(self, value: float | None) -> Floats:
        """Return the scores at this value or, with None, at the scorer's own."""
        return self.finish(value, *self.shared)

    def head(self, rows: int) -> "Sweep":
        """Return a sweep of the first rows, which keeps none of the others in memory."""
        return self._replace(shared=tuple(part[:, :rows].copy() for part in self.shared))


@runtime_checkable
class Sweeping(Protocol):
    """Lets variants that differ only in their `swept` number share most of their work."""

    def sweep(self, corpus: Corpus, rows: Ints) -> Sweep: ...


def sweep(group: Sequence[Variant], context: Context, corpus: Corpus, rows: Ints) -> Sweep:
    """Score some rows of a corpus with all of it, for variants that have one `sweep_base`."""
    scorer = group[0].sweep_base.scorer(context)
    if not isinstance(scorer, Sweeping):
        encoded = scorer.encode(corpus)
        return Sweep.fixed(scorer.block(encoded[rows], encoded))
    parts = (
        scorer.sweep(corpus, rows[span]) for span in spans(len(rows), _CELLS_AT_ONCE // len(corpus))
    )
    if len(group) == 1:  # then the scores take less memory than what they are made from
        parts = (Sweep.fixed(part.at(group[0].swept)) for part in parts)
    return Sweep.concat(list(parts))


def sweeps_at_once(cells: int) -> int:
    """Return how many sweeps of up to so many scores may be made side by side."""
    return max(1, min(core_count(), _MOST_SWEEPS_AT_ONCE, _CELLS_AT_ONCE // cells))


class Side(NamedTuple):
    """A heading or word that one publication has. All its fields are None where it has no match."""

    id: str | None = None
    name: str | None = None
    major: bool | None = None


class Contribution(NamedTuple):
    """One part of a score, with what each of the two publications brings to it."""

    amount: float
    a: Side = Side()
    b: Side = Side()
    similarity: float | None = None  # None for a whole score that has no parts
    path: str = ""
    measure: str | None = None  # in a weighted sum, the one that this comes from


@runtime_checkable
class Explaining(Protocol):
    """Lets `explain` split a score into parts. Otherwise it shows one row for the whole."""

    def contributions(self, pair: Corpus) -> list[Contribution]:
        """Return the parts that add up to the score of two publications."""


def contributions(scorer: Scorer, pair: Corpus) -> list[Contribution]:
    if isinstance(scorer, Explaining):
        return scorer.contributions(pair)
    return [Contribution(score_of(scorer, pair))]


def score_of(scorer: Scorer, pair: Corpus) -> float:
    return float(score_pairs(scorer, scorer.encode(pair), np.array([0]), np.array([1]))[0])


Pooled = Callable[[slice], Floats]  # the mean scores of some groups (rows) with all


@runtime_checkable
class Pooling(Protocol):
    """Lets a group be scored as a whole, such as through its centroid, and not pair by pair."""

    @property
    def pools(self) -> bool:
        """Whether the scorer's settings allow pooling."""

    def pooled(self, encoded: Encoded, shares: Matrix) -> Pooled:
        """Return a function that gives the mean scores of some groups with all groups.

        `shares` has a row for each group, with the weight of each publication in it.
        """


def can_pool(scorer: Scorer) -> TypeGuard[Pooling]:
    return isinstance(scorer, Pooling) and scorer.pools


class ArraySink(Protocol):
    """Named arrays on disk, each of which is written piece by piece."""

    def append(self, name: str, values: NDArray[Any]) -> None: ...

    def append_bags(self, name: str, bags: Bags, code_type: np.dtype[Any]) -> None: ...


class StoredArrays(Protocol):
    """What was written to an `ArraySink`, and the facts that were kept with it."""

    facts: dict[str, Any]

    def __contains__(self, name: str) -> bool: ...

    def __getitem__(self, name: str) -> NDArray[Any]: ...

    def bags(self, name: str) -> Bags: ...


@runtime_checkable
class Storing(Scorer, Protocol):
    """Lets `similar` encode the library once and keep it. Otherwise each run reads every record."""

    def store(self, corpus: Corpus, writer: ArraySink) -> dict[str, Any]:
        """Write the encoded corpus as arrays, and return facts to keep with them."""

    def stored(self, corpus: Corpus, arrays: StoredArrays) -> Encoded:
        """Return the encoded corpus from the arrays that `store` wrote."""
