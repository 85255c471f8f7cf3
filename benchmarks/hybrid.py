"""Choose hybrid's constants with a topic left out, and test it with parts of the records removed.

Usage: python benchmarks/hybrid.py COHEN, a folder with the Cohen 2006 files judgements.tsv,
headings.tsv.gz and text.csv.gz.
"""

import json
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl

import meshrel_cli
from meshrel_cli.evaluation.held_out import HeldOut
from meshrel_cli.measures.registry import add_measure
from meshrel_cli.measures.text.hybrid import HYBRID, Recipe, hybrid_scorer

RECIPES = [Recipe(*values) for values in product((0.2, 0.3, 0.4), (0.5, 1), (0, 0.9))]


def benchmark(cohen, records, measures):
    dataset = {"judgements": str(cohen / "judgements.tsv"), "records": list(map(str, records))}
    grid = {"dataset": dataset, "ranking": {"seeds": 5}, "measures": measures}
    path = records[0].with_name("grid.yaml")
    path.write_text(json.dumps(grid))
    return meshrel_cli.benchmark(path, offline=True)


def left_out(cohen, records):
    """By δ + φ + map_5 on the other topics."""
    for number, recipe in enumerate(RECIPES):
        scorer = lambda context, _, recipe=recipe: hybrid_scorer(context, recipe)  # noqa: E731
        add_measure(replace(HYBRID, name=f"recipe{number}", scorer=scorer))
    names = [f"recipe{n}" for n in range(len(RECIPES))]
    outcomes = benchmark(cohen, records, names)._datasets[0].of_grid
    others = 1 - np.eye(len(outcomes[0].same_pairs))
    merits = [
        o.tests(others).sum(axis=1) + others @ o.further["map_5"].each / others.sum(axis=1)
        for o in outcomes
    ]
    chosen = np.argmax(merits, axis=0)
    choice = HeldOut(outcomes[RECIPES.index(Recipe())], [outcomes[i] for i in chosen])
    precision = np.mean(
        [outcomes[i].further["map_5"].each[topic] for topic, i in enumerate(chosen)]
    )
    print("Mean δ and φ within a topic, and map_5")
    print(f"  hybrid as it is: {choice.in_sample.round(3)} {choice.best.figures['map_5']:.3f}")
    print(f"  chosen without the topic: {choice.held_out.round(3)} {precision:.3f}")
    for recipe, times in Counter(RECIPES[i] for i in chosen).most_common():
        print(f"    {recipe} chosen {times} times")


def mean_place(cohen, records, marked, measure):
    """Of the marked publications, from 0 (first) to 1, ranked by five relevant ones of a topic."""
    places = []
    judgements = pl.read_csv(cohen / "judgements.tsv", separator="\t").sort("topic", "pmid")
    for _, topic in judgements.group_by("topic", maintain_order=True):
        seeds = topic.filter(relevant=1)["pmid"].sample(5, seed=0)
        others = topic["pmid"].filter(~topic["pmid"].is_in(seeds.implode()))
        options = {"measure": measure, "records": records, "frequencies": "records"}
        _, ids, scores = meshrel_cli.score(
            seeds, against=others, **options, offline=True
        ).to_matrix()
        order = np.array(ids, int)[np.argsort(-scores.mean(axis=0))]
        places.append(np.flatnonzero(np.isin(order, marked)).mean() / len(order))
    return np.mean(places)


def main(cohen, scratch):
    headings, text = (
        pl.read_csv(cohen / "headings.tsv.gz", separator="\t"),
        pl.read_csv(cohen / "text.csv.gz"),
    )
    half = text["pmid"].sample(fraction=0.5, seed=0)
    stays = ~pl.col("pmid").is_in(half.implode())
    records = [scratch / "headings.csv", scratch / "text.csv"]
    print("| Records | Measure | δ | φ | map_5 | Mean place of that half |")
    for name, tables in {
        "Half without headings": (headings.filter(stays), text),
        "Half without abstracts": (headings, text.with_columns(pl.when(stays).then("abstract"))),
        "Titles and headings": (headings, text.drop("abstract")),
        "Whole": (headings, text),
    }.items():
        for table, path in zip(tables, records, strict=True):
            table.write_csv(path)
        results = benchmark(cohen, records, ["tfidf", "hybrid"]).to_frame()
        for measure, *figures in results["measure", "delta_within", "phi", "map_5"].rows():
            figures.append(
                mean_place(cohen, records, half, measure) if measure == "hybrid" else np.nan
            )
            print(
                "|",
                name,
                "|",
                measure,
                "|",
                " | ".join(f"{x:.3f}" for x in figures),
                "|",
                flush=True,
            )
    left_out(cohen, records)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]).resolve(), Path(folder))
