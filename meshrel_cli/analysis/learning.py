"""Ranking candidates by a linear model that is fitted to a reviewer's labels.

The model is a support vector machine with a squared hinge loss. While few publications are known
to be relevant, the best candidates count as further examples.
"""

from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.sparse import hstack
from scipy.sparse.linalg import LinearOperator, cg

from meshrel_cli.analysis.features import features_of
from meshrel_cli.analysis.seeds import Pool, further_seeds
from meshrel_cli.model.arrays import Flags, Floats, Ints, Matrix
from meshrel_cli.scoring.job import Job

_INTERCEPT = 0.3  # its share of every dot product. A low one keeps it near 0.
_MOST_STEPS = 50  # Newton's method takes about five
_TOLERANCE = 1e-4


class Recipe(NamedTuple):
    """The constants of the fit. `benchmarks/screening.py` refits them with each review left out."""

    cost: float = 1.5  # the mean weight of a label's error, against the size of the model
    relevant: float = 20  # the weight of all relevant labels, against that of all others


def learned(job: Job, candidates: Ints, relevant: Ints, irrelevant: Ints) -> pl.DataFrame:
    """Return `id`, `score`, `nearest_seed` and `reasons`, best first. Ties break by id."""
    keys = job.corpus.id_ranks()
    candidates, relevant, irrelevant = (
        rows[np.argsort(keys[rows])] for rows in (candidates, relevant, irrelevant)
    )
    pool = Pool.of(job, candidates)
    rows = np.concatenate([relevant, irrelevant, candidates]).astype(np.int64)
    features = features_of(pool, rows, len(relevant) + len(irrelevant))
    scores, weights = predicted(features, len(relevant), len(irrelevant), Recipe())
    del features  # the largest arrays of the job
    nearest = pool.compared_with(relevant)[1]
    return pool.table(scores, nearest, rows[weights != 0], weights[weights != 0])


def predicted(
    features: list[Matrix], relevant: int, irrelevant: int, recipe: Recipe
) -> tuple[Floats, Floats]:
    """Return the candidates' scores, and the weight of each row as an example.

    The rows are so many relevant publications, so many irrelevant ones, and then the candidates.
    A score is the weighted sum of a candidate's dot products with the other rows.
    """

    def joined(rows: Ints) -> Matrix:
        return hstack([kind[rows] for kind in features], format="csr", dtype=np.float64)

    labelled = relevant + irrelevant
    weights = np.zeros(features[0].shape[0])
    is_relevant = np.arange(labelled) < relevant
    weights[:labelled] = _fitted(joined(np.arange(labelled)), is_relevant, recipe)
    weights /= weights[:relevant].sum()

    def products() -> Floats:
        examples = np.flatnonzero(weights)
        each = (kind @ (weights[examples] @ kind[examples]).astype(kind.dtype) for kind in features)
        return np.asarray(sum(each), np.float64)[labelled:]

    scores = products()
    if count := len(further := further_seeds(scores)):
        weight = 1 / relevant**2
        weights[labelled + further] = weight / count
        own, scores = joined(labelled + further), products()
        # Each of them is scored with the others, whose weights make up for its own.
        with_all, with_itself = own @ own.mean(axis=0), (own * own).sum(axis=1)
        scores[further] += weight * (with_all - with_itself) / (count - 1)
    return scores, weights


def _fitted(features: Matrix, is_relevant: Flags, recipe: Recipe) -> Floats:
    """Return the weights of the labelled rows whose sum is the model, by Newton's method."""
    signs = np.where(is_relevant, 1.0, -1.0)
    costs = np.where(is_relevant, recipe.relevant / is_relevant.sum(), 0)
    costs[~is_relevant] = 1 / max(1, int((~is_relevant).sum()))
    costs *= recipe.cost / costs.mean()

    def outputs(weights: Floats) -> Floats:
        return np.asarray(features @ (weights @ features) + _INTERCEPT * weights.sum())

    def objective(weights: Floats, found: Floats) -> float:
        return float(weights @ found + costs @ np.maximum(0, 1 - signs * found) ** 2)

    weights, found = np.zeros(len(signs)), np.zeros(len(signs))
    for _ in range(_MOST_STEPS):
        # The rows that fall short of the margin pose a problem of least squares.
        is_short = signs * found < 1
        roots = np.sqrt(costs) * is_short
        system = LinearOperator(
            (len(signs),) * 2, lambda x, r=roots: x + r * outputs(r * x), dtype=np.float64
        )
        start = weights * is_short / np.sqrt(costs)
        step = roots * cg(system, roots * signs, start, rtol=_TOLERANCE**2)[0] - weights
        change, before = outputs(step), objective(weights, found)
        if np.array_equal(is_short, signs * (found + change) < 1):
            return np.asarray(weights + step)
        size = 1.0
        while (
            size > _TOLERANCE and objective(weights + size * step, found + size * change) > before
        ):
            size /= 2
        weights, found = weights + size * step, found + size * change
    return weights
