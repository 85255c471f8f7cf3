"""The results of a benchmark as Polars frames, which are also the TSV files of the report."""

from collections.abc import Iterable

import polars as pl

from meshrel_cli.evaluation.classification import CELLS
from meshrel_cli.evaluation.outcome import Outcome
from meshrel_cli.evaluation.results import Results

TESTS = "cliffs_delta", "phi"


def outcomes(rows: Iterable[Outcome]) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "measure": outcome.variant.name,
            **dict(zip(TESTS, outcome.pooled.tolist(), strict=True)),
            "mean_separate": outcome.separate.mean,
            "skew_separate": outcome.separate.skewness,
            "mean_same": outcome.same.mean,
            "skew_same": outcome.same.skewness,
            "n_same": int(outcome.same_pairs.sum()),
            "n_separate": int(outcome.separate_pairs.sum()),
            **dict(zip(CELLS, outcome.confusion.sum(axis=0).tolist(), strict=True)),
        }
        for outcome in rows
    )


def per_topic(results: Results) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "measure": outcome.variant.name,
            "topic": topic.name,
            **dict(zip(TESTS, outcome.by_topic[index].tolist(), strict=True)),
            "n_same": topic.same_pairs,
            "n_separate": topic.separate_pairs,
            **dict(zip(CELLS, outcome.confusion[index].tolist(), strict=True)),
        }
        for outcome in results.of_grid
        for index, topic in enumerate(results.topics)
    )


def intervals(results: Results) -> pl.DataFrame:
    names = *TESTS, *(f"{test}_difference" for test in TESTS)
    return pl.DataFrame(
        {
            "measure": outcome.variant.name,
            **{
                name + end: value
                for name, interval in zip(names, row, strict=True)
                for end, value in zip(("", "_low", "_high"), interval, strict=True)
            },
        }
        for outcome, row in results.intervals.items()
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
