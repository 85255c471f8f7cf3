"""95% intervals from a bootstrap of topics. Pairs share publications, so they are no sample.

With few topics a percentile interval is far too narrow. This one is the estimate ± Student's t
times the bootstrap's standard error, corrected for the number of topics.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from meshrel_cli.evaluation.outcome import Outcome
from meshrel_cli.model.arrays import Floats

RESAMPLES = 5_000


class Interval(NamedTuple):
    estimate: float
    low: float  # NaN where fewer than two topics take part in the test
    high: float


def intervals(
    outcome: Outcome, baseline: Outcome | None, resamples: int = RESAMPLES
) -> list[Interval]:
    """For δ, φ, and the paired differences of δ and of φ from any baseline's."""
    count = len(outcome.same_pairs)
    weights = np.random.RandomState(0).multinomial(count, [1 / count] * count, resamples) * 1.0
    own = outcome.tests(weights)
    base, pooled = (baseline.tests(weights), baseline.pooled) if baseline else (np.nan, np.nan)
    topics = count, int(outcome.confusion.any(axis=1).sum())
    differences = outcome.pooled - pooled
    return [
        *(_interval(outcome.pooled[i], own[:, i], topics[i], limit=1) for i in (0, 1)),
        *(_interval(differences[i], (own - base)[:, i], topics[i], limit=2) for i in (0, 1)),
    ]


def _interval(estimate: float, resampled: Floats, topics: int, limit: float) -> Interval:
    resampled = resampled[np.isfinite(resampled)]
    if topics < 2 or not len(resampled):
        return Interval(float(estimate), np.nan, np.nan)
    margin = stdtrit(topics - 1, 0.975) * resampled.std() * np.sqrt(topics / (topics - 1))
    low, high = np.clip([estimate - margin, estimate + margin], -limit, limit).tolist()
    return Interval(float(estimate), low, high)
