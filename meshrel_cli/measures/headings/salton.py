"""Salton's cosine (equations 1 and 3): a·b / (|a| |b|), in which only shared terms count."""

import numpy as np

from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.headings.parameters import IC, major_weight, needs_of
from meshrel_cli.measures.measure import Measure
from meshrel_cli.measures.parameter import Parameter, Settings
from meshrel_cli.measures.scorers.bags.cosine import Cosine


def _scorer(context: Context, settings: Settings) -> Cosine:
    space = context.terms
    weights = space.ic if settings["ic"] else np.ones(space.size)
    return Cosine(space, weights, settings["w"], qualifiers=settings["qualifiers"])


SALTON = Measure(
    name="salton",
    title="Salton's cosine",
    summary="The cosine of the term vectors. Only shared terms count.",
    parameters=(
        IC,
        Parameter("qualifiers", False, "add a coordinate of 1 for each term–qualifier pair"),
        major_weight(2),
    ),
    scorer=_scorer,
    needs=needs_of,
    swept="w",
)
