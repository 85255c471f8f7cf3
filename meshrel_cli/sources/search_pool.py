"""The publications that `similar` searches: the library's, and until an import the bundled ones."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.messages import counted, log
from meshrel_cli.model.arrays import Flags, Ints, checksum_of, offsets_of
from meshrel_cli.model.corpus import Corpus, Mismatches, match
from meshrel_cli.model.needs import HEADINGS, Needs
from meshrel_cli.model.records import PMID
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.progress import track
from meshrel_cli.sources.bundled import RECORDS_FILE
from meshrel_cli.sources.frequencies import CountedTexts, Frequencies
from meshrel_cli.sources.selection import Selection, unknown_headings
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


class SearchPool:
    def __init__(self, vocabulary: Vocabulary, words: bool = False) -> None:
        library = Library()
        self._words = words
        self._vocabulary = vocabulary
        self._shards = library.shards()
        self._paths = [library.path(shard) for shard in self._shards]
        self.has_imports = any(shard.source is not None for shard in self._shards)
        if not self.has_imports:
            self._paths.insert(0, RECORDS_FILE)

    @cached_property
    def segments(self) -> list[Segment]:
        """PubMed's latest answers are indexed apart, so a look-up never redoes a large index."""
        nothing = np.zeros(0, np.int64)
        if self._shards and self._shards[-1].source is None and not self._renames_others:
            earlier, latest = self._index(self._paths[:-1]), self._index(self._paths[-1:])
            pmids = read_stored_records(self._paths[-1], abstracts=False).frame.select(PMID)
            replaced = np.flatnonzero(pl.Series(earlier.keys).is_in(pmids.to_series().implode()))
            segments = [Segment(earlier, replaced), Segment(latest, nothing)]
        else:
            segments = [Segment(self._index(self._paths), nothing)]
        remove_indexes_except(segment.index for segment in segments)
        return segments

    def indexed(self, needs: Needs) -> list[Searchable]:
        """Those that have what is needed, as arrays on disk."""
        [condition] = [c for c in needs.conditions if c.fields]
        if self._words:  # a word's weight depends on every segment, so they are searched as one
            parts = [
                self._as_one._replace(
                    excluded=np.flatnonzero(~condition.met_by(self._as_one.corpus))
                )
            ]
            lacking, usable = len(parts[0].excluded), len(parts[0].corpus) - len(parts[0].excluded)
        else:
            parts = [segment.searchable for segment in self.segments if len(segment)]
            lacking = sum(segment.index.without_headings for segment in self.segments)
            usable = sum(map(len, self.segments))
        needed = str(needs) if self._words else f"a heading in {self._vocabulary.name}"
        self._report(usable, {condition.what: lacking}, needed)
        if "headings" in needs.fields:
            self._report_headings([segment.index.mismatches for segment in self.segments])
        return parts

    @cached_property
    def _as_one(self) -> Searchable:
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

    def whole(self, needs: Needs, strict: bool) -> tuple[Corpus, Selection]:
        """All of the index, with no details but the ids, and those that have what is needed."""
        index = self._index(self._paths)
        remove_indexes_except([index])
        blanks = dict.fromkeys(["title", "journal", "year"])
        pool = replace(index.corpus, publications=index.ids().to_frame().with_columns(**blanks))
        is_kept = np.ones(len(pool), bool)
        lacking = Counter({HEADINGS.what: index.without_headings})
        for condition in [c for c in needs.conditions if c.fields]:
            is_met = condition.met_by(pool)
            lacking[condition.what] += int((is_kept & ~is_met).sum())
            is_kept &= is_met
        self._report(int(is_kept.sum()), lacking, str(needs))
        fit = index.mismatches if ("headings" in needs.fields) else Mismatches(0, Counter(), 0, 0)
        self._report_headings([fit])
        if strict and (lacking.total() or fit.unknown):
            raise DataError("strict mode allows no missing publication and no unknown heading.")
        corpus = pool if is_kept.all() else pool[np.flatnonzero(is_kept)]
        return pool, Selection(corpus, [], {}, [], fit, needs, pool.publications.clear())

    def in_parts(self, needs: Needs) -> Iterator[Corpus]:
        """Those that have what is needed, read from the library a shard at a time."""
        usable, lacking, fits = 0, Counter[str](), []
        for records in track(
            current_records(self._paths, ("abstract" in needs.loaded)),
            "Searching",
            len(self._paths),
        ):
            corpus, fit = match(records, self._vocabulary)
            selection = Selection.of(
                records.ids, corpus.with_words() if self._words else corpus, fit, needs
            )
            usable += len(selection.corpus)
            lacking.update({what: len(ids) for what, ids in selection.lacking.items()})
            lacking[HEADINGS.what] += len(selection.not_found)
            fits.append(selection.mismatches)
            yield selection.corpus
        self._report(usable, lacking, str(needs))
        self._report_headings(fits)

    def frequencies(self, queries: Corpus) -> Frequencies:
        """The publications searched, and the queries that are not among them."""
        outsiders = self._outsiders(queries)
        counts = sum((segment.term_counts() for segment in self.segments), outsiders.term_counts())
        total = sum(map(len, self.segments)) + len(outsiders)
        return Frequencies(counts, f"records ({counted(total, 'publication')})")

    def texts(self, queries: Corpus) -> CountedTexts:
        """Likewise."""
        outsiders, searched = self._outsiders(queries), self._as_one
        if not len(outsiders):
            return CountedTexts(searched.corpus, searched.keys, "the records searched", outsiders)
        keys = outsiders.publications.select(PMID.fill_null(np.iinfo(np.int64).max)).to_series()
        corpus = Corpus.concat([searched.corpus, replace(outsiders, publications=pl.DataFrame())])
        return CountedTexts(
            corpus, np.append(searched.keys, keys), "the records searched", outsiders
        )

    def _outsiders(self, queries: Corpus) -> Corpus:
        is_outside = np.ones(len(queries), bool)
        for segment in self.segments:
            is_outside &= ~segment.has(queries)
        return queries[np.flatnonzero(is_outside)]

    @property
    def _renames_others(self) -> bool:
        """Whether the last shard may replace records without PMIDs, which have no lasting key."""
        return self._shards[-1].lowest == 0 and self._shards[-1].completed > 0

    def _index(self, paths: Sequence[Path]) -> Index:
        # A shard never changes under its name, but a new release may bundle other records.
        names = (InputFile.at(p).checksum if p == RECORDS_FILE else p.name for p in paths)
        return Index(paths, " ".join(names), self._vocabulary, self._words)

    def _report(self, usable: int, lacking: Mapping[str, int], needed: str) -> None:
        where = "the library" if self.has_imports else "the bundled records"
        if self._shards and not self.has_imports:
            where += " and those looked up in PubMed"
        remedy = "" if self.has_imports else " Add your own with 'meshrel import'."
        if not usable:
            raise DataError(f"no publication in {where} has {needed}.{remedy}")
        skipped = "".join(f" ({n:,} more have no {what})" for what, n in lacking.items() if n)
        log.info(f"Searching {counted(usable, 'publication')} in {where}{skipped}.{remedy}")

    def _report_headings(self, fits: Sequence[Mismatches]) -> None:
        unknown = sum((fit.unknown for fit in fits), Counter[str]())
        together = Mismatches(
            sum(fit.total for fit in fits), unknown, 0, 0, sum(fit.unknown_ids for fit in fits)
        )
        if self.has_imports and (problem := unknown_headings(together, self._vocabulary)):
            log.warning(f"In the library, {problem}")
