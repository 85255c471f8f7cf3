"""Soft cosine (equation 6): aᵀSb / √(aᵀSa · bᵀSb), where S holds the similarity of every two terms.

S need not be positive semi-definite, so a score can exceed 1. It is never clipped.
"""

import numpy as np

from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.headings.parameters import (
    GRAPH,
    IC,
    SIMILARITY,
    decay,
    major_weight,
    needs_of,
    term_similarity,
)
from meshrel_cli.measures.measure import Measure
from meshrel_cli.measures.parameter import Settings
from meshrel_cli.measures.scorers.bags.cosine import Cosine


def _scorer(context: Context, settings: Settings) -> Cosine:
    space = context.terms
    weights = space.ic if settings["ic"] else np.ones(space.size)
    similarity, graph = term_similarity(space, settings), settings.get("graph", "unit")
    return Cosine(space, weights, settings["w"], similarity, graph=graph)


SOFT_COSINE = Measure(
    name="soft_cosine",
    title="Soft cosine",
    summary="A cosine in which terms that are close in the hierarchy count as partly shared.",
    parameters=(IC, SIMILARITY, GRAPH, major_weight(3), decay(1)),
    scorer=_scorer,
    needs=needs_of,
    swept="w",
)
