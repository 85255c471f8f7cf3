"""The publications of an indexed collection that are closest to some queries."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from meshrel_cli.measures.headings.scorers.bag_scorer import Scorer, Vectors
from meshrel_cli.measures.measure import Variant
from meshrel_cli.model.arrays import checksum_of, for_comparison
from meshrel_cli.model.bags import Bags
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.records import in_id_order
from meshrel_cli.parallel import spans
from meshrel_cli.progress import track
from meshrel_cli.scoring.search.by_bounds import Search
from meshrel_cli.scoring.search.matches import Matches
from meshrel_cli.sources.search_pool import Segment
from meshrel_cli.sources.store.arrays import ArrayWriter
from meshrel_cli.terms.space import Background, TermSpace

_PUBLICATIONS_AT_ONCE = 200_000


class Finder:
    """Once made, it answers each query with one pass over the headings."""

    def __init__(
        self, segments: Sequence[Segment], background: Background, variant: Variant
    ) -> None:
        every_term = np.arange(background.vocabulary.size)
        self._scorer = variant.scorer(TermSpace(background, every_term, bulk=True))
        name = checksum_of(variant.name, background.counts)[:24]
        self._searches = [
            (segment, self._search(segment, name)) for segment in segments if len(segment)
        ]

    def matches(self, queries: Corpus, top: int) -> Iterator[tuple[Segment, Matches]]:
        """One more than `top` from each segment, since a query may find itself."""
        for segment, search in self._searches:
            numbered = queries.with_qualifiers(segment.index.corpus.qualifiers)
            vectors, found = self._scorer.encode(numbered), []
            for row in track(range(len(queries)), "Searching", len(queries)):
                best = search.for_one(vectors[row : row + 1], segment.replaced, top + 1)
                found.append(best._replace(rows=best.rows + row))
            yield segment, Matches.concat(found)

    def nearest(self, queries: Corpus, top: int) -> pl.DataFrame:
        found = pl.concat(
            segment.index.publications(columns).with_columns(
                row=rows,
                id_a=queries.ids.gather(rows),
                score=scores,
                rounded=for_comparison(scores),
            )
            for segment, (rows, columns, scores) in self.matches(queries, top)
        )
        ranked = in_id_order(found.filter(pl.col("id") != pl.col("id_a")))
        ranked = ranked.sort("row", -pl.col("rounded"), maintain_order=True)
        best = ranked.filter(pl.int_range(pl.len()).over("row") < top)
        return best.select("id_a", pl.col("id").alias("id_b"), "score", "title", "journal", "year")

    def _search(self, segment: Segment, name: str) -> Search:
        corpus = segment.index.corpus
        stored = segment.index.derived(name, partial(_encode, self._scorer, corpus))
        bags = stored.bags("features") if "features.codes" in stored else corpus.headings
        code_count = max(stored.facts["highest_code"] | 1, 2 * corpus.vocabulary.size - 1) + 1
        return Search(self._scorer, Vectors(bags, stored["norms"]), segment.index.keys, code_count)


def _encode(scorer: Scorer, corpus: Corpus, writer: ArrayWriter) -> dict[str, Any]:
    bags: Bags = corpus.headings
    first = corpus[:1]
    if scorer.features(first) is not first.headings:  # else the index has the features already
        for span in spans(len(corpus), _PUBLICATIONS_AT_ONCE):
            writer.append_bags("features", scorer.features(corpus[span]), np.dtype(np.uint32))
        bags = writer.written().bags("features")
    writer.append("norms", scorer.norms(bags))
    return {"highest_code": int(bags.codes.max(initial=0))}
