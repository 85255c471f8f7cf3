"""Maximum term similarities: the weighted mean, over the terms of both publications, of each
term's similarity to the closest term of the other publication."""

import numpy as np

from meshrel_cli.measures.best_match import BestMatch
from meshrel_cli.measures.measure import Measure, Settings
from meshrel_cli.measures.parameters import GRAPH, decay, major_weight
from meshrel_cli.terms.space import TermSpace


def _scorer(space: TermSpace, settings: Settings) -> BestMatch:
    slim = settings["w"] == "slim"
    by_distance = settings["lambda"] == "distance"
    return BestMatch(
        space,
        w=1.0 if slim else settings["w"],
        similarity=space.closeness(settings["graph"], None if by_distance else settings["lambda"]),
        major_only=slim,
        lowest=-np.inf if by_distance else 0.0,
    )


MTS = Measure(
    name="mts",
    title="Maximum term similarities",
    summary=(
        "The mean similarity of each term to the closest term of the other publication. "
        "w=slim uses major terms only; lambda=distance uses the negated distance."
    ),
    parameters=(GRAPH, major_weight(16, "slim"), decay(2, "distance")),
    scorer=_scorer,
)
