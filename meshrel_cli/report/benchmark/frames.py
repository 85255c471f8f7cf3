"""The results of a benchmark as Polars frames, which are also the TSV files of the report."""

from collections.abc import Callable, Iterable, Sequence

import polars as pl

from meshrel_cli.evaluation.intervals import Estimate
from meshrel_cli.evaluation.outcome import AGREEMENT, TESTS, WITHIN, Outcome
from meshrel_cli.evaluation.overall import overall_rows
from meshrel_cli.evaluation.results import Results
from meshrel_cli.evaluation.statistics.classification import CELLS


def stacked(datasets: Sequence[Results], table: Callable[[Results], pl.DataFrame]) -> pl.DataFrame:
    """Return the table of a grid's `dataset`, or those of its `datasets` with that column first."""
    if datasets[0].grid.label is None:
        return table(datasets[0])
    parts = (
        frame.select(pl.repeat(results.grid.label, frame.height).alias("dataset"), pl.all())
        for results in datasets
        for frame in [table(results)]
    )
    return pl.concat(parts, how="diagonal")


def outcomes(rows: Iterable[Outcome]) -> pl.DataFrame:
    return pl.DataFrame({"measure": outcome.variant.name, **outcome.figures} for outcome in rows)


def per_topic(results: Results) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "measure": outcome.variant.name,
            "topic": topic.name,
            **dict(zip(TESTS, outcome.by_topic[index].tolist(), strict=True)),
            "n_same": topic.same_pairs,
            "n_separate": topic.separate_pairs,
            **dict(zip(CELLS, outcome.confusion[index].tolist(), strict=True)),
            **{name: values[index] for name, values in further.items()},
        }
        for variant in dict.fromkeys(filter(None, [*results.grid.variants, results.grid.baseline]))
        for outcome in [results.outcomes[variant]]
        for further in [{n: r.each for n, r in outcome.further.items() if n != AGREEMENT}]
        for index, topic in enumerate(results.scope.topics)
    )


def intervals(results: Results) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "measure": outcome.variant.name,
            **_cells(row, TESTS),
            **_cells(row, outcome.further),
            **_cells(row, [WITHIN]),
            "baseline": results.baseline.variant.name,
        }
        for outcome, row in results.estimates.items()
    )


def overall(datasets: Sequence[Results]) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "family": row.variant.family,
            "measure": row.variant.name,
            **{
                f"{WITHIN}_{results.scope.name}": own.value.estimate
                for results, own in zip(datasets, row.by_dataset, strict=True)
            },
            **_cells({"overall": row.overall}, ["overall"]),
            "baseline": datasets[0].baseline.variant.name,
        }
        for row in overall_rows(datasets)
    )


def _cells(estimates: dict[str, Estimate], names: Iterable[str]) -> dict[str, float]:
    return {
        name + kind + end: value
        for side, kind in enumerate(("", "_difference"))
        for name in names
        for end, value in zip(("", "_low", "_high"), estimates[name][side], strict=True)
    }


def held_out(results: Results) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "family": family,
            "best": estimate.best.variant.name,
            **{
                f"{kind}_{test}": value
                for kind, values in (
                    ("in_sample", estimate.in_sample),
                    ("held_out", estimate.held_out),
                )
                for test, value in zip(TESTS, values.tolist(), strict=True)
            },
            "times_chosen": "; ".join(f"{o.variant.name}: {n}" for o, n in estimate.times_chosen),
        }
        for family, estimate in results.held_out.items()
    )


def concordance(results: Results) -> pl.DataFrame:
    texts = dict.fromkeys(["parameter", "measure_a", "measure_b"], pl.String())
    rows = [
        (
            row.parameter,
            row.without.name,
            row.with_it.name,
            row.with_it.settings["w"],
            row.coefficient,
        )
        for row in results.details.concordances
    ]
    schema = {**texts, "w": pl.Float64(), "concordance": pl.Float64()}
    return pl.DataFrame(rows, schema, orient="row")
