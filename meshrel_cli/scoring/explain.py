"""Naming the parts of one score, and finding the path between the terms of each."""

import polars as pl

from meshrel_cli.measures.headings.scorers.bag_scorer import Feature
from meshrel_cli.measures.measure import Variant
from meshrel_cli.model.arrays import for_comparison
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.terms.space import Background, TermSpace

_SIDE = {"term": pl.String(), "name": pl.String(), "major": pl.Boolean()}
_SCHEMA = {
    **{f"{column}_{side}": kind for side in "ab" for column, kind in _SIDE.items()},
    "similarity": pl.Float64(),
    "contribution": pl.Float64(),
    "path": pl.String(),
}


def explain_pair(
    pair: Corpus, background: Background, variant: Variant
) -> tuple[float, pl.DataFrame]:
    scorer = variant.scorer(TermSpace.of(pair, background))
    vectors, vocabulary = scorer.encode(pair), pair.vocabulary
    graph = background.graph(str(variant.settings.get("graph", "unit")))

    def describe(code: int | None) -> tuple[Feature, tuple[str | None, str | None, bool | None]]:
        if code is None:
            return Feature(None), (None, None, None)
        term, qualifier, or_narrower = feature = scorer.meaning(code >> 1)
        id_, name = ("", "") if term is None else vocabulary.terms.row(term)[:2]
        suffix = "" if qualifier is None else f"/{pair.qualifiers[qualifier]}"
        return feature, (
            id_ + suffix,
            name + suffix + " (or narrower)" * or_narrower,
            bool(code & 1),
        )

    rows = []
    for part in scorer.contributions(vectors[:1], vectors[1:]):
        (a, about_a), (b, about_b) = describe(part.code_a), describe(part.code_b)
        nodes = [] if a.term is None or b.term is None else graph.path(a.term, b.term)
        path = " → ".join(map(vocabulary.node_name, nodes))
        rows.append((*about_a, *about_b, part.similarity, part.amount, path))
    frame = pl.DataFrame(rows, _SCHEMA, orient="row")
    largest_first = pl.Series(-for_comparison(frame["contribution"].to_numpy()))
    score = scorer.pairs(vectors[:1], vectors[1:]).item()
    return score, frame.sort(largest_first, maintain_order=True)
