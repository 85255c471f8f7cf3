"""The tables of a benchmark report."""

from meshrel_cli.evaluation import published
from meshrel_cli.evaluation.results import Results
from meshrel_cli.messages import counted
from meshrel_cli.report.sheet import Sheet, decimal


def table1(results: Results) -> Sheet:
    rows = [
        [
            outcome.variant.name,
            *map(decimal, outcome.pooled),
            *(
                f"{decimal(mean)} ({decimal(skew)})"
                for mean, skew in (outcome.separate, outcome.same)
            ),
        ]
        for outcome in results.headline
    ]
    counts = ", ".join(counted(number, name[:-1]) for name, number in results.counts.items())
    return Sheet(
        f"Table 1 on {results.dataset.name}: plain cosine, then the best of each family "
        f"({counted(len(results.grid.variants), 'variant')})",
        ["Measure", "δ", "φ", "Separate topics", "Same topic"],
        rows,
        [
            "The last two columns give the mean score (skewness).",
            f"{counts}.",
            results.heading_fit,
            *results.notes,
        ],
    )


def beside_published(results: Results) -> list[Sheet]:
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
        Sheet(
            "The published Table 1 beside this run",
            ["Measure", "Source", "δ", "φ", "Sep.", "(skew)", "Same", "(skew)"],
            rows,
            [f"PubMed has been re-indexed since the paper. {results.heading_fit}"],
            text_columns=(0, 1),
        ),
        Sheet(
            "The published counts beside this run",
            ["Count", "Published", "This run", "Difference"],
            counts,
            [published.COUNTS_NOTE],
        ),
    ]
