"""Turning what a caller passes (paths, PMIDs, frames) into ids and their records."""

import os
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import TypeAlias

import polars as pl

from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.formats.ids import as_pmid
from meshrel_cli.formats.publications import holds_records, read_ids
from meshrel_cli.formats.source import PathLike, Source
from meshrel_cli.formats.spreadsheets import frame_text, open_file
from meshrel_cli.messages import counted, log
from meshrel_cli.model.corpus import Corpus, Mismatches, match
from meshrel_cli.model.records import Records
from meshrel_cli.sources.frequencies import Frequencies, outside_frequencies, own_frequencies
from meshrel_cli.sources.lookup import Lookup, PubMedAccess
from meshrel_cli.sources.selection import Selection
from meshrel_cli.sources.store.library import Library
from meshrel_cli.sources.vocabularies import open_vocabulary
from meshrel_cli.terms.space import Background

Input: TypeAlias = PathLike | int | pl.DataFrame
Inputs: TypeAlias = Input | Iterable[Input]


def each(inputs: Inputs | None) -> list[Input]:
    if inputs is None:
        return []
    if isinstance(inputs, str | os.PathLike | pl.DataFrame) or not isinstance(inputs, Iterable):
        return [inputs]
    return list(inputs)


def as_source(item: Input) -> Source:
    if isinstance(item, pl.DataFrame):
        name = "the data frame"
        return Source(name, frame_text(item, Source(name, b"")).encode())
    if not isinstance(item, str | os.PathLike):
        raise UsageError(f"expected a path, a PMID or a Polars frame, not {item!r}.")
    return open_file(item)


class Workspace:
    """The vocabulary and the records that one call works with."""

    def __init__(self, records: Inputs | None, vocabulary: PathLike, access: PubMedAccess) -> None:
        self.vocabulary = open_vocabulary(vocabulary)
        self.lookup = Lookup(self.vocabulary, [as_source(item) for item in each(records)], access)

    def ids_in(self, *groups: Inputs | None) -> list[list[str]]:
        """The ids of each group of inputs, once each and in order."""
        opened = [[self._open(item) for item in each(group)] for group in groups]
        sources = [item for group in opened for item in group if isinstance(item, Source)]
        # Records first, so that a list may name their ids, which need not be PMIDs.
        files = [source for source in sources if holds_records(source, self.lookup.conventions)]
        records = dict(zip(files, self.lookup.add(files), strict=True))

        def ids_of(item: Source | str) -> list[str]:
            if isinstance(item, str):
                return [item]
            return records[item].ids if item in records else read_ids(item, self.lookup.conventions)

        return [_once_each([id_ for item in group for id_ in ids_of(item)]) for group in opened]

    def named_ids(self, ids: Iterable[str | int]) -> list[str]:
        """Ids that were given directly, where no file can stand."""
        texts = [str(id_) for id_ in ids]
        others = [text for text in texts if not as_pmid(text)]
        stored = Library().find(others).ids
        conventions = self.lookup.conventions
        try:
            return [
                t if t in stored else conventions.reference(t, Source("id", b""), None)
                for t in texts
            ]
        except DataError as error:
            raise UsageError(str(error).removeprefix("id: ")) from None

    def select(
        self, ids: Sequence[str], frequencies: PathLike | None, strict: bool
    ) -> tuple[Selection, Background]:
        """The publications that can be scored, and the background to score them against."""
        frequencies = self.default_frequencies if frequencies is None else frequencies
        own = frequencies == "records"
        outside = None if own else outside_frequencies(frequencies, self.vocabulary)
        pool, mismatches = self.find(ids, whole_files=own)
        background = self.background(outside or own_frequencies(pool))
        return Selection.of(ids, pool, mismatches).reported(strict), background

    def find(self, ids: Sequence[str], whole_files: bool = False) -> tuple[Corpus, Mismatches]:
        given = self.lookup.given if whole_files else self.lookup.given.among(ids)
        records = Records.merge([given, self.lookup.elsewhere(ids)])
        return match(records.existing(), self.vocabulary)

    @property
    def default_frequencies(self) -> str:
        return "bundled" if self.vocabulary.is_mesh else "records"

    def background(self, frequencies: Frequencies) -> Background:
        log.info(f"Vocabulary: {self.vocabulary.name}. Background: {frequencies.description}.")
        return Background(self.vocabulary, frequencies.counts)

    def _open(self, item: Input) -> Source | str:
        """A file, or an id that was given directly."""
        if isinstance(item, Integral):
            item = str(item)
        elif not isinstance(item, str) or os.path.isfile(item):  # noqa: PTH113
            return as_source(item)
        if item in self.lookup.conventions.known_ids:
            return item
        return (self.vocabulary.is_mesh and as_pmid(item)) or as_source(item)


def _once_each(ids: list[str]) -> list[str]:
    distinct = list(dict.fromkeys(ids))
    if repeats := len(ids) - len(distinct):
        log.info(f"{counted(repeats, 'repeated id')} counted once.")
    return distinct
