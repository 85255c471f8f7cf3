"""The headings, words or links of each candidate that add most to its scores with some examples."""

from typing import cast

import numpy as np
import polars as pl
from scipy.sparse import csr_array, diags_array

from meshrel_cli.measures.contract import Scorer
from meshrel_cli.model.arrays import Floats, Ints, Matrix, for_comparison, places_in, widened
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.words import FUNCTION_WORDS
from meshrel_cli.parallel import spans, thread_map
from meshrel_cli.search.protocols import Encoded, Sketching, sketch_of

_SHOWN = 5
_ROWS_AT_ONCE = 1_000
# How a name is shown, by what it is to the candidate. Of two that hold, the later one counts.
_FORMS = "{} (inferred)", "cited by {}", "cites {}", "direct citation", "{}"
_INFERRED, _CITER, _REFERENCE, _ITSELF, _OWN = range(len(_FORMS))


def reasons(
    scorer: Scorer, encoded: Encoded, corpus: Corpus, rows: Ints, examples: Ints, weights: Floats
) -> pl.Series:
    """Return, for each of `rows`, the names that add most to its weighted scores with `examples`.

    Broader headings and borrowed words are shown only where the candidate's own add nothing.
    The words of publishers' notices are never shown, even if the measure scores them.
    """
    plain = corpus.without_notices()
    if plain is not corpus and getattr(scorer, "reads_notices", True):
        encoded = scorer.encode(plain)
    wanted = sketch_of(scorer, encoded[examples], as_queries=True)
    if wanted is None:
        return pl.Series([None] * len(rows), dtype=pl.String)
    total = weights @ wanted
    features = np.flatnonzero(total > 0)
    named = [cast(Sketching, scorer).feature_name(feature, corpus) for feature in features.tolist()]
    names = pl.Series(list({*named}.difference(FUNCTION_WORDS)), dtype=pl.String).sort()
    to_names = _selector(
        features, places_in(names, pl.Series(named, dtype=pl.String)), len(total), len(names)
    )
    as_example = _selector(examples, np.arange(len(examples)), len(corpus), len(examples))
    as_example = as_example @ diags_array(weights)
    kinds = _kinds(plain, names)

    def of_some(some: Ints) -> pl.Series:
        own = sketch_of(scorer, encoded[some], as_queries=False)
        assert own is not None
        own = widened(own, max(own.shape[1], len(total)))[:, : len(total)]
        amounts = csr_array((own.data * total[own.indices], own.indices, own.indptr), own.shape)
        amounts -= own * (as_example[some] @ wanted)  # none is its own example
        amounts.data[for_comparison(amounts.data) <= 0] = 0
        return _best(amounts @ to_names, kinds[some], names)

    return pl.concat(thread_map(of_some, (rows[span] for span in spans(len(rows), _ROWS_AT_ONCE))))


def _selector(rows: Ints, columns: Ints, height: int, width: int) -> Matrix:
    """Return a matrix with a 1 at each of these cells whose column is not -1."""
    cells = rows[columns >= 0], columns[columns >= 0]
    return csr_array((np.ones(len(cells[0]), np.int8), cells), (height, width))


def _kinds(corpus: Corpus, names: pl.Series) -> Matrix:
    """Return a matrix of publications by names, with the place in `_FORMS` of each."""
    found = [(_OWN, *corpus.heading_incidence())]
    if corpus.words:
        found.append((_OWN, *corpus.word_incidence()))
    if links := corpus.links:
        works, width = links.graph.names, links.graph.width
        found.append(
            (_ITSELF, _selector(np.arange(len(corpus)), links.works, len(corpus), width), works)
        )
        for kind, side in ((_CITER, links.citers), (_REFERENCE, links.references)):
            found.append((kind, side.matrix(np.ones(len(side.codes)), width), works))
    kinds = csr_array((len(corpus), len(names)), dtype=np.int8)
    for kind, has, own in found:
        to_names = _selector(np.arange(len(own)), places_in(names, own), len(own), len(names))
        kinds = kinds.maximum((has.astype(bool) @ to_names.astype(bool)) * np.int8(kind))
    return kinds


def _best(amounts: Matrix, kinds: Matrix, names: pl.Series) -> pl.Series:
    """Join the names of each row's largest amounts. Ties break by name."""
    found = pl.Series([None] * amounts.shape[0], dtype=pl.String)
    amounts.eliminate_zeros()
    if not amounts.nnz:
        return found
    cells, kind = amounts.tocoo(), pl.col("kind")
    kinds.sort_indices()
    parts = {"row": cells.row, "name": cells.col, "amount": cells.data}
    shown = pl.coalesce(
        pl.when(kind == place).then(pl.format(form, "name") if "{}" in form else pl.lit(form))
        for place, form in enumerate(_FORMS)
    )
    best = (
        pl.DataFrame({**parts, "kind": kinds[cells.row, cells.col]})
        .filter((kind != _INFERRED) | (kind.max().over("row") == _INFERRED))
        .sort("row", -pl.col("amount").round(9), "name")
        .group_by("row", maintain_order=True)
        .head(_SHOWN)
        .with_columns(pl.lit(names).gather(pl.col("name")).alias("name"))
        .group_by("row", maintain_order=True)
        .agg(shown.str.join("; ").alias("name"))
    )
    return found.scatter(best["row"], best["name"])
