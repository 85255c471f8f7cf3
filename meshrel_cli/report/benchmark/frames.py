"""The results of a benchmark as Polars frames, which are also the TSV files of the report."""

from collections.abc import Iterable

import polars as pl

from meshrel_cli.evaluation.intervals import Estimate
from meshrel_cli.evaluation.outcome import AGREEMENT, TESTS, WITHIN, Outcome
from meshrel_cli.evaluation.results import Results
from meshrel_cli.evaluation.statistics.classification import CELLS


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
        for outcome in results.of_grid
        for further in [{n: r.each for n, r in outcome.further.items() if n != AGREEMENT}]
        for index, topic in enumerate(results.topics)
    )


def intervals(results: Results) -> pl.DataFrame:
    def cells(estimates: dict[str, Estimate], names: Iterable[str]) -> dict[str, float]:
        return {
            name + kind + end: value
            for side, kind in enumerate(("", "_difference"))
            for name in names
            for end, value in zip(("", "_low", "_high"), estimates[name][side], strict=True)
        }

    return pl.DataFrame(
        {
            "measure": outcome.variant.name,
            **cells(row, TESTS),
            **cells(row, outcome.further),
            **cells(row, [WITHIN]),
        }
        for outcome, row in results.estimates.items()
    )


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
        for row in results.concordances
    ]
    schema = {**texts, "w": pl.Float64(), "concordance": pl.Float64()}
    return pl.DataFrame(rows, schema, orient="row")
