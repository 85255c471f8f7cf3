"""Jaccard's index: the terms that two publications share, over the terms that either has."""

from collections.abc import Callable

import numpy as np

from meshrel_cli.measures.anchor import Anchor
from meshrel_cli.measures.headings.scorers.bag_scorer import Contribution, Vectors
from meshrel_cli.measures.headings.scorers.cosine import Cosine
from meshrel_cli.measures.measure import Measure, Settings
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.bags import Bags
from meshrel_cli.terms.space import TermSpace


class _Jaccard(Cosine):
    """Plain cosine counts the shared terms, and its norms are the roots of the sizes."""

    def block(self, a: Vectors, b: Vectors) -> Floats:
        return _from_cosine(super().block(a, b), a.norms[:, None], b.norms)

    def pairs(self, a: Vectors, b: Vectors) -> Floats:
        return _from_cosine(super().pairs(a, b), a.norms, b.norms)

    def sweep(self, a: Bags, b: Bags) -> Callable[[float], Floats]:
        return lambda _: self.block(Vectors(a, self.norms(a)), Vectors(b, self.norms(b)))

    def contributions(self, a: Vectors, b: Vectors) -> list[Contribution]:
        shared = super().contributions(a, b)
        return [part._replace(amount=self.pairs(a, b).item() / len(shared)) for part in shared]

    def anchor(self, queries: Vectors) -> Anchor:
        bounds, cosines = super().anchor(queries)

        def scores(owners: Ints, partners: Bags, norms: Floats) -> Floats:
            return _from_cosine(cosines(owners, partners, norms), queries.norms[owners], norms)

        return Anchor(bounds, scores)

    def bound_for(self, scores: Floats) -> Floats:
        # Dice's coefficient, which the cosine is never below.
        return np.asarray(2 * scores / (1 + np.maximum(scores, 0)))


def _from_cosine(cosines: Floats, a_norms: Floats, b_norms: Floats) -> Floats:
    shared = np.rint(cosines * a_norms * b_norms)
    return np.asarray(shared / (np.rint(a_norms**2) + np.rint(b_norms**2) - shared))


def _scorer(space: TermSpace, settings: Settings) -> _Jaccard:
    return _Jaccard(space, np.ones(space.size), w=1)


JACCARD = Measure(
    name="jaccard",
    title="Jaccard's index",
    summary="The share of all the terms of two publications that both have.",
    parameters=(),
    scorer=_scorer,
)
