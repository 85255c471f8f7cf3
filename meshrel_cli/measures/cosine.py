"""Scores of the form aᵀSb / √(aᵀSa · bᵀSb), where S is the identity unless one is given."""

from collections.abc import Callable

import numpy as np

from meshrel_cli.measures.scorer import Scorer, Vectors, meetings, similarity_rows
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.bags import Bags
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.terms.matrix import TermMatrix
from meshrel_cli.terms.space import TermSpace


class Cosine(Scorer):
    """Features below `space.size` are terms. The rest are term–qualifier pairs, of weight 1."""

    def __init__(
        self,
        space: TermSpace,
        term_weights: Floats,
        w: float,
        similarity: TermMatrix | None = None,
        qualifiers: bool = False,
    ) -> None:
        super().__init__(space, w)
        self.similarity = similarity
        self.qualifiers = qualifiers
        self._feature_weights = np.append(term_weights, 1.0)

    def features(self, corpus: Corpus) -> Bags:
        headings, pairs = self.space.headings(corpus), corpus.qualified
        if not self.qualifiers:
            return headings
        codes = np.r_[headings.codes, pairs.codes.astype(np.int64) + 2 * self.space.size]
        return Bags.gather(len(corpus), np.r_[headings.owners, pairs.owners], codes)

    def weights(self, codes: Ints, minor: float = 1, major: float | None = None) -> Floats:
        factors = np.array([minor, self.w if major is None else major], np.float64)
        return self._feature_weights.take(codes >> 1, mode="clip") * factors[codes & 1]

    def norms(self, bags: Bags) -> Floats:
        weights = self.weights(bags.codes)
        return _root(self._paired_products(bags, weights, bags, weights))

    def block(self, a: Vectors, b: Vectors) -> Floats:
        [[products]] = self._products(a.bags, b.bags, [(1, self.w)])
        return products / (a.norms[:, None] * b.norms)

    def pairs(self, a: Vectors, b: Vectors) -> Floats:
        a_weights, b_weights = self.weights(a.bags.codes), self.weights(b.bags.codes)
        return self._paired_products(a.bags, a_weights, b.bags, b_weights) / (a.norms * b.norms)

    def sweep(self, a: Bags, b: Bags) -> Callable[[float], Floats]:
        # With a = minor + w·major, each product is a quadratic in w.
        [[constant, linear], [mirrored, quadratic]] = self._products(a, b, [(1, 0), (0, 1)])
        linear += mirrored
        a_squares, b_squares = self._square_coefficients(a), self._square_coefficients(b)

        def scores(w: float) -> Floats:
            values = quadratic * w
            values += linear
            values *= w
            values += constant
            values *= 1 / _root(np.polyval(a_squares, w))[:, None]
            values *= 1 / _root(np.polyval(b_squares, w))
            return values

        return scores

    def _square_coefficients(self, bags: Bags) -> Floats:
        minor, major = self.weights(bags.codes, 1, 0), self.weights(bags.codes, 0, 1)
        pairings = (major, major), (major, 2 * minor), (minor, minor)
        return np.array([self._paired_products(bags, x, bags, y) for x, y in pairings])

    def _products(self, a: Bags, b: Bags, factors: list[tuple[float, float]]) -> list[list[Floats]]:
        """aᵀSb for every pair, with each (minor, major) of `factors` on each side."""
        width = _width(a, b) if self.similarity is None else self.space.size
        rights = [b.matrix(self.weights(b.codes, *pair), width) for pair in factors]
        if self.similarity is None:
            lefts = [a.matrix(self.weights(a.codes, *pair), width) for pair in factors]
            return [[(left @ right.T).toarray() for right in rights] for left in lefts]
        local, rows = similarity_rows(self.similarity, a)
        spread = [local.matrix(self.weights(a.codes, *pair), len(rows)) @ rows for pair in factors]
        return [[np.ascontiguousarray((right @ left.T).T) for right in rights] for left in spread]

    def _paired_products(self, a: Bags, a_weights: Floats, b: Bags, b_weights: Floats) -> Floats:
        if self.similarity is None:
            width = _width(a, b)
            return np.asarray((a.matrix(a_weights, width) * b.matrix(b_weights, width)).sum(axis=1))
        met = np.zeros(len(a.codes))
        for own, starts, other, similarities in meetings(self.similarity, a, b):
            met[own] = np.add.reduceat(similarities * b_weights[other], starts)
        return a.totals(met * a_weights)


def _width(a: Bags, b: Bags) -> int:
    return int(max(a.codes.max(initial=0), b.codes.max(initial=0))) // 2 + 1


def _root(squares: Floats) -> Floats:
    """A vector of zeros (every term has IC 0) gets the norm 1, and so the score 0."""
    return np.sqrt(np.where(squares > 0, squares, 1))
