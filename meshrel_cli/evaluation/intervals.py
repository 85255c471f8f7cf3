"""95% intervals from a bootstrap of topics. Pairs share publications, so they are no sample.

With few topics a percentile interval is far too narrow. This one is the estimate ± Student's t
times the bootstrap's standard error, corrected for the number of topics.
"""

from typing import NamedTuple

import numpy as np

from meshrel_cli.evaluation.outcome import TESTS, Outcome
from meshrel_cli.evaluation.statistics.ratio import Ratio
from meshrel_cli.model.arrays import Floats

RESAMPLES = 5_000


class Interval(NamedTuple):
    estimate: float
    low: float  # NaN where fewer than two topics take part in the test
    high: float


class Estimate(NamedTuple):
    value: Interval
    lead: Interval  # the paired difference from the baseline, which is NaN without one


def estimates(
    outcome: Outcome, baseline: Outcome | None, resamples: int = RESAMPLES
) -> dict[str, Estimate]:
    """Return an interval for each of the outcome's figures, and for its lead over the baseline."""
    count = len(outcome.same_pairs)
    shares = [1 / count for _ in range(count)]
    random = np.random.RandomState(0)
    weights = (
        random.multinomial(count, shares, resamples).astype(float) if count else np.zeros((0, 0))
    )
    own = outcome.tests(weights)
    base, pooled = (baseline.tests(weights), baseline.pooled) if baseline else (np.nan, np.nan)
    topics = count, int(outcome.confusion.any(axis=1).sum())
    differences = outcome.pooled - pooled
    found = {
        name: Estimate(
            _resampled(outcome.pooled[i], own[:, i], topics[i], limit=1),
            _resampled(differences[i], (own - base)[:, i], topics[i], limit=2),
        )
        for i, name in enumerate(TESTS)
    }
    for name, ratio in outcome.ratios.items():
        others = baseline.ratios[name].numerators if baseline else np.nan
        lead = ratio._replace(numerators=ratio.numerators - others)
        found[name] = Estimate(_of_ratio(ratio, limit=1), _of_ratio(lead, limit=2))
    return found


def _resampled(estimate: float, resampled: Floats, topics: int, limit: float) -> Interval:
    resampled = resampled[np.isfinite(resampled)]
    return _around(estimate, resampled.std() if len(resampled) else np.nan, topics, limit)


def _of_ratio(ratio: Ratio, limit: float) -> Interval:
    """Return a ratio's interval, from a formula for the bootstrap's spread.

    For a mean, this is Student's interval.
    """
    residuals = ratio.numerators - ratio.value * ratio.denominators
    spread = np.linalg.norm(residuals) / (ratio.denominators.sum() or np.nan)
    return _around(ratio.value, float(spread), int(np.count_nonzero(ratio.denominators)), limit)


def _around(estimate: float, spread: float, units: int, limit: float) -> Interval:
    from scipy.special import stdtrit  # late, as a pipe gets no intervals

    if units < 2:
        return Interval(float(estimate), np.nan, np.nan)
    margin = stdtrit(units - 1, 0.975) * spread * np.sqrt(units / (units - 1))
    low, high = np.clip([estimate - margin, estimate + margin], -limit, limit).tolist()
    return Interval(float(estimate), low, high)
