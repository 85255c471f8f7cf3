"""95% intervals from a bootstrap of topics. Pairs share publications, so they are no sample.

With few topics a percentile interval is far too narrow. This one is the estimate ± Student's t
times the bootstrap's standard error, corrected for the number of topics.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meshrel_cli.evaluation.outcome import TESTS, Outcome
from meshrel_cli.evaluation.statistics.ratio import Ratio


class Interval(NamedTuple):
    estimate: float
    low: float  # NaN where fewer than two topics take part in the test
    high: float

    @property
    def excludes_zero(self) -> bool:
        return self.low > 0 or self.high < 0


class Estimate(NamedTuple):
    value: Interval
    lead: Interval  # the paired difference from another variant, such as the baseline


class _Spread(NamedTuple):
    deviation: float  # of the bootstrap's samples
    units: int  # how many topics, or publications, they are drawn from


def estimate(outcome: Outcome, other: Outcome, figure: str) -> Estimate:
    """Return an interval for one of the outcome's figures, and for its lead over the other's."""
    if figure not in TESTS:
        return mean_estimate([outcome], [other], figure)
    test = TESTS.index(figure)
    topics = int(outcome.confusion.any(axis=1).sum()) if test else len(outcome.same_pairs)
    own, others = (np.r_[each.pooled[test], each.resampled[:, test]] for each in (outcome, other))
    intervals = []
    for limit, values in ((1, own), (2, own - others)):
        samples = values[1:][np.isfinite(values[1:])]
        spread = _Spread(samples.std() if len(samples) else np.nan, topics)
        intervals.append(_around(values[0], [spread], limit))
    return Estimate(*intervals)


def mean_estimate(outcomes: Sequence[Outcome], others: Sequence[Outcome], figure: str) -> Estimate:
    """Return the same for the mean of a ratio over datasets, each of which has one outcome.

    Topics are resampled within each dataset. For one dataset's mean, this is Student's interval.
    """
    ratios = [outcome.ratios[figure] for outcome in outcomes]
    leads = [
        ratio._replace(numerators=ratio.numerators - other.ratios[figure].numerators)
        for ratio, other in zip(ratios, others, strict=True)
    ]
    return Estimate(
        *(
            _around(float(np.mean([each.value for each in side])), [*map(_spread, side)], limit)
            for limit, side in ((1, ratios), (2, leads))
        )
    )


def _spread(ratio: Ratio) -> _Spread:
    """Return the bootstrap's spread of a ratio, for which there is a formula."""
    residuals = ratio.numerators - ratio.value * ratio.denominators
    deviation = np.linalg.norm(residuals) / (ratio.denominators.sum() or np.nan)
    return _Spread(float(deviation), int(np.count_nonzero(ratio.denominators)))


def _around(mean: float, spreads: Sequence[_Spread], limit: float) -> Interval:
    """Return the interval of a mean of independent parts, with Welch's degrees of freedom."""
    from scipy.special import stdtrit  # late, as a pipe gets no intervals

    deviations, units = np.transpose(spreads)
    if units.min() < 2:
        return Interval(float(mean), np.nan, np.nan)
    variances = (deviations / len(spreads)) ** 2 * units / (units - 1)
    total = variances.sum()
    freedom = 1 / ((variances / total) ** 2 / (units - 1)).sum() if total else 1
    margin = stdtrit(freedom, 0.975) * np.sqrt(total)
    low, high = np.clip([mean - margin, mean + margin], -limit, limit).tolist()
    return Interval(float(mean), low, high)
