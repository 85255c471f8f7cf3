"""The headings or words of each candidate that add most to its scores with some examples."""

from typing import cast

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from meshrel_cli.measures.contract import Scorer
from meshrel_cli.model.arrays import Floats, Ints, for_comparison, widened
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.words import FUNCTION_WORDS
from meshrel_cli.search.protocols import Encoded, Sketching, sketch_of

_SHOWN = 5


def reasons(
    scorer: Scorer, encoded: Encoded, corpus: Corpus, rows: Ints, examples: Ints, weights: Floats
) -> pl.Series:
    """Return, for each of `rows`, the names that add most to its weighted scores with `examples`.

    Broader headings and borrowed words are shown only where the candidate's own add nothing.
    The words of publishers' notices are never shown, even if the measure scores them.
    """
    found = pl.Series([None] * len(rows), dtype=pl.String)
    plain = corpus.without_notices()
    if plain is not corpus and getattr(scorer, "reads_notices", True):
        encoded = scorer.encode(plain)
    own = sketch_of(scorer, encoded[rows], as_queries=False)
    wanted = sketch_of(scorer, encoded[examples], as_queries=True)
    if own is None or wanted is None:
        return found
    width = max(own.shape[1], wanted.shape[1])
    own, wanted = widened(own, width), widened(wanted, width)
    itself = csr_array(weights * (rows[:, None] == examples)) @ wanted
    amounts = (own * (weights @ wanted) - own * itself).tocoo()
    adds = for_comparison(amounts.data) > 0
    features, places = np.unique(amounts.col[adds], return_inverse=True)
    names = [cast(Sketching, scorer).feature_name(feature, corpus) for feature in features.tolist()]

    parts = pl.DataFrame({"row": amounts.row[adds].astype(np.int64), "amount": amounts.data[adds]})
    name, is_own = pl.col("name"), pl.col("is_own").is_not_null()
    best = (
        parts.with_columns(name=pl.Series(names, dtype=pl.String).gather(places))
        .group_by("row", "name")
        .agg(pl.col("amount").sum().round(9))
        .join(_names_in(corpus[rows]), ["row", "name"], "left")
        .filter(~name.is_in(FUNCTION_WORDS))
        .filter(is_own | ~is_own.any().over("row"))
        .with_columns(pl.when(is_own).then(name).otherwise(name + " (inferred)"))
        .sort("row", "amount", "name", descending=[False, True, False])
        .group_by("row", maintain_order=True)
        .agg(name.head(_SHOWN).str.join("; "))
    )
    return found.scatter(best["row"], best["name"])


def _names_in(corpus: Corpus) -> pl.DataFrame:
    kinds = [corpus.heading_incidence(), *([corpus.word_incidence()] if corpus.words else [])]
    cells = ((incidence.tocoo(), names) for incidence, names in kinds)
    return (
        pl.concat(
            pl.DataFrame({"row": has.row.astype(np.int64), "name": names.gather(has.col)})
            for has, names in cells
        )
        .unique()
        .with_columns(is_own=True)
    )
