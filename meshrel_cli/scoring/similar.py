"""The publications of a library that are closest to some queries."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, cast

import numpy as np
import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.kernels import LANES
from meshrel_cli.measures.abilities import Storing
from meshrel_cli.measures.contract import Context, Scorer
from meshrel_cli.measures.measure import Variant
from meshrel_cli.model.arrays import for_comparison, is_score
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.identity import NUMBER_ADDED
from meshrel_cli.model.records import OWN_NUMBER, UNCONFIRMED, in_id_order
from meshrel_cli.parallel import spans
from meshrel_cli.progress import track
from meshrel_cli.search.by_blocks import best_by_blocks
from meshrel_cli.search.by_bounds import best_for_one
from meshrel_cli.search.matches import Matches
from meshrel_cli.search.protocols import Bounding, Comparing, Encoded
from meshrel_cli.sources.store.arrays import ArrayWriter
from meshrel_cli.sources.store.index import Searchable, remove_indexes_except

# `is_large_job` does not fit here, since the time goes into reading each candidate and into each
# query's similarities with the whole vocabulary, and not into the pairs.
_MOST_IN_A_SMALL_SEARCH, _MOST_QUERIES_IN_A_SMALL_SEARCH = 100_000, 10

Found = tuple[Matches, pl.DataFrame]  # matches, and the details of each matched publication


def can_use_index(variant: Variant, context: Context) -> bool:
    """Return whether the measure can search the library's index, and need not read every record."""
    return isinstance(variant.scorer(replace(context, bulk=False)), Storing)  # loads no compiler


class IndexedSearch:
    """A search that answers each query with one pass over the library's index.

    What the scorer stores is kept under `identity`, which must cover all that it depends on.
    """

    def __init__(
        self, parts: Sequence[Searchable], variant: Variant, context: Context, identity: str
    ) -> None:
        self._scorer = cache(
            lambda bulk: cast(Storing, variant.scorer(replace(context, bulk=bulk)))
        )
        self._parts = [
            (part, part.derived(identity, partial(self._store, part.corpus))) for part in parts
        ]

    def matches(self, queries: Corpus, top: int) -> Iterator[tuple[Searchable, Matches]]:
        """Yield `top` + 1 matches of each query from each part, since a query may find itself."""
        size = sum(len(part.corpus) for part, _ in self._parts)
        is_large = size > _MOST_IN_A_SMALL_SEARCH or len(queries) > _MOST_QUERIES_IN_A_SMALL_SEARCH
        scorer = self._scorer(is_large)
        for part, arrays in self._parts:
            stored = scorer.stored(part.corpus, arrays)
            encoded = scorer.encode(queries.with_qualifiers(part.corpus.qualifiers))
            if is_large and isinstance(scorer, Bounding):
                found = _by_bounds(scorer, encoded, stored, part, top + 1)
            else:
                found = _by_blocks(scorer, encoded, stored, part, top + 1)
            _check(found, len(queries) * min(top + 1, len(stored) - len(part.excluded)))
            yield part, found

    def _store(self, corpus: Corpus, writer: ArrayWriter) -> dict[str, Any]:
        return self._scorer(True).store(corpus, writer)

    def found(self, queries: Corpus, top: int) -> Iterator[Found]:
        for part, matches in self.matches(queries, top):
            yield matches, part.publications(matches.columns)


def _check(found: Matches, expected: int) -> None:
    """Catch damage that changed no file's times, as a failing disk's. A NaN loses its match."""
    if len(found.scores) < expected or not is_score(found.scores).all():
        remove_indexes_except([])
        raise DataError(
            "the library's index gave impossible scores, so it is damaged and has been removed. "
            "Run the command again to rebuild it."
        )


def _by_bounds(
    scorer: Bounding, queries: Encoded, stored: Encoded, part: Searchable, top: int
) -> Matches:
    candidates, found = scorer.candidates(stored), []
    for row in track(range(len(queries)), "Searching", len(queries)):
        best = best_for_one(queries[row : row + 1], candidates, part.keys, part.excluded, top)
        found.append(best._replace(rows=best.rows + row))
    return Matches.concat(found)


def _by_blocks(
    scorer: Comparing, queries: Encoded, stored: Encoded, part: Searchable, top: int
) -> Matches:
    kept = np.delete(np.arange(len(stored)), part.excluded)
    nobody = np.full(len(queries), -1)
    best = best_by_blocks(scorer, queries, stored[kept], part.keys[kept], nobody, top)
    return best._replace(columns=kept[best.columns])


def scan(parts: Iterable[Corpus], scorer: Scorer, queries: Corpus, top: int) -> Iterator[Found]:
    """Search without an index, by encoding and scoring every publication, a part at a time."""
    for part in filter(len, parts):
        candidates, keys = scorer.encode(part), part.id_ranks()
        nobody = np.full(len(queries), -1)  # a query's own record is left out in `nearest`
        encoded = scorer.encode(queries.with_qualifiers(part.qualifiers))
        for span in spans(len(queries), LANES):
            best = best_by_blocks(scorer, encoded[span], candidates, keys, nobody[span], top + 1)
            yield best._replace(rows=best.rows + span.start), part.publications[best.columns]


def nearest(found: Iterable[Found], queries: Corpus, top: int) -> pl.DataFrame:
    """Return a table of each query's `top` matches from all parts, leaving out the query itself."""
    everything = pl.concat(
        publications.select("id", "title", "journal", "year").with_columns(
            row=rows,
            id_a=queries.ids.gather(rows),
            score=scores,
            rounded=for_comparison(scores),
            is_other=_stored_ids(publications) != _stored_ids(queries.publications).gather(rows),
        )
        for (rows, _, scores), publications in found
    )
    ranked = in_id_order(everything.filter("is_other"))
    ranked = ranked.sort("row", -pl.col("rounded"), maintain_order=True)
    best = ranked.filter(pl.int_range(pl.len()).over("row") < top)
    return best.select("id_a", pl.col("id").alias("id_b"), "score", "title", "journal", "year")


def _stored_ids(publications: pl.DataFrame) -> pl.Series:
    """Return ids that are equal for a query and its own record, whatever the output calls them."""
    key = pl.col("key").str.strip_prefix(UNCONFIRMED)
    # Unrelated tables number their rows alike, so there the title counts too.
    row = pl.concat_str(key.str.replace(NUMBER_ADDED, ""), "title", ignore_nulls=True)
    return publications.select(
        pl.when(key.str.starts_with(OWN_NUMBER)).then(row).otherwise(key)
    ).to_series()
