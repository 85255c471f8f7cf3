"""The library as publications to search or score. Until an import, the bundled ones count too."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.inputs.account import Account, announce_links
from meshrel_cli.inputs.frequencies import CountedTexts, Frequencies, own_frequencies
from meshrel_cli.messages import counted, log
from meshrel_cli.model.arrays import Flags, Ints, checksum_of, offsets_of
from meshrel_cli.model.corpus import Corpus, Mismatches, match
from meshrel_cli.model.links import CitationGraph
from meshrel_cli.model.needs import HEADINGS
from meshrel_cli.model.records import (
    LINK_FIELDS,
    LINK_LISTS,
    PMID,
    Records,
    in_schema,
    with_shown_ids,
)
from meshrel_cli.progress import track
from meshrel_cli.sources.bundled import RECORDS_FILE
from meshrel_cli.sources.store.arrays import ArrayFolder, ArrayWriter
from meshrel_cli.sources.store.home import read_stored_records
from meshrel_cli.sources.store.index import (
    Index,
    Searchable,
    current_records,
    remove_indexes_except,
)
from meshrel_cli.sources.store.library import Library


@dataclass(frozen=True, eq=False)
class Segment:
    """An index of some of the library's shards."""

    index: Index
    replaced: Ints  # its rows that a later segment has newer entries for

    def __len__(self) -> int:
        return len(self.index.corpus) - len(self.replaced)

    @property
    def searchable(self) -> "Searchable":
        index = self.index
        return Searchable(
            index.corpus, index.keys, self.replaced, index.derived, index.publications
        )

    def has(self, queries: Corpus) -> Flags:
        """Return for each query whether the segment has it, with the same id and headings."""
        headings, found = self.index.corpus.headings, np.zeros(len(queries), bool)
        for row, id_ in enumerate(queries.publications["key"]):
            codes = queries.headings[row : row + 1].codes
            twins = np.flatnonzero(headings.sizes == len(codes))
            for place, code in enumerate(codes):
                twins = twins[headings.codes[headings.offsets[twins] + place] == code]
            found[row] = id_ in self.index.publications(np.setdiff1d(twins, self.replaced))["key"]
        return found

    def term_counts(self) -> Ints:
        gone = self.index.corpus.headings[self.replaced].features
        return self.index.counts - np.bincount(gone, minlength=len(self.index.counts))


class LibraryPool:
    """The publications of the library that meet the needs of a job."""

    def __init__(self, account: Account) -> None:
        library = Library()
        self._account, self._needs = account, account.needs
        self._words, self._vocabulary = account.needs.counts_words, account.vocabulary
        self._shards = library.shards()
        self._paths = [library.path(shard) for shard in self._shards]
        self.has_imports = any(shard.source is not None for shard in self._shards)
        if not self.has_imports:
            self._paths.insert(0, RECORDS_FILE)
        self.graph: CitationGraph | None = None  # the loader sets it, if the job reads links

    def link_fields(self) -> Iterator[pl.DataFrame]:
        """Yield the records with their references, a shard at a time."""
        return (records.frame for records in current_records(self._paths, LINK_FIELDS))

    @cached_property
    def segments(self) -> list[Segment]:
        """The library's indexes. PubMed's latest answers have one apart, which is quick to redo."""
        nothing = np.zeros(0, np.int64)
        if self._shards and self._shards[-1].source is None and not self._replaces_own_rows:
            earlier, latest = self._index(self._paths[:-1]), self._index(self._paths[-1:])
            pmids = read_stored_records(self._paths[-1], fields=()).frame.select(PMID)
            replaced = np.flatnonzero(pl.Series(earlier.keys).is_in(pmids.to_series().implode()))
            segments = [Segment(earlier, replaced), Segment(latest, nothing)]
        else:
            segments = [Segment(self._index(self._paths), nothing)]
        remove_indexes_except(segment.index for segment in segments)
        return segments

    def indexed(self) -> list[Searchable]:
        """Return the publications as arrays on disk, for a measure that can search those."""
        mismatches = sum((segment.index.mismatches for segment in self.segments), Mismatches())
        if self._words:
            kept, lacking = self._meeting_needs(self._joined_segments.corpus)
            self._report(int(kept.sum()), lacking, mismatches)
            return [self._joined_segments._replace(excluded=np.flatnonzero(~kept))]
        lacking = Counter({HEADINGS.what: sum(s.index.without_headings for s in self.segments)})
        self._report(sum(map(len, self.segments)), lacking, mismatches)
        return [segment.searchable for segment in self.segments if len(segment)]

    @cached_property
    def _joined_segments(self) -> Searchable:
        """Join the index's segments, since a word's idf needs the whole library."""
        segments = self.segments
        kept = [np.setdiff1d(np.arange(len(s.index.corpus)), s.replaced) for s in segments]
        starts = offsets_of(np.array([len(rows) for rows in kept]))

        def publications(rows: Ints) -> pl.DataFrame:
            owners = np.searchsorted(starts, rows, side="right") - 1
            found = (
                segment.index.publications(kept[number][rows[owners == number] - starts[number]])
                for number, segment in enumerate(segments)
            )
            return pl.concat(found)[np.argsort(np.argsort(owners, kind="stable"))]

        def derived(name: str, build: Callable[[ArrayWriter], dict[str, Any]]) -> ArrayFolder:
            return segments[0].index.derived(
                checksum_of(name + segments[-1].index.identity)[:24], build
            )

        corpus = Corpus.concat(
            [
                s.index.corpus[rows] if len(s.replaced) else s.index.corpus
                for s, rows in zip(segments, kept, strict=True)
            ]
        )
        keys = np.concatenate([s.index.keys[rows] for s, rows in zip(segments, kept, strict=True)])
        return Searchable(corpus, keys, np.zeros(0, np.int64), derived, publications)

    def whole(self) -> tuple[Corpus, Corpus]:
        """Return the whole library as a corpus, and the part that can be scored, without titles."""
        if self.graph and not self._needs.content:  # the index lacks those without headings
            blank = in_schema(self.graph.keys.to_frame("id"))
            return self._to_score(match(Records(blank), self._vocabulary)[0], 0, Mismatches())
        index = self._index(self._paths)
        remove_indexes_except([index])
        details = in_schema(index.ids().to_frame()).select(
            "id", "title", "journal", "year", "stand_in"
        )
        pool = replace(index.corpus, publications=with_shown_ids(details))
        return self._to_score(pool, index.without_headings, index.mismatches)

    def _to_score(
        self, pool: Corpus, unindexed: int, mismatches: Mismatches
    ) -> tuple[Corpus, Corpus]:
        pool = pool.with_links(self.graph)
        kept, lacking = self._meeting_needs(pool)
        lacking[HEADINGS.what] += unindexed
        self._report(int(kept.sum()), lacking, mismatches, is_input=True)
        return pool, pool if kept.all() else pool[np.flatnonzero(kept)]

    def in_parts(self) -> Iterator[Corpus]:
        """Yield the publications with all their fields, a shard at a time."""
        usable, lacking, mismatches = 0, Counter[str](), Mismatches()
        shards = current_records(self._paths, self._needs.loaded - {*LINK_LISTS})
        for records in track(shards, "Searching", len(self._paths)):
            corpus, own_mismatches = match(records, self._vocabulary)
            corpus = corpus.with_words() if self._words else corpus
            corpus = corpus.with_links(self.graph)
            kept, own_lacking = self._meeting_needs(corpus)
            usable, lacking = usable + int(kept.sum()), lacking + own_lacking
            mismatches += own_mismatches
            yield corpus[np.flatnonzero(kept)]
        self._report(usable, lacking, mismatches)

    def frequencies(self, queries: Corpus, chosen: Frequencies | None) -> Frequencies:
        """Return the background, counting in the library and the queries what `chosen` lacks."""
        if chosen is None and "headings" not in self._needs.fields:
            chosen = own_frequencies(queries)  # never read, so no index need be built for it
        elif chosen is None:
            outsiders = self._outsiders(queries)
            counts = sum((s.term_counts() for s in self.segments), outsiders.term_counts())
            total = sum(map(len, self.segments)) + len(outsiders)
            chosen = Frequencies(counts, f"records ({counted(total, 'publication')})")
        if chosen.suffice_for(self._needs):
            return chosen
        return chosen._replace(texts=self._texts(self._outsiders(queries)))

    def _texts(self, outsiders: Corpus) -> CountedTexts:
        """Return the texts in which word frequencies are counted."""
        corpus, keys = self._joined_segments.corpus, self._joined_segments.keys
        if len(outsiders):
            last = np.iinfo(np.int64).max
            keys = np.append(keys, outsiders.publications.select(PMID.fill_null(last)).to_series())
            corpus = Corpus.concat([corpus, replace(outsiders, publications=pl.DataFrame())])
        return CountedTexts(corpus, keys, "the records searched", outsiders)

    def _meeting_needs(self, corpus: Corpus) -> tuple[Flags, Counter[str]]:
        """Return which publications meet the needs, and how many of the others lack each thing."""
        unmet = self._needs.first_unmet(corpus)
        places = enumerate(self._needs.conditions)
        return unmet < 0, Counter({c.what: int((unmet == place).sum()) for place, c in places})

    def _outsiders(self, queries: Corpus) -> Corpus:
        is_outside = np.ones(len(queries), bool)
        for segment in self.segments:
            is_outside &= ~segment.has(queries)
        return queries[np.flatnonzero(is_outside)]

    @property
    def _replaces_own_rows(self) -> bool:
        """Whether the last shard may replace records without PMIDs, which have no lasting key."""
        return self._shards[-1].lowest == 0 and self._shards[-1].completed > 0

    def _index(self, paths: Sequence[Path]) -> Index:
        # A shard never changes under its name, but a new release may bundle other records.
        names = (InputFile.at(p).checksum if p == RECORDS_FILE else p.name for p in paths)
        return Index(paths, " ".join(names), self._vocabulary, self._words)

    def _report(
        self, usable: int, lacking: Counter[str], mismatches: Mismatches, is_input: bool = False
    ) -> None:
        where = "the library" if self.has_imports else "the bundled records"
        if self._shards and not self.has_imports:
            where += " and those looked up in PubMed"
        remedy = "" if self.has_imports else " Add your own with 'meshrel import'."
        if self.graph:
            announce_links(self.graph.links_of(self.graph.keys), f" in {where}")
        if not usable:
            terms = f" in {self._vocabulary.name}" if HEADINGS in self._needs.conditions else ""
            raise DataError(f"no publication in {where} has {self._needs}{terms}.{remedy}")
        skipped = "".join(f" ({n:,} more have no {what})" for what, n in lacking.items() if n)
        log.info(f"Searching {counted(usable, 'publication')} in {where}{skipped}.{remedy}")
        counts = "headings" in self._needs.fields and (self.has_imports or is_input)
        self._account.report_library(
            lacking.total(), mismatches if counts else Mismatches(), is_input
        )
