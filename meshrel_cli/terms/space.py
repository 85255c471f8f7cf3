"""What the measures know about terms: the vocabulary, the background, the terms in play."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from threading import RLock
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from meshrel_cli.model.arrays import Eliminated, Floats, Ints
from meshrel_cli.model.bags import Bags
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.terms.distances import Distances
from meshrel_cli.terms.elimination import Packed, eliminate
from meshrel_cli.terms.graph import TermGraph
from meshrel_cli.terms.information_content import information_content
from meshrel_cli.terms.matrix import Decayed, TermMatrix

T = TypeVar("T")

GRAPHS = ("unit", "delta_ic")
_MOST_TERMS_IN_A_SMALL_JOB = 3_000


class Memo:
    """A cache that makes each thing once, however many threads ask for it."""

    def __init__(self) -> None:
        self._made: dict[Hashable, Any] = {}
        self._in_use: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()
        self._latest: Any = None
        self._lock = RLock()

    def __reduce__(self) -> tuple[type["Memo"], tuple[()]]:
        return Memo, ()

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        with self._lock:
            if key not in self._made:
                self._made[key] = make()
            return self._made[key]  # type: ignore[no-any-return]

    def get_briefly(self, key: Hashable, make: Callable[[], T]) -> T:
        """Like `get`, for a large thing: it is kept only while it is in use, or is the latest."""
        with self._lock:
            self._latest = self._in_use[key] = self._in_use.get(key) or make()
            return self._latest  # type: ignore[no-any-return]

    def drop_latest(self) -> None:
        """Keep what `get_briefly` gave only while it is in use."""
        self._latest = None


class Background:
    """A vocabulary, and how many publications of some corpus have each of its terms.

    `eliminated` has the `Packed` steps of any of the `GRAPHS` that was taken apart beforehand.
    """

    def __init__(
        self, vocabulary: Vocabulary, counts: Ints, eliminated: Eliminated | None = None
    ) -> None:
        self.vocabulary = vocabulary
        self.counts = counts
        self._eliminated = eliminated or {}
        self._memo = Memo()

    def __reduce__(self) -> tuple[type["Background"], tuple[object, ...]]:
        return Background, (self.vocabulary, self.counts, self._eliminated)

    @cached_property
    def ic(self) -> Floats:
        return information_content(self.vocabulary, self.counts)

    def graph(self, kind: str) -> TermGraph:
        if kind == "unit":
            return self._memo.get(kind, lambda: TermGraph.unit(self.vocabulary))
        return self._memo.get(kind, lambda: TermGraph.delta_ic(self.vocabulary, self.ic))

    def distances(self, kind: str, terms: Ints) -> Distances:
        known = self._eliminated.get(kind)
        make = Packed(*known).steps if known else lambda: eliminate(self.graph(kind))
        return Distances(self.vocabulary.node_count, self._memo.get((kind, "steps"), make), terms)

    def paths(self, kind: str, ends: Sequence[tuple[int, int]]) -> list[list[int]]:
        """Return the nodes of a shortest path between each two terms, or none if there is none."""
        sources = sorted({source for source, target in ends if source != target})
        if not sources:
            return [[source] for source, _ in ends]
        graph, everything = self.graph(kind), np.arange(self.vocabulary.node_count)
        rows = self.distances(kind, everything).rows(np.array(sources))
        return [[a] if a == b else graph.path(a, b, rows[sources.index(a)]) for a, b in ends]


class TermSpace:
    """Some terms of a vocabulary, numbered from 0, so that matrices are no larger than needed."""

    def __init__(self, background: Background, terms: Ints, bulk: bool = False) -> None:
        self.background = background
        # Whether there is enough work ahead to repay loading compiled kernels.
        self.bulk = bulk
        self.terms = terms
        self.size = len(terms)
        self._number = np.full(background.vocabulary.size, -1)
        self._number[terms] = np.arange(self.size)
        self.memo = Memo()

    @classmethod
    def of(cls, corpus: Corpus, background: Background, bulk: bool = False) -> "TermSpace":
        terms = np.flatnonzero(corpus.term_counts())
        return cls(background, terms, bulk or len(terms) > _MOST_TERMS_IN_A_SMALL_JOB)

    @property
    def ic(self) -> Floats:
        """The IC of each term. One that has none is in no scored publication, and gets 0."""
        return np.nan_to_num(self.background.ic[self.terms])

    def headings(self, corpus: Corpus) -> Bags:
        """Return the corpus's headings, with the terms numbered as in this space."""
        if self.size == len(self._number):
            return corpus.headings
        return corpus.headings.translated(self._number)

    def closeness(self, graph: str, decay: float | None) -> TermMatrix:
        """Return the table of exp(−distance / decay), or of −distance if there is no decay."""
        distances = self.memo.get(graph, lambda: self.background.distances(graph, self.terms))
        negated = self.memo.get((graph, "negated"), lambda: self._negated(distances))
        if self.bulk and not TermMatrix.fits_whole(self.size):
            return Decayed(negated, decay, distances.closeness(decay))
        return self.memo.get_briefly((graph, decay), lambda: Decayed(negated, decay))

    def _negated(self, distances: Distances) -> TermMatrix:
        if not self.bulk:
            return TermMatrix.of(self.size, lambda terms: -distances.rows(terms))
        negated = TermMatrix(self.size, distances.closeness(None))
        if self.size > _MOST_TERMS_IN_A_SMALL_JOB:
            negated.keep_nothing()  # a second large table would save little time
        return negated
