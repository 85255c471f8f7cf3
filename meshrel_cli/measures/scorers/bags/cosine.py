"""Scores of the form aᵀSb / √(aᵀSa · bᵀSb): equation 6, or equation 1 if S is the identity."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from meshrel_cli.measures.abilities import Pooled, Sweep
from meshrel_cli.measures.scorers.bags.products import (
    NormedBags,
    Weighted,
    shared_products,
    squared_norms,
    summed_products,
)
from meshrel_cli.measures.scorers.bags.scorer import BagScorer, Feature, Part, in_parts
from meshrel_cli.measures.scorers.bags.term_pairs import recurring_term_pairs, term_pairs
from meshrel_cli.model.arrays import Floats, Ints, Matrix
from meshrel_cli.model.bags import Bags
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.terms.matrix import TermMatrix
from meshrel_cli.terms.space import TermSpace

if TYPE_CHECKING:
    from meshrel_cli.measures.scorers.bags.bounds.queries import PreparedQueries


class Cosine(BagScorer):
    """A cosine whose features are terms, then term–qualifier pairs.

    Features beyond the end of `term_weights` weigh 1.
    """

    pools = True

    def __init__(
        self,
        space: TermSpace,
        term_weights: Floats,
        w: float,
        similarity: TermMatrix | None = None,
        qualifiers: bool = False,
        graph: str = "unit",
    ) -> None:
        super().__init__(space, w, similarity, graph)
        self.qualifiers = qualifiers
        self._feature_weights = np.append(term_weights, 1.0)

    def features(self, corpus: Corpus) -> Bags:
        headings, pairs = self.space.headings(corpus), corpus.qualified
        if not self.qualifiers:
            return headings
        return Bags.gather(
            len(corpus),
            np.r_[headings.owners, pairs.owners],
            np.r_[headings.features, pairs.features.astype(np.int64) + self.space.size],
            np.r_[headings.major, pairs.major],
        )

    def decode_feature(self, feature: int) -> Feature:
        if feature < self.space.size:
            return super().decode_feature(feature)
        qualifier, term = divmod(feature - self.space.size, self.space.background.vocabulary.size)
        return Feature(term, qualifier)

    def weighted(self, bags: Bags, w: float | None = None) -> Weighted:
        """Return the bags with the weights of equation 3."""
        weights = self._feature_weights.take(bags.features, mode="clip")
        return Weighted(bags, weights * bags.major_weights(self.w if w is None else w))

    def norms(self, bags: Bags) -> Floats:
        if self.similarity is not None and self.space.bulk:
            return _root(squared_norms(bags, self.code_weights, self.similarity))

        def squares(part: Bags) -> Floats:
            weighted = self.weighted(part)
            return self._paired_products(weighted, weighted)

        return _root(in_parts(squares, bags))

    def prepared(self, queries: NormedBags) -> "PreparedQueries":
        from meshrel_cli.measures.scorers.bags.bounds.queries import for_cosine

        bags, weights = self.weighted(queries.bags)
        unit = Weighted(bags, weights / queries.norms[bags.owners])
        return for_cosine(unit, self.similarity, self.weighted, self.code_weights)

    def sketch(self, encoded: NormedBags, as_queries: bool) -> Matrix:
        vectors = self._unit_vectors(encoded)
        if as_queries and self.similarity is not None:
            return vectors @ self.similarity.closest(vectors.indices)
        return vectors

    def pooled(self, encoded: NormedBags, shares: Matrix) -> Pooled:
        centroids, similarity = shares @ self._unit_vectors(encoded), self.similarity
        if similarity is None:
            return lambda groups: (centroids[groups] @ centroids.T).toarray()
        return lambda groups: (centroids @ similarity.weighted_rows(centroids[groups])).T

    def _unit_vectors(self, encoded: NormedBags) -> Matrix:
        bags, weights = self.weighted(encoded.bags)
        width = max(self.space.size, bags.feature_count)
        return bags.matrix(weights / encoded.norms[bags.owners], width)

    def block(self, a: NormedBags, b: NormedBags) -> Floats:
        scores = self._products(self.weighted(a.bags), self.weighted(b.bags))
        scores /= a.norms[:, None] * b.norms
        return scores

    def paired(self, a: NormedBags, b: NormedBags) -> Floats:
        products = self._paired_products(self.weighted(a.bags), self.weighted(b.bags))
        return products / (a.norms * b.norms)

    def parts(self, a: NormedBags, b: NormedBags) -> list[Part]:
        if self.similarity is None:
            similarities: Floats = np.equal.outer(a.bags.features, b.bags.features).astype(float)
        else:
            similarities = self.similarity.rows(a.bags.features)[:, b.bags.features]
        weights = np.outer(self.weighted(a.bags).weights, self.weighted(b.bags).weights)
        amounts = similarities * weights / (a.norms * b.norms)
        return [Part(i, j, similarities[i, j], amounts[i, j]) for i, j in np.argwhere(amounts)]

    def sweep_of(self, bags: Bags, rows: Ints) -> Sweep:
        from meshrel_cli.kernels.bag_products import quadratic_over_product

        # With a = minor + w·major, each product is a quadratic in w.
        sides = bags[rows], bags
        parts = self._products(*(self.weighted(side.minor_then_major(), 1) for side in sides))
        (constant, linear), (mirrored, quadratic) = (
            np.hsplit(half, 2) for half in np.vsplit(parts, 2)
        )
        coefficients = np.array([quadratic, linear, constant], order="C")
        coefficients[1] += mirrored
        squares = self._square_coefficients(bags)

        def scores(w: float, coefficients: Floats, a_squares: Floats) -> Floats:
            norms = _root(np.polyval(a_squares, w)), _root(np.polyval(squares, w))
            values = np.empty(coefficients.shape[1:])
            quadratic_over_product(float(w), coefficients, *norms, values)
            return values

        return Sweep((coefficients, squares[:, rows]), scores)

    def _square_coefficients(self, bags: Bags) -> Floats:
        """Return the coefficients of each bag's aᵀSa as a quadratic in w, highest power first."""
        minor, major = bags.only(~bags.major), bags.only(bags.major)
        sides = Bags.concat([major, major, minor]), Bags.concat([major, minor, minor])
        a, b = (self.weighted(side, 1) for side in sides)
        products = self._paired_products(a, b, recurring=True)
        return np.asarray(products.reshape(3, -1) * [[1], [2], [1]])

    def _products(self, a: Weighted, b: Weighted) -> Floats:
        if self.similarity is None:
            return shared_products(a, b)
        if self.similarity.is_kept(a.bags.features).all():
            (bags, rows), others = self.similarity.rows_for(a.bags), b.bags
        else:
            bags, rows, others = self.similarity.between(a.bags, b.bags)
        a, b = a._replace(bags=bags), b._replace(bags=others)
        return summed_products(a, rows, b, self.space.bulk)

    def _paired_products(self, a: Weighted, b: Weighted, recurring: bool = False) -> Floats:
        if self.similarity is None:
            width = max(a.bags.feature_count, b.bags.feature_count)
            left, right = (bags.matrix(weights, width) for bags, weights in (a, b))
            return np.asarray((left * right).sum(axis=1))
        met = np.zeros(len(a.weights))
        pairs_of = partial(recurring_term_pairs, self.space.memo) if recurring else term_pairs
        for own, starts, other, similarities in pairs_of(self.similarity, a.bags, b.bags):
            met[own] = np.add.reduceat(similarities * b.weights[other], starts)
        return a.bags.totals(met * a.weights)


def _root(squares: Floats) -> Floats:
    """Return the norms. A vector of zeros (every term has IC 0) gets 1, and so scores 0."""
    return np.sqrt(np.where(squares > 0, squares, 1))
