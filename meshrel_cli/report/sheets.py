"""The tables of a benchmark report."""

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
        ["The last two columns give the mean score (skewness).", f"{counts}.", *results.notes],
    )
