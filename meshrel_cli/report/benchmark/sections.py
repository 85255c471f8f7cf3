"""The tables of a benchmark report."""

import re

from meshrel_cli.evaluation import published
from meshrel_cli.evaluation.held_out import topic_mean
from meshrel_cli.evaluation.intervals import Interval
from meshrel_cli.evaluation.outcome import AGREEMENT
from meshrel_cli.evaluation.results import Results
from meshrel_cli.messages import counted
from meshrel_cli.report.benchmark.conclusion import symbol
from meshrel_cli.report.text_table import TextTable, decimal

_UNDEFINED_PHI = "φ is n/a where the publications classified, or the verdicts, are all of one kind."
_LEGENDS = {
    "map_": "map_K is the mean average precision of a ranking from K relevant seeds, and "
    "wss95_K the share of the reading that it saves at 95% recall.",
    "map$": "map and ndcg_10 judge the ranking of each seed's own candidates.",
    AGREEMENT: "agreement is the reference's score for a measure's nearest neighbours, as a share "
    "of its score for its own.",
}


def summary(results: Results) -> list[TextTable]:
    tables = [table1(results), *beside_published(results), *intervals(results)]
    return [*tables, held_out(results)] if results.topics else tables


def table1(results: Results) -> TextTable:
    shapes = ["Separate topics", "Same topic"] if results.topics else []
    rows = [
        [
            outcome.variant.name,
            *(decimal(outcome.figures[figure]) for figure in results.tested),
            *(
                f"{decimal(mean)} ({decimal(skew)})"
                for mean, skew in (outcome.separate, outcome.same)[: len(shapes)]
            ),
        ]
        for outcome in results.headline
    ]
    counts = ", ".join(counted(number, name[:-1]) for name, number in results.counts.items())
    lacks_phi = "phi" in results.tested and any(row[2] == "n/a" for row in rows)
    return TextTable(
        f"Table 1 on {results.dataset.name}: "
        f"{'plain cosine, then ' if results.baseline else ''}the best of each family "
        f"({counted(len(results.grid.variants), 'variant')})",
        ["Measure", *map(symbol, results.tested), *shapes],
        rows,
        [
            *(["The last two columns give the mean score (skewness)."] if shapes else []),
            *(
                text
                for start, text in _LEGENDS.items()
                if any(re.match(start, f) for f in results.tested)
            ),
            f"{counts}.",
            *([_UNDEFINED_PHI] if lacks_phi else []),
            results.heading_fit,
            *results.notes,
        ],
    )


def intervals(results: Results) -> list[TextTable]:
    def cell(interval: Interval, sign: str = "") -> str:
        estimate, low, high = (decimal(value, sign=sign) for value in interval)
        return estimate if low == "n/a" else f"{estimate} [{low}, {high}]"

    def table(figure: str) -> TextTable:
        rows = [
            [outcome.variant.name, cell(row[figure].value), cell(row[figure].lead, "+")]
            for outcome, row in results.estimates.items()
        ]
        rows[0][2] = ""  # plain cosine against itself
        width, unit = (
            3 if results.baseline else 2,
            "publications" if figure == AGREEMENT else "topics",
        )
        count = sum(topic.has_phi or figure != "phi" for topic in results.topics)
        if ratio := results.headline[0].further.get(figure):
            count = int((ratio.denominators != 0).sum())
        note = (
            f"From resampling {count:,} {unit}. No interval allows for the number of rows, or for "
            f"its variant having been chosen on these {unit}."
            if count > 1
            else f"Intervals could not be estimated: they need 2 {unit}, not {count}."
        )
        header = "Measure", symbol(figure), "Difference from plain"
        title = f"{symbol(figure)} with 95% intervals"
        return TextTable(title, header[:width], [row[:width] for row in rows], [note])

    return list(map(table, results.tested))


def held_out(results: Results) -> TextTable:
    rows = []
    for family, estimate in results.held_out.items():
        scores = zip(estimate.in_sample, estimate.held_out, strict=True)
        chosen = "; ".join(f"{o.variant.tuning or 'fixed'} ×{n}" for o, n in estimate.times_chosen)
        rows.append([family, *(decimal(value) for test in scores for value in test), chosen])
    notes = ["These are means of the δ and φ within each topic."]
    if results.baseline:
        plain = " and ".join(map(decimal, topic_mean(results.baseline.by_topic)))
        notes[0] += f" Plain cosine has {plain}."
    if len(results.topics) < 2:
        notes.append(
            "Held-out scores could not be estimated: with one topic, none can be left out."
        )
    elif any(len(family) == 1 for family in results.families.values()):
        notes.append(
            "A family of one variant has nothing to choose, so its two scores are the same."
        )
    return TextTable(
        "Parameters chosen on all topics (in), and with the scored topic left out (out)",
        ["Family", "δ in", "δ out", "φ in", "φ out", "Chosen"],
        rows,
        notes,
        text_columns=(0, 5),
    )


def concordance(results: Results) -> TextTable:
    rows = [
        [row.parameter, row.without.name, row.with_it.name, decimal(row.coefficient, 8)]
        for row in results.concordances
    ]
    lacking = (
        "Could not be estimated: the grid has no two salton variants that differ only in those."
    )
    return TextTable(
        "Lin's concordance of Salton's cosine with and without qualifiers or IC",
        ["Parameter", "Without", "With", "Concordance"],
        rows,
        [] if rows else [lacking],
        text_columns=(0, 1, 2),
    )


def variants(results: Results) -> TextTable:
    rows = [
        [
            o.variant.name,
            *(decimal(v, 4) for v in (*o.pooled, o.pooled.sum(), *o.separate, *o.same)),
            *(decimal(ratio.value, 4) for ratio in o.further.values()),
        ]
        for o in results.of_grid
    ]
    shapes = "Separate: mean", "Separate: skew", "Same: mean", "Same: skew"
    return TextTable(
        "Every variant", ["Measure", "δ", "φ", "δ + φ", *shapes, *results.headline[0].further], rows
    )


def per_topic(results: Results) -> TextTable:
    titles = results.dataset.topic_titles
    rows = [
        [
            f"{topic.name} {titles.get(topic.name, '')}".strip(),
            outcome.variant.name,
            *(decimal(value, 4) for value in outcome.by_topic[index]),
            str(topic.relevant),
            str(topic.not_relevant),
        ]
        for index, topic in enumerate(results.topics)
        for outcome in results.headline
    ]
    return TextTable(
        "The rows of Table 1, topic by topic",
        ["Topic", "Measure", "δ", "φ", "Relevant", "Not relevant"],
        rows,
        ["per_topic.tsv has every variant."],
        text_columns=(0, 1),
    )


def beside_published(results: Results) -> list[TextTable]:
    """Return tables of the paper's values beside this run's, if it is on the paper's dataset."""
    if results.grid.dataset != published.DATASET:
        return []
    outcomes = {variant.name: outcome for variant, outcome in results.outcomes.items()}
    rows = []
    for name, theirs in published.TABLE_1.items():
        rows.append([name, "published", *map(decimal, theirs)])
        if outcome := outcomes.get(name):
            ours = *outcome.pooled, *outcome.separate, *outcome.same
            differences = (decimal(a - b, sign="+") for a, b in zip(ours, theirs, strict=True))
            rows += [["", "this run", *map(decimal, ours)], ["", "difference", *differences]]
    ours_counted = results.counts
    counts = [
        [name, f"{theirs:,}", f"{ours_counted[name]:,}", f"{ours_counted[name] - theirs:+,}"]
        for name, theirs in published.COUNTS.items()
    ]
    return [
        TextTable(
            "The published Table 1 beside this run",
            ["Measure", "Source", "δ", "φ", "Sep.", "(skew)", "Same", "(skew)"],
            rows,
            [f"PubMed has been re-indexed since the paper. {results.heading_fit}"],
            text_columns=(0, 1),
        ),
        TextTable(
            "The published counts beside this run",
            ["Count", "Published", "This run", "Difference"],
            counts,
            [published.COUNTS_NOTE],
        ),
    ]
