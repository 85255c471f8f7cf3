"""Scores that average each term's similarity to the closest term of the other publication."""

from collections.abc import Callable
from typing import Any

import numpy as np

from meshrel_cli.measures.scorer import Scorer, Vectors, meetings, similarity_rows
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.bags import Bags
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.terms.matrix import TermMatrix
from meshrel_cli.terms.space import TermSpace


class BestMatch(Scorer):
    """`lowest` is the similarity of unconnected terms, and the score when a side has no term."""

    def __init__(
        self, space: TermSpace, w: float, similarity: TermMatrix, major_only: bool, lowest: float
    ) -> None:
        super().__init__(space, w)
        self.similarity = similarity
        self.major_only = major_only
        self.lowest = lowest

    def features(self, corpus: Corpus) -> Bags:
        headings = self.space.headings(corpus)
        return headings.only(headings.major) if self.major_only else headings

    def weights(self, codes: Ints) -> Floats:
        return np.array([1, self.w], np.float64)[codes & 1]

    def norms(self, bags: Bags) -> Floats:
        return bags.totals(self.weights(bags.codes))

    def block(self, a: Vectors, b: Vectors) -> Floats:
        return self.sweep(a.bags, b.bags)(self.w)

    def pairs(self, a: Vectors, b: Vectors) -> Floats:
        sums = self._paired_sums(a.bags, b.bags) + self._paired_sums(b.bags, a.bags)
        return self._mean(sums, a.norms + b.norms)

    def sweep(self, a: Bags, b: Bags) -> Callable[[float], Floats]:
        local, rows = similarity_rows(self.similarity, a)
        closest_in_a = np.ascontiguousarray(self.closest(local, rows).T)
        closest_in_b = np.ascontiguousarray(self.closest(b, np.ascontiguousarray(rows.T)).T)

        def part(major: bool) -> tuple[Floats, Ints, Ints]:
            left, right = local.only(local.major == major), b.only(b.major == major)
            sums = _indicator(left, len(rows)) @ closest_in_b
            sums += (_indicator(right, self.space.size) @ closest_in_a).T
            return sums, left.sizes, right.sizes

        (minor, a_minor, b_minor), (major, a_major, b_major) = part(False), part(True)

        def scores(w: float) -> Floats:
            sums = major * w
            sums += minor
            return self._mean(sums, (a_minor + w * a_major)[:, None] + (b_minor + w * b_major))

        return scores

    def closest(self, bags: Bags, rows: Floats) -> Floats:
        """For each bag, the greatest value in each column among the rows of its terms."""
        best = np.full((len(bags), rows.shape[1]), self.lowest)
        sizes = bags.sizes
        for size in np.unique(sizes[sizes > 0]):
            members = np.flatnonzero(sizes == size)
            starts = bags.offsets[members]
            greatest = rows[bags.codes[starts] >> 1]
            for place in range(1, size):
                np.maximum(greatest, rows[bags.codes[starts + place] >> 1], out=greatest)
            best[members] = greatest
        return best

    def _paired_sums(self, a: Bags, b: Bags) -> Floats:
        best = np.full(len(a.codes), self.lowest)
        for own, starts, _, similarities in meetings(self.similarity, a, b):
            best[own] = np.maximum.reduceat(similarities, starts)
        return a.totals(best * self.weights(a.codes))

    def _mean(self, sums: Floats, weights: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            sums /= weights
        if self.major_only:
            sums[weights == 0] = self.lowest
        return sums


def _indicator(bags: Bags, width: int) -> Any:
    return bags.matrix(np.ones(len(bags.codes)), width)
