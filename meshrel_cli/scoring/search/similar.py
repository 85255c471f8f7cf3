"""The publications of a library that are closest to some queries."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import polars as pl

from meshrel_cli.measures.abilities import Bounding
from meshrel_cli.measures.contract import Scorer
from meshrel_cli.model.arrays import for_comparison
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.records import in_id_order
from meshrel_cli.parallel import LANES, spans
from meshrel_cli.progress import track
from meshrel_cli.scoring.search.by_blocks import best_by_blocks
from meshrel_cli.scoring.search.by_bounds import best_for_one
from meshrel_cli.scoring.search.matches import Matches
from meshrel_cli.sources.search_pool import Searchable

Found = tuple[Matches, pl.DataFrame]  # and the publication that each of them matches


class IndexedSearch:
    """Once made, it answers each query with one pass over the index.

    What the scorer stores is kept under `identity`, which must cover all that it depends on.
    """

    def __init__(self, parts: Sequence[Searchable], scorer: Bounding, identity: str) -> None:
        self._scorer = scorer
        self._parts = []
        for part in parts:
            stored = part.derived(identity, partial(scorer.store, part.corpus))
            self._parts.append((part, scorer.stored_candidates(part.corpus, stored)))

    def matches(self, queries: Corpus, top: int) -> Iterator[tuple[Searchable, Matches]]:
        """One more than `top` from each part, since a query may find itself."""
        for part, candidates in self._parts:
            encoded = self._scorer.encode(queries.with_qualifiers(part.corpus.qualifiers))
            found = []
            for row in track(range(len(queries)), "Searching", len(queries)):
                query = encoded[row : row + 1]
                best = best_for_one(query, candidates, part.keys, part.excluded, top + 1)
                found.append(best._replace(rows=best.rows + row))
            yield part, Matches.concat(found)

    def found(self, queries: Corpus, top: int) -> Iterator[Found]:
        for part, matches in self.matches(queries, top):
            yield matches, part.publications(matches.columns)


def scan(parts: Iterable[Corpus], scorer: Scorer, queries: Corpus, top: int) -> Iterator[Found]:
    """For a measure without bounds: encode and score every publication, a part at a time."""
    for part in filter(len, parts):
        candidates, keys, own = scorer.encode(part), part.id_ranks(), part.rows_of(queries.ids)
        encoded = scorer.encode(queries.with_qualifiers(part.qualifiers))
        for span in spans(len(queries), LANES):
            best = best_by_blocks(scorer, encoded[span], candidates, keys, own[span], top)
            yield best._replace(rows=best.rows + span.start), part.publications[best.columns]


def nearest(found: Iterable[Found], queries: Corpus, top: int) -> pl.DataFrame:
    everything = pl.concat(
        publications.select("id", "title", "journal", "year").with_columns(
            row=rows, id_a=queries.ids.gather(rows), score=scores, rounded=for_comparison(scores)
        )
        for (rows, _, scores), publications in found
    )
    ranked = in_id_order(everything.filter(pl.col("id") != pl.col("id_a")))
    ranked = ranked.sort("row", -pl.col("rounded"), maintain_order=True)
    best = ranked.filter(pl.int_range(pl.len()).over("row") < top)
    return best.select("id_a", pl.col("id").alias("id_b"), "score", "title", "journal", "year")
