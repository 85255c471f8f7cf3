"""The answer of a benchmark on several datasets: its conclusion and its one table."""

import math
from collections.abc import Sequence

from meshrel_cli.evaluation.outcome import WITHIN
from meshrel_cli.evaluation.overall import OverallRow, overall_estimate, overall_rows
from meshrel_cli.evaluation.results import Results
from meshrel_cli.messages import counted, listed
from meshrel_cli.report.benchmark import wording
from meshrel_cli.report.benchmark.intervals import highest, with_interval
from meshrel_cli.report.benchmark.wording import name_of
from meshrel_cli.report.text_table import TextTable, decimal


def overall_conclusion(datasets: Sequence[Results]) -> list[str]:
    baseline, *_ = rows = overall_rows(datasets)
    defined = (row for row in rows if not math.isnan(row.overall.value.estimate))
    ranked = sorted(defined, key=lambda row: -round(row.overall.value.estimate, 12))
    sentences = [_verdict(datasets, ranked, baseline)]
    if rival := next((row for row in ranked if row is not baseline), None):
        sentences.append(_by_dataset(datasets, rival))
    if (count := len(datasets[0].grid.variants)) > 1 and baseline not in ranked[:1]:
        sentences.append(
            f"The leader was picked from {count:,} variants on these same datasets, so its lead "
            "is optimistic."
        )
    return [*sentences, wording.which_baseline(datasets[0]), *wording.meanings([WITHIN])]


def _verdict(datasets: Sequence[Results], ranked: list[OverallRow], baseline: OverallRow) -> str:
    label = f"By the mean δ within of {counted(len(datasets), 'dataset')}"
    if not ranked:
        return f"{label}, there is no leader, as one has no topic with both kinds of pair."
    leader, *others = ranked
    name, value = name_of(leader.variant), decimal(leader.overall.value.estimate)
    if leader is not baseline:
        lead = wording.lead_over(baseline.variant, leader.overall.lead)
        text = f"{label}, {name} leads with {value}, {lead}"
    else:
        text = f"{label}, {wording.unbeaten(leader.variant, value)}"
        text += " Nothing else was tested." if len(datasets[0].outcomes) == 1 else ""
    if not others or others[0] is baseline:
        return text
    variant, gap = others[0].variant, overall_estimate(datasets, leader.variant, others[0].variant)
    return f"{text} {wording.lead_over_next(variant, others[0].overall.value.estimate, gap.lead)}"


def _by_dataset(datasets: Sequence[Results], row: OverallRow) -> str:
    """Say on which datasets a variant is clearly ahead of the baseline, and on which it is not."""
    standings: dict[str, list[str]] = {
        "clearly ahead": [],
        "not clearly different": [],
        "clearly behind": [],
        "without an interval": [],
    }
    for results, (_, lead) in zip(datasets, row.by_dataset, strict=True):
        ahead, level, behind, unknown = standings.values()
        clear = ahead if lead.estimate > 0 else behind
        own = unknown if math.isnan(lead.low) else clear if lead.excludes_zero else level
        own.append(f"{results.scope.name} ({decimal(lead.estimate, sign='+')})")
    parts = (f"{standing} on {listed(names)}" for standing, names in standings.items() if names)
    return f"Against the baseline, {name_of(row.variant)} is {'; '.join(parts)}."


def overall_table(datasets: Sequence[Results]) -> TextTable:
    rows, names = overall_rows(datasets), [results.scope.name for results in datasets]
    variants = [row.variant for row in rows]
    values = [[each.value.estimate for each in (*row.by_dataset, row.overall)] for row in rows]
    differences = ["baseline", *(with_interval(row.overall.lead, "+") for row in rows[1:])]
    sizes = [int(results.baseline.within.denominators.sum()) for results in datasets]
    small = [name for name, topics in zip(names, sizes, strict=True) if topics < 2]
    return TextTable(
        f"δ within on {counted(len(datasets), 'dataset')}, and its difference from "
        f"{name_of(variants[0])}",
        ["Measure", *names, "Overall", "Difference"],
        [
            [name, *map(decimal, own[:-1]), with_interval(row.overall.value), difference]
            for name, own, row, difference in zip(
                wording.short_names(variants), values, rows, differences, strict=True
            )
        ],
        [
            "Overall is the plain mean of the datasets. Each family has the one variant with the "
            "highest such mean.",
            *wording.defaults_of(variants),
            f"Intervals need 2 topics in each dataset, and there are fewer in {listed(small)}."
            if small
            else "The 95% intervals resample the topics within each dataset. They hold for "
            "further topics like these, not for other collections, and do not allow for the "
            "choice of variants.",
            *(
                f"{name}: {counted(topics, 'topic')} and "
                f"{counted(results.counts['publications'], 'publication')}. "
                + " ".join(filter(None, [results.scope.left_out, results.scope.caveat]))
                for name, topics, results in zip(names, sizes, datasets, strict=True)
            ),
        ],
        parts=[range(1, len(names) + 1), range(len(names) + 1, len(names) + 3)],
        bold={
            (place, column)
            for column, figures in enumerate(zip(*values, strict=True), 1)
            for place in highest(figures)
        },
    )
