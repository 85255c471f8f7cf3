"""Jaccard's index: the terms that two publications share, over the terms that either has."""

from typing import TYPE_CHECKING

import numpy as np

from meshrel_cli.measures.abilities import Sweep
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.measure import Measure
from meshrel_cli.measures.parameter import Settings
from meshrel_cli.measures.scorers.bags.cosine import Cosine
from meshrel_cli.measures.scorers.bags.products import NormedBags
from meshrel_cli.measures.scorers.bags.scorer import Part
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.bags import Bags
from meshrel_cli.model.needs import NEEDS_HEADINGS

if TYPE_CHECKING:
    from meshrel_cli.measures.scorers.bags.bounds.queries import PreparedQueries


class _Jaccard(Cosine):
    """Jaccard's index from the plain cosine, whose product counts the shared terms.

    The norms are the square roots of the numbers of terms.
    """

    pools = False

    def block(self, a: NormedBags, b: NormedBags) -> Floats:
        return _from_cosine(super().block(a, b), a.norms[:, None], b.norms)

    def paired(self, a: NormedBags, b: NormedBags) -> Floats:
        return _from_cosine(super().paired(a, b), a.norms, b.norms)

    def sweep_of(self, bags: Bags, rows: Ints) -> Sweep:
        encoded = NormedBags(bags, self.norms(bags))
        return Sweep.fixed(self.block(encoded[rows], encoded))

    def parts(self, a: NormedBags, b: NormedBags) -> list[Part]:
        shared = super().parts(a, b)
        return [part._replace(amount=self.paired(a, b).item() / len(shared)) for part in shared]

    def prepared(self, queries: NormedBags) -> "PreparedQueries":
        cosine = super().prepared(queries)

        def scores(owners: Ints, partners: Bags, norms: Floats) -> Floats:
            cosines = cosine.scores(owners, partners, norms)
            return _from_cosine(cosines, queries.norms[owners], norms)

        return cosine._replace(scores=scores)

    def bound_for(self, scores: Floats) -> Floats:
        # Dice's coefficient, which the cosine is never below.
        return np.asarray(2 * scores / (1 + np.maximum(scores, 0)))


def _from_cosine(cosines: Floats, a_norms: Floats, b_norms: Floats) -> Floats:
    shared = np.rint(cosines * a_norms * b_norms)
    return np.asarray(shared / (np.rint(a_norms**2) + np.rint(b_norms**2) - shared))


def _scorer(context: Context, settings: Settings) -> _Jaccard:
    space = context.terms
    return _Jaccard(space, np.ones(space.size), w=1)


JACCARD = Measure(
    name="jaccard",
    title="Jaccard's index",
    summary="The share of all the terms of two publications that both have.",
    parameters=(),
    scorer=_scorer,
    needs=NEEDS_HEADINGS,
)
