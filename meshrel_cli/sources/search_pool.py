"""The publications that `similar` searches: the library's, or else the bundled ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.messages import counted, log
from meshrel_cli.model.arrays import Flags, Ints
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.records import PMID
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.sources.bundled import RECORDS_FILE
from meshrel_cli.sources.frequencies import Frequencies
from meshrel_cli.sources.selection import unknown_headings
from meshrel_cli.sources.store.home import read_frame
from meshrel_cli.sources.store.index import Index, remove_indexes_except
from meshrel_cli.sources.store.library import Library, Shard


@dataclass(frozen=True, eq=False)
class Segment:
    index: Index
    replaced: Ints  # its rows that a later segment has newer entries for

    def __len__(self) -> int:
        return len(self.index.corpus) - len(self.replaced)

    def has(self, queries: Corpus) -> Flags:
        """Whether each query is here with the same id and the same headings."""
        headings, found = self.index.corpus.headings, np.zeros(len(queries), bool)
        for row, id_ in enumerate(queries.ids):
            codes = queries.headings[row : row + 1].codes
            twins = np.flatnonzero(headings.sizes == len(codes))
            for place, code in enumerate(codes):
                twins = twins[headings.codes[headings.offsets[twins] + place] == code]
            found[row] = id_ in self.index.publications(np.setdiff1d(twins, self.replaced))["id"]
        return found

    def term_counts(self) -> Ints:
        gone = self.index.corpus.headings[self.replaced].features
        return self.index.counts - np.bincount(gone, minlength=len(self.index.counts))


def open_collection(vocabulary: Vocabulary) -> list[Segment]:
    """PubMed's latest answers are indexed apart, so that a look-up never redoes the large index."""
    library, nothing = Library(), np.zeros(0, np.int64)
    shards = library.shards()

    def index_of(part: list[Shard]) -> Index:
        paths = [library.path(shard) for shard in part]
        return Index(paths, " ".join(shard.file for shard in part), vocabulary)

    if len(shards) > 1 and shards[-1].source is None:
        earlier = index_of(shards[:-1])
        latest = read_frame(library.path(shards[-1])).select(PMID).to_series().to_numpy()
        replaced = np.flatnonzero(pl.Series(earlier.keys).is_in(pl.Series(latest).implode()))
        segments = [Segment(earlier, replaced), Segment(index_of(shards[-1:]), nothing)]
    else:
        segments = [Segment(index_of(shards), nothing)] if shards else []

    used = [segment.index for segment in segments]
    is_empty = not any(len(segment) or segment.index.without_headings for segment in segments)
    if is_empty:
        segments = [
            Segment(Index([RECORDS_FILE], InputFile.at(RECORDS_FILE).checksum, vocabulary), nothing)
        ]
    remove_indexes_except([*used, *(segment.index for segment in segments)])

    where = "the bundled records, as the library is empty" if is_empty else "the library"
    lacking = sum(segment.index.without_headings for segment in segments)
    skipped = f" ({lacking:,} more have no usable heading)" if lacking else ""
    log.info(f"Searching {counted(sum(map(len, segments)), 'publication')} in {where}{skipped}.")
    if not is_empty and all(shard.source is None for shard in shards):
        log.warning(
            "The library holds only records that were looked up in PubMed. "
            "Add those to search among with 'meshrel import'."
        )
    for segment in [] if is_empty else segments:
        if problem := unknown_headings(segment.index.mismatches, segment.index.corpus):
            log.warning(f"In the library, {problem}")
    return segments


def collection_frequencies(segments: Sequence[Segment], queries: Corpus) -> Frequencies:
    """The publications searched, and the queries that are not among them."""
    is_outside = np.ones(len(queries), bool)
    for segment in segments:
        is_outside &= ~segment.has(queries)
    outsiders = queries[np.flatnonzero(is_outside)]
    counts = sum((segment.term_counts() for segment in segments), outsiders.term_counts())
    total = sum(map(len, segments)) + len(outsiders)
    return Frequencies(counts, f"records ({counted(total, 'publication')})")
