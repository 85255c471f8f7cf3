"""The tables of figures with their 95% intervals, which are fit for print."""

import math
from collections.abc import Iterable, Sequence

from meshrel_cli.evaluation.intervals import Interval
from meshrel_cli.evaluation.outcome import AGREEMENT, TESTS
from meshrel_cli.evaluation.results import Results
from meshrel_cli.messages import counted, listed
from meshrel_cli.report.benchmark import wording
from meshrel_cli.report.benchmark.wording import name_of, symbol
from meshrel_cli.report.text_table import TextTable, decimal


def interval_tables(results: Results, figures: Sequence[str]) -> list[TextTable]:
    """Return a table of these figures and, if there is another row, one of their differences."""
    estimates, scope = results.estimates, results.scope
    variants = [outcome.variant for outcome in estimates]
    names = dict(zip(estimates, wording.short_names(variants), strict=True))
    notes = [
        "The rows are the baseline, each family's best and each figure's leader.",
        wording.best_means(results),
        *(["The reference does not compete in agreement."] if AGREEMENT in figures else []),
        *wording.defaults_of(variants),
        *_origin_of_intervals(results, figures),
        "No interval allows for the number of rows, or for its variant having been chosen on the "
        "same data.",
    ]
    caveats = [*filter(None, [scope.left_out, scope.caveat])]
    if "phi" in figures and (small := [t.name for t in scope.topics if not t.has_phi]):
        caveats.insert(1, f"φ leaves out the topics too small for its samples: {listed(small, 8)}.")
    header = ["Measure", *map(symbol, figures)]
    others = [outcome for outcome in estimates if outcome is not results.baseline]
    values = TextTable(
        f"The best of each family on {scope.name}, with 95% intervals",
        header,
        [
            [names[o], *(with_interval(row[f].value) for f in figures)]
            for o, row in estimates.items()
        ],
        [" ".join(["The best value of each figure is in bold.", *notes]), *caveats],
        bold={
            (place, column)
            for column, figure in enumerate(figures, 1)
            for rivals in [set(results.ranked(figure))]
            for place in highest(o.figures[figure] if o in rivals else math.nan for o in estimates)
        },
    )
    differences = TextTable(
        f"Differences from {name_of(results.baseline.variant)} on {scope.name}, with 95% intervals",
        header,
        [[names[o], *(with_interval(estimates[o][f].lead, "+") for f in figures)] for o in others],
        [" ".join(["Where an interval excludes 0, chance is unlikely.", *notes]), *caveats],
    )
    return [values, differences] if others else [values]


def with_interval(interval: Interval, sign: str = "") -> str:
    estimate, low, high = (decimal(value, sign=sign) for value in interval)
    return estimate if low == "n/a" else f"{estimate}\n({low}, {high})"


def highest(values: Iterable[float]) -> list[int]:
    """Return the places of the values that are the highest in the three decimals shown."""
    shown = [round(value, 3) for value in values]
    most = max((value for value in shown if not math.isnan(value)), default=math.nan)
    return [place for place, value in enumerate(shown) if value == most]


def _origin_of_intervals(results: Results, figures: Sequence[str]) -> list[str]:
    resampled: dict[tuple[int, str], list[str]] = {}
    for figure in figures:
        resampled.setdefault(_units(results, figure), []).append(symbol(figure))
    return [
        f"{', '.join(names)}: from resampling {counted(count, unit)}."
        if count > 1
        else f"Intervals could not be estimated for {', '.join(names)}: they need 2 {unit}s, "
        f"not {count}."
        for (count, unit), names in resampled.items()
    ]


def _units(results: Results, figure: str) -> tuple[int, str]:
    """Return the number and the name of the units that a figure's interval rests on."""
    if figure in TESTS:
        return sum(topic.has_phi or figure != "phi" for topic in results.scope.topics), "topic"
    count = int((results.baseline.ratios[figure].denominators != 0).sum())
    return count, "publication" if figure == AGREEMENT else "topic"
