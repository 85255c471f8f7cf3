"""`benchmark --check`: whether the fast code gives what the paper's equations give."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.evaluation.outcome import Outcome
from meshrel_cli.evaluation.testbed import Testbed
from meshrel_cli.measures.measure import Variant
from meshrel_cli.model.arrays import Floats
from meshrel_cli.progress import track

TOLERANCES = {
    "score": 1e-6,
    **dict.fromkeys(["cliffs_delta", "delta_within", "mean_separate", "mean_same"], 1e-4),
    **dict.fromkeys(["phi", "skew_separate", "skew_same"], 1e-3),
    **dict.fromkeys(["n_same", "n_separate"], 0),
}


class Difference(NamedTuple):
    """The largest difference in one figure, and the variant that has it."""

    figure: str
    size: float
    variant: Variant


class Check(NamedTuple):
    variants: list[Variant]
    differences: list[Difference]  # one for each of the `TOLERANCES`


def check(testbed: Testbed, outcomes: Iterable[Outcome]) -> Check:
    """Compute the outcomes of the paper's measures again, and fail if any is too far off."""
    from meshrel_cli.evaluation.plain import PlainBenchmark, is_the_papers  # which loads igraph

    rows = [outcome for outcome in outcomes if is_the_papers(outcome.variant)]
    if not (rows and testbed.runner.topics):
        raise UsageError(
            "there is nothing to check: that takes judgements, and salton, soft_cosine or mts "
            "with the paper's term similarity. Add those to the grid, or leave the check out."
        )
    corpus, counts = testbed.corpus, testbed.frequencies.counts
    plain = PlainBenchmark(testbed.grid, testbed.dataset, corpus, counts)
    sizes = {}
    for outcome in track(rows, "Checking", len(rows)):
        same, separate, figures = plain.test(outcome.variant)
        fast = np.concatenate(testbed.runner.pair_scores(outcome.variant))
        sizes[outcome.variant] = {
            "score": _gap(fast, np.r_[same, separate]),
            **{name: _gap(outcome.figures[name], value) for name, value in figures.items()},
        }
    differences = [
        max((Difference(name, own[name], v) for v, own in sizes.items()), key=lambda d: d.size)
        for name in TOLERANCES
    ]
    if beyond := [d for d in differences if d.size > TOLERANCES[d.figure]]:
        found = "; ".join(
            f"{name} by {size:.2g} for {variant.name}, where {TOLERANCES[name]:g} is allowed"
            for name, size, variant in beyond
        )
        raise DataError(
            f"the check failed, so no result is written. The plain equations differ in {found}. "
            "Please report this, with the grid."
        )
    return Check(list(sizes), differences)


def _gap(fast: Floats | float, plain: Floats | float) -> float:
    """Return the largest difference. It is infinite if only one side is undefined or −∞."""
    a, b = np.atleast_1d(fast, plain)
    if a.shape != b.shape:
        return np.inf
    differ = (a != b) & ~(np.isnan(a) & np.isnan(b))
    gaps = np.abs(a[differ] - b[differ])
    return float(np.where(np.isnan(gaps), np.inf, gaps).max(initial=0))
