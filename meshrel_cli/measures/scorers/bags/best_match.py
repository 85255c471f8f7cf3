"""Scores that average each term's similarity to the closest term of the other publication."""

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from meshrel_cli.kernels import LANES
from meshrel_cli.measures.abilities import Pooled, Sweep
from meshrel_cli.measures.scorers.bags.products import NormedBags, Weighted, greatest_products
from meshrel_cli.measures.scorers.bags.scorer import BagScorer, Part, are_few, in_parts
from meshrel_cli.measures.scorers.bags.term_pairs import term_pairs
from meshrel_cli.model.arrays import Floats, Ints, Matrix, added, interleaved
from meshrel_cli.model.bags import Bags, code_count, code_of, feature_of
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.parallel import spans
from meshrel_cli.terms.matrix import TermMatrix
from meshrel_cli.terms.space import TermSpace

if TYPE_CHECKING:
    from meshrel_cli.measures.scorers.bags.bounds.queries import PreparedQueries

_TYPICAL_MINOR, _TYPICAL_MAJOR = 8, 3  # headings of a publication


class BestMatch(BagScorer):
    """The mean similarity of each term to the closest term of the other publication.

    `lowest` is the similarity of unconnected terms, and the score when a side has no term.
    """

    similarity: TermMatrix

    def __init__(
        self,
        space: TermSpace,
        w: float,
        similarity: TermMatrix,
        major_only: bool,
        lowest: float,
        graph: str,
    ) -> None:
        super().__init__(space, w, similarity, graph)
        self._major_only = major_only
        self.lowest = lowest
        self.pools = not (major_only or lowest)

    def features(self, corpus: Corpus) -> Bags:
        headings = self.space.headings(corpus)
        return headings.only(headings.major) if self._major_only else headings

    def weighted(self, bags: Bags, w: float | None = None) -> Weighted:
        return Weighted(bags, bags.major_weights(self.w if w is None else w))

    def norms(self, bags: Bags) -> Floats:
        return in_parts(lambda part: part.totals(self.weighted(part).weights), bags)

    def prepared(self, queries: NormedBags) -> "PreparedQueries":
        from meshrel_cli.measures.scorers.bags.bounds.queries import for_best_match

        return for_best_match(
            self.weighted(queries.bags),
            self.similarity,
            self.weighted,
            self.code_weights,
            self.lowest,
        )

    def sketch(self, encoded: NormedBags, as_queries: bool) -> Matrix:
        """Return sketches in which a term's minor and major use are separate features.

        Two close terms add the weights of both, which a single product could not express.
        """
        bags, size = encoded.bags, self.space.size
        if not as_queries:
            shares = 1 / (encoded.norms + _TYPICAL_MINOR + _TYPICAL_MAJOR * self.w)
            return Bags(bags.offsets, code_of(bags.codes)).matrix(
                shares[bags.owners], code_count(size)
            )
        closest, weights = self.similarity.closest(bags.features), self.weighted(bags).weights
        minor, major = (bags.matrix(weights + w, size) @ closest for w in (1, self.w))
        return added(interleaved(minor, 0, 2), interleaved(major, 1, 2))

    def pooled(self, encoded: NormedBags, shares: Matrix) -> Pooled:
        from meshrel_cli.measures.scorers.bags.pooled_matches import pooled_matches

        return pooled_matches(self.weighted(encoded.bags), encoded.norms, self.similarity, shares)

    def feature_name(self, feature: int, corpus: Corpus) -> str:
        return super().feature_name(feature_of(feature), corpus)

    def block(self, a: NormedBags, b: NormedBags) -> Floats:
        return self._by_w(a.bags, b.bags).at(self.w)

    def paired(self, a: NormedBags, b: NormedBags) -> Floats:
        sums = self._paired_sums(a.bags, b.bags) + self._paired_sums(b.bags, a.bags)
        both = a.norms * b.norms > 0
        scores = np.full(len(a), self.lowest)
        scores[both] = sums[both] / (a.norms + b.norms)[both]
        return scores

    def parts(self, a: NormedBags, b: NormedBags) -> list[Part]:
        """Return a part for each term and its closest match. Mutual matches make one part."""
        if not (a.norms and b.norms):
            return [Part(None, None, self.lowest, self.lowest)]
        similarities = self.similarity.rows(a.bags.features)[:, b.bags.features]
        # Another term may be at distance 0, but the term itself is the match to show.
        preference = similarities + np.equal.outer(a.bags.features, b.bags.features)
        parts: dict[tuple[int | None, int | None, float], float] = defaultdict(float)
        from_a = [(i, int(j), 0) for i, j in enumerate(preference.argmax(axis=1))]
        from_b = [(int(i), j, 1) for j, i in enumerate(preference.argmax(axis=0))]
        weights = np.r_[self.weighted(a.bags).weights, self.weighted(b.bags).weights]
        for (i, j, side), weight in zip(from_a + from_b, weights, strict=True):
            places: list[int | None] = [i, j]
            if preference[i, j] == self.lowest:  # it is like none of the other's terms
                places[1 - side] = None
            parts[places[0], places[1], similarities[i, j]] += weight / (a.norms + b.norms).item()
        return [Part(*pair, pair[2] * share) for pair, share in parts.items()]

    def sweep_of(self, bags: Bags, rows: Ints) -> Sweep:
        return self._by_w(bags[rows], bags)

    def _by_w(self, a: Bags, b: Bags) -> Sweep:
        """Return equation 8, whose sum over the major terms is kept apart from the minor ones'."""
        if self.similarity.whole is not None and not are_few(a, b):
            rows = columns = self.similarity.whole
        else:  # b's profiles are needed only at the few terms of a
            a, rows, b = self.similarity.between(a, b)
            columns = np.empty(rows.shape[::-1], rows.dtype)
            for span in spans(len(rows), LANES):  # in strips, which stay in the cache
                columns[:, span] = rows[span].T
        a_parts, b_parts = (self.weighted(bags.minor_then_major(), 1) for bags in (a, b))
        lowest, bulk = self.lowest, self.space.bulk  # so that the sweep does not hold the scorer
        from_b = greatest_products(a, rows, b_parts, lowest, bulk)
        from_a = greatest_products(b, columns, a_parts, lowest, bulk)
        del rows, columns
        major, minor = coefficients = np.empty((2, len(a), len(b)))
        np.add(from_b[:, : len(b)], from_a[:, : len(a)].T, out=minor)
        np.add(from_b[:, len(b) :], from_a[:, len(a) :].T, out=major)
        a_counts, b_counts = (parts.bags.sizes.reshape(2, -1)[::-1] for parts in (a_parts, b_parts))

        def scores(w: float, coefficients: Floats, a_counts: Floats) -> Floats:
            a_norms, b_norms = np.polyval(a_counts, float(w)), np.polyval(b_counts, float(w))
            if bulk:
                from meshrel_cli.kernels.bag_products import linear_over_sum

                values = np.empty(coefficients.shape[1:])
                linear_over_sum(float(w), coefficients, a_norms, b_norms, values)
            else:
                with np.errstate(invalid="ignore"):
                    sums = coefficients[0] * w + coefficients[1]
                    values = sums / np.add.outer(a_norms, b_norms)
            values[a_norms == 0] = values[:, b_norms == 0] = lowest
            return values

        return Sweep((coefficients, a_counts.astype(float)), scores)

    def _paired_sums(self, a: Bags, b: Bags) -> Floats:
        best = np.full(len(a.codes), self.lowest)
        for own, starts, _, similarities in term_pairs(self.similarity, a, b):
            best[own] = np.maximum.reduceat(similarities, starts)
        return a.totals(best * self.weighted(a).weights)
