"""One grid over several datasets: the plain mean of their δ within."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from meshrel_cli.evaluation.intervals import Estimate, estimate, mean_estimate
from meshrel_cli.evaluation.outcome import WITHIN
from meshrel_cli.evaluation.results import Results
from meshrel_cli.measures.measure import Variant
from meshrel_cli.measures.registry import PLAIN_COSINE


class OverallRow(NamedTuple):
    variant: Variant
    by_dataset: list[Estimate]
    overall: Estimate


def overall_rows(datasets: Sequence[Results]) -> list[OverallRow]:
    """Return the baseline, any plain cosine, and each family's variant with the highest mean."""

    def mean(variant: Variant) -> float:
        return round(fmean(results.outcomes[variant].within.value for results in datasets), 12)

    def row(variant: Variant) -> OverallRow:
        own = [estimate(each.outcomes[variant], each.baseline, WITHIN) for each in datasets]
        return OverallRow(variant, own, overall_estimate(datasets, variant, baseline))

    baseline = datasets[0].baseline.variant
    plain = [PLAIN_COSINE] if all(PLAIN_COSINE in each.outcomes for each in datasets) else []
    bests = (max((o.variant for o in family), key=mean) for family in datasets[0].families.values())
    return [row(variant) for variant in dict.fromkeys([baseline, *plain, *bests])]


def overall_estimate(datasets: Sequence[Results], variant: Variant, other: Variant) -> Estimate:
    """Return the intervals of a variant's overall figure, and of its lead over another's."""
    own, others = ([results.outcomes[each] for results in datasets] for each in (variant, other))
    return mean_estimate(own, others, WITHIN)
