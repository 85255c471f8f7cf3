"""What the heading measures share: a publication is a bag of features, some of them major.

The compiled parts of its abilities are imported only when they are used.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sized
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from meshrel_cli.measures.abilities import ArraySink, Contribution, Side, StoredArrays, Sweep
from meshrel_cli.measures.scorers.bags.products import NormedBags, Weighted
from meshrel_cli.model.arrays import Flags, Floats, Ints, Matrix
from meshrel_cli.model.bags import Bags, code_count
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.parallel import spans
from meshrel_cli.search.protocols import Candidates
from meshrel_cli.terms.matrix import TermMatrix
from meshrel_cli.terms.space import TermSpace

if TYPE_CHECKING:
    from meshrel_cli.measures.scorers.bags.bounds.queries import PreparedQueries

_OR_NARROWER = " (or narrower)"
_BAGS_AT_ONCE = 100_000  # so that no temporary array is as long as all the codes of a library


class Feature(NamedTuple):
    """What a feature's number stands for."""

    term: int | None  # in the vocabulary's numbering
    qualifier: int | None = None
    or_narrower: bool = False


class Part(NamedTuple):
    """What one feature of each of two bags adds to their score."""

    a: int | None  # a place in the bag, or None where there is nothing to match with
    b: int | None
    similarity: float
    amount: float


class BagScorer(ABC):
    """The base of the scorers of bags. An explanation's paths are taken in the graph `graph`."""

    def __init__(
        self, space: TermSpace, w: float, similarity: TermMatrix | None, graph: str
    ) -> None:
        self.space = space
        self.w = w
        self.similarity = similarity
        self._graph = graph

    @abstractmethod
    def features(self, corpus: Corpus) -> Bags: ...

    @abstractmethod
    def weighted(self, bags: Bags, w: float | None = None) -> Weighted:
        """Return the bags with a weight for each code. `w` defaults to the scorer's own."""

    @abstractmethod
    def norms(self, bags: Bags) -> Floats: ...

    @abstractmethod
    def block(self, a: NormedBags, b: NormedBags) -> Floats: ...

    @abstractmethod
    def paired(self, a: NormedBags, b: NormedBags) -> Floats:
        """Return the score of `a[i]` with `b[i]`, for each `i`."""

    @abstractmethod
    def sweep_of(self, bags: Bags, rows: Ints) -> Sweep:
        """Return the scores of some bags with all of them, as a function of `w`."""

    @abstractmethod
    def parts(self, a: NormedBags, b: NormedBags) -> list[Part]:
        """Return the parts that add up to the score of one publication with another."""

    @abstractmethod
    def sketch(self, encoded: NormedBags, as_queries: bool) -> Matrix: ...

    @abstractmethod
    def prepared(self, queries: NormedBags) -> "PreparedQueries":
        """Prepare queries to be scored with many candidates. Bounds take at most `LANES`."""

    def bound_for(self, scores: Floats) -> Floats:
        """Return the bound that a candidate must have in order to reach each of these scores."""
        return scores

    def decode_feature(self, feature: int) -> Feature:
        return Feature(int(self.space.terms[feature]))

    def side(self, feature: int, corpus: Corpus) -> Side:
        term, qualifier, or_narrower = self.decode_feature(feature)
        id_, name = ("", "") if term is None else corpus.vocabulary.terms.row(term)[:2]
        suffix = "" if qualifier is None else f"/{corpus.qualifiers[qualifier]}"
        return Side(id_ + suffix, name + suffix + (_OR_NARROWER if or_narrower else ""))

    def feature_name(self, feature: int, corpus: Corpus) -> str:
        return str(self.side(feature, corpus).name).removesuffix(_OR_NARROWER)

    @cached_property
    def code_weights(self) -> Floats:
        return self.weighted(Bags.of_all_codes(np.arange(self.space.size))).weights

    def encode(self, corpus: Corpus) -> NormedBags:
        bags = self.features(corpus)
        return NormedBags(bags, self.norms(bags))

    def pairs(self, encoded: NormedBags, a: Ints, b: Ints) -> Floats:
        return self.paired(encoded[a], encoded[b])

    def sweep(self, corpus: Corpus, rows: Ints) -> Sweep:
        bags = self.features(corpus)
        if self.similarity is not None and are_few(rows, bags):
            self.similarity.keep_nothing()
        (shared, finish), own = self.sweep_of(bags, rows), self.w
        return Sweep(shared, lambda w, *arrays: finish(own if w is None else w, *arrays))

    def contributions(self, pair: Corpus) -> list[Contribution]:
        encoded, vocabulary = self.encode(pair), pair.vocabulary
        a, b = encoded[:1], encoded[1:]

        def describe(bags: Bags, place: int | None) -> tuple[int | None, Side]:
            if place is None:
                return None, Side()
            feature = int(bags.features[place])
            side = self.side(feature, pair)._replace(major=bool(bags.major[place]))
            return self.decode_feature(feature).term, side

        parts = self.parts(a, b)
        sides = [(*describe(a.bags, part.a), *describe(b.bags, part.b)) for part in parts]
        ends = [(s, t) for s, _, t, _ in sides if s is not None and t is not None]
        paths: dict[tuple[int | None, int | None], list[int]]
        paths = dict(zip(ends, self.space.background.paths(self._graph, ends), strict=True))
        found = []
        for part, (start, side_a, end, side_b) in zip(parts, sides, strict=True):
            path = " → ".join(map(vocabulary.node_name, paths.get((start, end), ())))
            found.append(Contribution(part.amount, side_a, side_b, part.similarity, path))
        return found

    def prepare_search(self, corpus: Corpus, queries: Ints) -> Flags:
        """Keep the most needed rows of term similarities, and flag the queries that need others."""
        if (similarity := self.similarity) is None:
            return np.zeros(len(queries), bool)
        bags = self.features(corpus)[queries]
        similarity.keep_common_rows(bags.feature_counts(self.space.size), len(corpus))
        return in_parts(lambda part: part.totals(1.0 - similarity.is_kept(part.features)), bags) > 0

    def best_order(self, encoded: NormedBags, candidates: Ints) -> Ints:
        """Order the candidates by size, so that the processor can predict the loop over each."""
        return np.argsort(encoded.bags.sizes[candidates], kind="stable")

    def candidates(self, encoded: NormedBags) -> Candidates:
        from meshrel_cli.measures.scorers.bags.bounds.candidates import BagCandidates

        bags = encoded.bags
        count = code_count(max(bags.feature_count, self.space.size))
        # As narrow as possible, since every tile of queries reads them all.
        narrow: Any = np.uint16 if count <= 2**16 else np.uint32
        codes = bags.codes.astype(narrow, copy=False)
        packed = NormedBags(Bags(bags.offsets, codes), encoded.norms)
        return BagCandidates(packed, count, self.prepared, self.bound_for, self.similarity)

    def store(self, corpus: Corpus, writer: ArraySink) -> dict[str, Any]:
        first = corpus[:1]
        if self.features(first) is first.headings:  # the library's index has these already
            writer.append("norms", self.norms(corpus.headings))
        else:
            for span in spans(len(corpus), _BAGS_AT_ONCE):
                part = self.encode(corpus[span])
                writer.append_bags("features", part.bags, np.dtype(np.uint32))
                writer.append("norms", part.norms)
        return {}

    def stored(self, corpus: Corpus, arrays: StoredArrays) -> NormedBags:
        bags = arrays.bags("features") if "features.codes" in arrays else corpus.headings
        return NormedBags(bags, arrays["norms"])


def are_few(rows: Sized, columns: Sized) -> bool:
    """Return whether a block has so few rows that it needs only a part of the table of terms."""
    return 4 * len(rows) <= len(columns)


def in_parts(function: Callable[[Bags], Floats], bags: Bags) -> Floats:
    """Compute a value for each bag, a part of the bags at a time."""
    parts = (function(bags[span]) for span in spans(len(bags), _BAGS_AT_ONCE))
    return np.concatenate([np.zeros(0), *parts])
