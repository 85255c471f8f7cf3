"""Maximum term similarities (equations 7 and 8): the weighted mean, over the terms of both
publications, of each term's similarity to the closest term of the other publication."""

import numpy as np

from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.headings.parameters import (
    GRAPH,
    SIMILARITY,
    decay,
    major_weight,
    needs_of,
    term_similarity,
)
from meshrel_cli.measures.measure import Measure
from meshrel_cli.measures.parameter import Settings
from meshrel_cli.measures.scorers.bags.best_match import BestMatch


def _scorer(context: Context, settings: Settings) -> BestMatch:
    space = context.terms
    slim = settings["w"] == "slim"
    return BestMatch(
        space,
        w=1.0 if slim else settings["w"],
        similarity=term_similarity(space, settings),
        major_only=slim,
        lowest=-np.inf if settings.get("lambda") == "distance" else 0.0,
        graph=settings.get("graph", "unit"),
    )


MTS = Measure(
    name="mts",
    title="Maximum term similarities",
    summary=(
        "The mean similarity of each term to the closest term of the other publication. "
        "w=slim uses major terms only; lambda=distance uses the negated distance."
    ),
    parameters=(SIMILARITY, GRAPH, major_weight(16, "slim"), decay(2, "distance")),
    scorer=_scorer,
    needs=needs_of,
    swept="w",
)
