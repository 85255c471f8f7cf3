"""The tables of a benchmark report."""

import re

from meshrel_cli.evaluation.check import TOLERANCES
from meshrel_cli.evaluation.held_out import topic_mean
from meshrel_cli.evaluation.outcome import AGREEMENT, WITHIN, Outcome
from meshrel_cli.evaluation.results import Results
from meshrel_cli.measures.registry import PLAIN_COSINE
from meshrel_cli.messages import counted
from meshrel_cli.report.benchmark.wording import best_means, name_of, symbol
from meshrel_cli.report.text_table import TextTable, decimal

_SHAPES = "Separate topics", "Same topic"
_UNDEFINED_PHI = "φ is n/a where the publications classified, or the verdicts, are all of one kind."
_LEGENDS = {
    WITHIN: "δ pools the pairs of all topics, and δ within is the mean of the topics' own δ.",
    "phi": "φ SE is the standard error that φ has from the draws alone.",
    "map_": "map_K is the mean average precision of a ranking from K relevant seeds, and "
    "wss95_K the share of the reading that it saves at 95% recall.",
    "map$": "map and ndcg_10 judge the ranking of each seed's own candidates.",
    AGREEMENT: "agreement is the reference's score for a measure's nearest neighbours, as a share "
    "of its score for its own.",
}


def table1(results: Results) -> TextTable:
    def cells(outcome: Outcome) -> dict[str, str]:
        row = {symbol(f): decimal(outcome.figures[f]) for f in results.tested if f != WITHIN}
        if results.scope.topics:
            for name, (mean, skew) in zip(_SHAPES, (outcome.separate, outcome.same), strict=True):
                row[name] = f"{decimal(mean)} ({decimal(skew)})"
            row[symbol(WITHIN)] = decimal(outcome.within.value)
        if "phi" in results.tested:
            row["φ SE"] = decimal(outcome.phi_se)
        return {"Measure": outcome.variant.name, **row}

    header = list(cells(results.headline[0]))
    rows = [list(cells(outcome).values()) for outcome in results.headline]
    parts = ["δ", "φ", symbol(WITHIN), "φ SE"], results.headline[0].further, _SHAPES
    counts = ", ".join(counted(number, name[:-1]) for name, number in results.counts.items())
    lacks_phi = "phi" in results.tested and any(row[2] == "n/a" for row in rows)
    return TextTable(
        f"Table 1 on {results.scope.name}: "
        f"{'plain cosine, then ' if PLAIN_COSINE in results.outcomes else ''}"
        f"the best of each family ({counted(len(results.grid.variants), 'variant')})",
        header,
        rows,
        [
            best_means(results),
            *(
                ["Under Separate topics and Same topic is the mean score (skewness)."]
                if results.scope.topics
                else []
            ),
            *(
                text
                for start, text in _LEGENDS.items()
                if any(re.match(start, f) for f in results.tested)
            ),
            f"{counts}.",
            *([_UNDEFINED_PHI] if lacks_phi else []),
            results.scope.heading_fit,
            *results.scope.notes,
        ],
        parts=[[header.index(name) for name in part if name in header] for part in parts],
    )


def held_out(results: Results) -> TextTable:
    rows = []
    for family, estimate in results.held_out.items():
        scores = zip(estimate.in_sample, estimate.held_out, strict=True)
        is_a_list = family not in results.families
        chosen = "; ".join(
            f"{o.variant.name if is_a_list else o.variant.tuning or 'fixed'} ×{n}"
            for o, n in estimate.times_chosen
        )
        rows.append([family, *(decimal(value) for test in scores for value in test), chosen])
    of_baseline = " and ".join(map(decimal, topic_mean(results.baseline.by_topic)))
    notes = [
        "These are means of the δ and φ within each topic. The baseline, "
        f"{name_of(results.baseline.variant)}, has {of_baseline}."
    ]
    if results.grid.lists:
        notes.append("A row with | in its name also chooses among those values of a list.")
    if len(results.scope.topics) < 2:
        notes.append(
            "Held-out scores could not be estimated: with one topic, none can be left out."
        )
    elif any(len(results.families.get(name, ())) == 1 for name in results.held_out):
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
        for row in results.details.concordances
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


def checked(results: Results) -> list[TextTable]:
    """Return a table of the largest differences from the plain equations, if those were run."""
    if not (check := results.check):
        return []
    rows = [
        [figure, f"{size:.1e}" if size else "0", f"{TOLERANCES[figure]:g}", v.name if size else ""]
        for figure, size, v in check.differences
    ]
    table = TextTable(
        f"The check passed: {counted(len(check.variants), 'variant')} computed again with the "
        f"paper's equations, on igraph, for {results.scope.name}",
        ["Figure", "Largest difference", "Tolerance", "For"],
        rows,
        ["Only the rows of the paper's measures are checked, and only in these figures."],
        text_columns=(0, 3),
    )
    return [table]


def variants(results: Results) -> TextTable:
    rows = [
        [
            o.variant.name,
            *(decimal(v, 4) for v in (*o.pooled, o.pooled.sum(), *o.separate, *o.same)),
            *(decimal(ratio.value, 4) for ratio in o.ratios.values()),
            decimal(o.phi_se, 4),
        ]
        for o in results.of_grid
    ]
    shapes = "Separate: mean", "Separate: skew", "Same: mean", "Same: skew"
    ratios = map(symbol, results.headline[0].ratios)
    return TextTable(
        "Every variant", ["Measure", "δ", "φ", "δ + φ", *shapes, *ratios, "φ SE"], rows
    )


def per_topic(results: Results) -> TextTable:
    titles = results.scope.topic_titles
    rows = [
        [
            f"{topic.name} {titles.get(topic.name, '')}".strip(),
            outcome.variant.name,
            *(decimal(value, 4) for value in outcome.by_topic[index]),
            str(topic.relevant),
            str(topic.not_relevant),
        ]
        for index, topic in enumerate(results.scope.topics)
        for outcome in results.headline
    ]
    return TextTable(
        "The rows of Table 1, topic by topic",
        ["Topic", "Measure", "δ", "φ", "Relevant", "Not relevant"],
        rows,
        ["per_topic.tsv has every variant."],
        text_columns=(0, 1),
    )
