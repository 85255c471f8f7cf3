"""What every measure can do once it is bound to a term space."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from meshrel_cli.measures.anchor import Anchor
from meshrel_cli.measures.headings.scorers.products import Weighted
from meshrel_cli.model.arrays import Flags, Floats, Ints, expand, offsets_of
from meshrel_cli.model.bags import Bags, every_code
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.parallel import spans
from meshrel_cli.terms.matrix import TermMatrix
from meshrel_cli.terms.space import TermSpace

_CELLS_AT_ONCE = 30_000_000
_HEADINGS_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class Vectors:
    """Publications as one scorer sees them."""

    bags: Bags
    norms: Floats  # what a publication adds to the denominator of its scores

    def __len__(self) -> int:
        return len(self.bags)

    def __getitem__(self, rows: slice | Ints) -> "Vectors":
        return Vectors(self.bags[rows], self.norms[rows])


class Feature(NamedTuple):
    term: int | None  # in the vocabulary's numbering
    qualifier: int | None = None
    or_narrower: bool = False


class Contribution(NamedTuple):
    code_a: int | None  # None where there is nothing to match with
    code_b: int | None
    similarity: float
    amount: float


class Scorer(ABC):
    def __init__(self, space: TermSpace, w: float, similarity: TermMatrix | None) -> None:
        self.space = space
        self.w = w
        self.similarity = similarity

    def prepare_for(self, queries: Corpus) -> Flags:
        """Keep the term similarities that a long search needs most. Flags who needs others."""
        if self.similarity is None:
            return np.zeros(len(queries), bool)
        bags = self.features(queries)
        self.similarity.keep_common_rows(np.bincount(bags.features, minlength=self.space.size))
        return bags.totals(1.0 - self.similarity.is_kept(bags.features)) > 0

    def bound_for(self, scores: Floats) -> Floats:
        """What an anchor's bound must reach for the score to reach these."""
        return scores

    def encode(self, corpus: Corpus) -> Vectors:
        bags = self.features(corpus)
        return Vectors(bags, self.norms(bags))

    def meaning(self, feature: int) -> Feature:
        return Feature(int(self.space.terms[feature]))

    @abstractmethod
    def features(self, corpus: Corpus) -> Bags: ...

    @abstractmethod
    def weighted(self, bags: Bags, w: float | None = None) -> Weighted:
        """With the weight of each code, at the scorer's own `w` unless another is given."""

    @cached_property
    def code_weights(self) -> Floats:
        return self.weighted(every_code(self.space.size)).weights

    @abstractmethod
    def norms(self, bags: Bags) -> Floats: ...

    @abstractmethod
    def block(self, a: Vectors, b: Vectors) -> Floats:
        """The score of each of `a` (rows) with each of `b` (columns)."""

    @abstractmethod
    def pairs(self, a: Vectors, b: Vectors) -> Floats:
        """The score of the first of `a` with the first of `b`, and so on."""

    @abstractmethod
    def anchor(self, queries: Vectors) -> Anchor:
        """For at most `simd.LANES` publications."""

    @abstractmethod
    def contributions(self, a: Vectors, b: Vectors) -> list[Contribution]:
        """The parts that add up to the score of one publication with another."""

    @abstractmethod
    def sweep(self, a: Bags, b: Bags) -> Callable[[float], Floats]:
        """`block` as a function of `w`, with all the work that is the same for every `w` done."""


def in_parts(function: Callable[[Bags], Floats], bags: Bags) -> Floats:
    """A value for each bag, with no temporary array as long as all the codes of a library."""
    return np.concatenate(
        [np.zeros(0), *(function(bags[span]) for span in spans(len(bags), 100_000))]
    )


class Meeting(NamedTuple):
    """Some codes of `a`, each with a run of all the codes of its partner in `b`."""

    own: Ints  # positions in a.codes
    starts: Ints  # where the run of each begins in the two arrays below
    other: Ints  # positions in b.codes
    similarities: Floats


def meetings(similarity: TermMatrix, a: Bags, b: Bags) -> Iterator[Meeting]:
    """Every term of `a[i]` against every term of `b[i]`, for all `i`, in bounded memory."""
    a_terms, b_sizes = a.features, b.sizes
    whole = similarity.whole
    used = np.flatnonzero(np.bincount(a_terms)) if whole is None else np.arange(len(whole))
    for span in spans(len(used), _CELLS_AT_ONCE // similarity.size if whole is None else len(used)):
        terms = used[span]
        rows = similarity.rows(terms) if whole is None else whole
        row_of = np.zeros(similarity.size, np.int64)
        row_of[terms] = np.arange(len(terms))
        positions = np.flatnonzero((a_terms >= terms[0]) & (a_terms <= terms[-1]))
        for part in spans(len(positions), _HEADINGS_AT_ONCE):
            own = positions[part]
            partners = np.searchsorted(a.offsets, own, side="right") - 1
            own, partners = own[b_sizes[partners] > 0], partners[b_sizes[partners] > 0]
            sizes = b_sizes[partners]
            other = expand(b.offsets[partners], sizes)
            values = rows[np.repeat(row_of[a_terms[own]], sizes), b.codes[other] >> 1]
            yield Meeting(own, offsets_of(sizes)[:-1], other, values)
