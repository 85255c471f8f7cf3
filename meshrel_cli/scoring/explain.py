"""The parts of one score, largest first."""

import polars as pl

from meshrel_cli.measures.abilities import contributions, score_of
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.measure import Variant
from meshrel_cli.model.arrays import for_comparison
from meshrel_cli.model.corpus import Corpus

_SIDE = {"term": pl.String(), "name": pl.String(), "major": pl.Boolean()}
_SCHEMA = {
    **{f"{column}_{side}": kind for side in "ab" for column, kind in _SIDE.items()},
    "similarity": pl.Float64(),
    "contribution": pl.Float64(),
    "path": pl.String(),
    "measure": pl.String(),
}


def explain_pair(pair: Corpus, context: Context, variant: Variant) -> tuple[float, pl.DataFrame]:
    """Return the score of two publications, and a table of its parts.

    The table has the column `measure` only if the measure is made of several others.
    """
    scorer = variant.scorer(context.narrowed(pair))
    rows = [
        (*part.a, *part.b, part.similarity, part.amount, part.path, part.measure)
        for part in contributions(scorer, pair)
    ]
    frame = pl.DataFrame(rows, _SCHEMA, orient="row")
    if frame["measure"].is_null().all():
        frame = frame.drop("measure")
    largest_first = pl.Series(-for_comparison(frame["contribution"].to_numpy()))
    return score_of(scorer, pair), frame.sort(largest_first, maintain_order=True)
