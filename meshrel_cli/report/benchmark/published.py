"""The tables that set a run on the paper's dataset beside the published values."""

import math

import polars as pl

from meshrel_cli.evaluation import published
from meshrel_cli.evaluation.outcome import Outcome
from meshrel_cli.evaluation.results import Results
from meshrel_cli.report.text_table import TextTable, decimal


def beside_published(results: Results) -> list[TextTable]:
    """Return tables of the paper's values beside this run's, if it is on the paper's dataset."""
    if not results.grid.is_of_the_paper:
        return []
    return [_values(results), _phi_by_order(results), _counts(results)]


def published_frame(results: Results) -> pl.DataFrame:
    """Return a row for each published value and count, which is none on another dataset."""
    rows: list[tuple[object, ...]] = []
    by_order, sampling = results.details.published_rows, results.grid.sampling
    for name, values in published.TABLE_1.items() if by_order else ():
        for figure, theirs in zip(published.FIGURES, values, strict=True):
            for order in by_order if figure == "phi" else [None]:
                outcome = by_order[order or sampling.order].get(name)
                margin = outcome and published.margin_of_draws(outcome.phi_se, sampling.iterations)
                ours = outcome and outcome.figures[figure]
                rows.append((name, figure, order, theirs, ours, margin if order else None))
    for name, count in published.COUNTS.items() if by_order else ():
        rows.append((None, name, None, count, results.counts[name], None))
    texts = dict.fromkeys(["measure", "figure", "order"], pl.String())
    numbers = dict.fromkeys(["published", "this_run", "draws_error"], pl.Float64())
    frame = pl.DataFrame(rows, {**texts, **numbers}, orient="row")
    return frame.insert_column(5, (pl.col("this_run") - pl.col("published")).alias("difference"))


def _values(results: Results) -> TextTable:
    outcomes = {variant.name: outcome for variant, outcome in results.outcomes.items()}
    rows = []
    for name, theirs in published.TABLE_1.items():
        rows.append([name, "published", *map(decimal, theirs)])
        if outcome := outcomes.get(name):
            ours = *outcome.pooled, *outcome.separate, *outcome.same
            differences = (decimal(a - b, sign="+") for a, b in zip(ours, theirs, strict=True))
            rows += [["", "this run", *map(decimal, ours)], ["", "difference", *differences]]
    return TextTable(
        "The published Table 1 beside this run",
        ["Measure", "Source", "δ", "φ", "Sep.", "(skew)", "Same", "(skew)"],
        rows,
        [results.scope.heading_fit],
        text_columns=(0, 1),
        parts=[range(1, 8)],
    )


def _phi_by_order(results: Results) -> TextTable:
    sampling = results.grid.sampling

    def compared(outcome: Outcome, theirs: float) -> list[str]:
        phi = outcome.figures["phi"]
        margin = published.margin_of_draws(outcome.phi_se, sampling.iterations)
        verdict = "n/a" if math.isnan(margin) else "yes" if abs(phi - theirs) <= margin else "no"
        values = decimal(theirs), decimal(phi), decimal(phi - theirs, sign="+"), decimal(margin)
        return [*values, verdict]

    rows = []
    for name, (_, theirs, *_) in published.TABLE_1.items():
        for place, (order, outcomes) in enumerate(results.details.published_rows.items()):
            if name in outcomes:
                rows.append(["" if place else name, order, *compared(outcomes[name], theirs)])
    return TextTable(
        "The published φ beside this run's, with the draws made from ids in either order",
        ["Measure", "Order", "Published", "This run", "Difference", "Draws' error", "Within it"],
        rows,
        [
            "Both this run's φ and the paper's depend on their draws, so the draws' error of a "
            f"difference is 1.96 × √(1 + {sampling.iterations}/{published.ITERATIONS}) × φ SE. "
            "Other draws alone stay within it 95% of the time.",
            "The paper's draws were probably from PMIDs sorted as text. This run's other tables "
            f"use 'classification: {{order: {sampling.order}}}'.",
        ],
        text_columns=(0, 1),
        parts=[range(1, 7)],
    )


def _counts(results: Results) -> TextTable:
    ours = results.counts
    rows = [
        [name, f"{theirs:,}", f"{ours[name]:,}", f"{ours[name] - theirs:+,}"]
        for name, theirs in published.COUNTS.items()
    ]
    # The published number of judgements is in doubt.
    is_same = all(ours[name] == n for name, n in published.COUNTS.items() if name != "judgements")
    verdict = (
        "The numbers of publications and pairs are the paper's, though headings may have changed."
        if is_same
        else "The counts are not the paper's, as when PubMed re-indexes or deletes records. "
        "One publication more or less changes every draw of its topic, in either order."
    )
    return TextTable(
        "The published counts beside this run",
        ["Count", "Published", "This run", "Difference"],
        rows,
        [verdict, published.COUNTS_NOTE],
    )
