"""Turning what a caller passes (paths, ids, queries, frames) into ids and their records."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import TypeAlias, cast

import polars as pl

from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.formats.archives import open_file, open_files
from meshrel_cli.formats.ids import as_doi, as_pmcid, as_pmid
from meshrel_cli.formats.input_file import InputFile, PathLike
from meshrel_cli.formats.publications import holds_records, read_ids
from meshrel_cli.formats.spreadsheets import frame_text
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.measure import Variant
from meshrel_cli.messages import counted, log
from meshrel_cli.model.arrays import Ints
from meshrel_cli.model.corpus import Corpus, match
from meshrel_cli.model.needs import Needs
from meshrel_cli.report.result import Origin
from meshrel_cli.sources.frequencies import Frequencies, outside_frequencies, own_frequencies
from meshrel_cli.sources.lookup import Lookup, PubMedAccess
from meshrel_cli.sources.queries import Query
from meshrel_cli.sources.selection import Selection
from meshrel_cli.sources.store.library import Library
from meshrel_cli.sources.vocabularies import open_vocabulary

Input: TypeAlias = PathLike | int | pl.DataFrame | InputFile
Inputs: TypeAlias = Input | Iterable[Input]


def each(inputs: Inputs | None) -> list[Input]:
    if inputs is None:
        return []
    is_one = isinstance(inputs, str) or hasattr(inputs, "columns")  # any kind of data frame
    many = isinstance(inputs, Iterable) and not is_one
    return list(cast(Iterable[Input], inputs if many else [inputs]))


def as_files(inputs: Inputs | None) -> list[InputFile]:
    """An archive stands for the files in it."""
    return [
        file
        for item in each(inputs)
        for file in (open_files(item) if isinstance(item, str | os.PathLike) else [as_file(item)])
    ]


def as_file(item: Input) -> InputFile:
    if isinstance(item, InputFile):
        return item
    if isinstance(item, pl.DataFrame):
        name = "the data frame"
        text = frame_text(item, InputFile(name, b"")).encode()
        # Rows without an id are named after their source, so two frames need two names.
        return InputFile(f"{name} {InputFile(name, text).checksum[:8]}", text)
    if not isinstance(item, str | os.PathLike):
        raise UsageError(f"expected a path, an id or a Polars frame, not {type(item).__name__}.")
    return open_file(item)


def is_file(item: object) -> bool:
    """As against an id or a query."""
    if isinstance(item, str) and item != "-":
        is_there = os.path.isfile if as_pmid(item) else os.path.exists  # pipes count
        return is_there(os.path.expanduser(item))  # noqa: PTH111
    return not isinstance(item, Real)


class Workspace:
    """The vocabulary and the records that one call works with."""

    def __init__(
        self,
        records: Inputs | None,
        vocabulary: PathLike,
        access: PubMedAccess,
        needs: Needs,
        strict: bool,
    ) -> None:
        self._paths = set(_paths_in([vocabulary]))
        self.needs = needs
        self.vocabulary = open_vocabulary(vocabulary)
        self.lookup = Lookup(self.vocabulary, self._opened(records), access, needs)
        self._access = access
        self.strict = strict

    def ids_in(self, *groups: Inputs | None) -> list[list[str]]:
        """The ids of each group of inputs, in order."""
        listed = [each(group) for group in groups]
        if sum(isinstance(item, str) and item == "-" for group in listed for item in group) > 1:
            raise UsageError("standard input can be read only once.")
        opened = [[part for item in group for part in self._open(item)] for group in listed]
        files = [item for group in opened for item in group if isinstance(item, InputFile)]
        # Records first, so that a list may name their ids, which need not be PMIDs.
        files = [file for file in files if holds_records(file, self.lookup.conventions)]
        records = dict(zip(files, self.lookup.add(files), strict=True))

        def ids_of(item: InputFile | Query | str) -> list[str]:
            if isinstance(item, Query):
                return item.pmids(self.strict)
            if isinstance(item, str):
                return [self._direct_id(item)]
            return records[item].ids if item in records else read_ids(item, self.lookup.conventions)

        # Queries last, so that a bad file is refused before any request is made.
        items = dict.fromkeys(item for group in opened for item in group)
        ids = {item: ids_of(item) for item in sorted(items, key=lambda i: isinstance(i, Query))}
        return [[id_ for item in group for id_ in ids[item]] for group in opened]

    def file(self, item: Input) -> InputFile:
        self._paths.update(_paths_in([item]))
        return as_file(item)

    def origin(self, selection: Selection, variants: Iterable[Variant]) -> Origin:
        files = (file.path for variant in variants for file in variant.files)
        return Origin(selection, {*self._paths, *files})

    def named_ids(self, ids: Iterable[str | int]) -> list[str]:
        """Ids that were given directly, where no file can stand."""
        texts = [str(id_) for id_ in ids]
        others = [text for text in texts if not as_pmid(text)]
        stored = Library().find(others).ids
        conventions = self.lookup.conventions
        try:
            return [
                t if t in stored else conventions.reference(t, InputFile("id", b""), None)
                for t in texts
            ]
        except DataError as error:
            raise UsageError(str(error).removeprefix("id: ")) from None

    def select(self, ids: Sequence[str], frequencies: PathLike | None) -> tuple[Selection, Context]:
        """The publications that can be scored, and what they are scored against."""
        outside = self.outside_frequencies(frequencies)
        whole_files = outside is None or (self.needs.counts_words and not outside.texts)
        pool, selection = self._selected(ids, whole_files)
        background = (outside or own_frequencies(pool)).with_texts(pool, self.needs)
        context = self.context(background, selection.corpus)
        return selection.reported(self.strict), context

    def select_library(self, frequencies: PathLike | None) -> tuple[Selection, Context]:
        """Likewise, for all that `similar` would search. Only their ids are read into memory."""
        from meshrel_cli.sources.search_pool import SearchPool

        outside, needs = self.outside_frequencies(frequencies), self.needs
        pool, selection = SearchPool(self.vocabulary, needs.counts_words).whole(needs, self.strict)
        background = (outside or own_frequencies(pool)).with_texts(pool, needs)
        return selection, self.context(background, selection.corpus)

    def selection(self, ids: Sequence[str]) -> Selection:
        """Not yet reported."""
        return self._selected(ids, whole_files=False)[1]

    def _selected(self, ids: Sequence[str], whole_files: bool) -> tuple[Corpus, Selection]:
        records, new_ids = self.lookup.gather(ids, whole_files)
        if new_ids:
            log.info(f"{counted(len(new_ids), 'id')} found under another, which the output uses.")
        pool, mismatches = match(records, self.vocabulary)
        pool = pool.with_words() if self.needs.counts_words else pool
        selection = Selection.of([new_ids.get(i, i) for i in ids], pool, mismatches, self.needs)
        return pool, replace(selection, new_ids=new_ids)

    def outside_frequencies(self, which: PathLike | None) -> Frequencies | None:
        """None where the records at hand are the background."""
        if which is None:
            which = (
                "bundled"
                if self.vocabulary.is_mesh and ("headings" in self.needs.fields)
                else "records"
            )
        if not isinstance(which, str | os.PathLike):
            raise UsageError(f"frequencies must be a name or a path, not {type(which).__name__}.")
        self._paths.update(_paths_in([which]))
        return (
            None if which == "records" else outside_frequencies(which, self.vocabulary, self.needs)
        )

    def context(self, frequencies: Frequencies, scored: Corpus) -> Context:
        frequencies.announce(scored, self.needs)
        return Context.of(
            self.vocabulary,
            frequencies.counts,
            frequencies.texts and frequencies.texts[:2],
            offline=not self._access.allowed,
        )

    def _open(self, item: object) -> Sequence[InputFile | Query | str]:
        """Files, a query, or text that can only be an id."""
        if isinstance(item, Real) and item % 1 == 0:
            return [f"{item:.0f}"]
        if isinstance(item, str) and not is_file(item):
            query = Query.of(item)
            if query and not (self._access.allowed and self.vocabulary.is_mesh):
                raise UsageError("a query of PubMed needs MeSH, and cannot be made offline.")
            return [query or item]
        return self._opened([cast(Input, item)])

    def _opened(self, inputs: Inputs | None) -> list[InputFile]:
        items = each(inputs)
        self._paths.update(_paths_in(items))
        return as_files(items)

    def _direct_id(self, text: str) -> str:
        if text in self.lookup.conventions.known_ids:
            return text
        if self.vocabulary.is_mesh and (pmid := as_pmid(text)):
            return pmid
        if Library().find([text]).ids:
            return text
        if alias := as_doi(text) or as_pmcid(text):
            return alias
        known = "".join(
            f" or {listing.what}"
            for listing in [c for c in self.needs.conditions if c.listed_ids is not None]
        )
        raise DataError(f"{text}: no such file, and no record{known} has that id. Check the path.")


def _paths_in(items: Iterable[object]) -> list[Path]:
    paths = (item for item in items if isinstance(item, str | os.PathLike))
    return [Path(os.path.expanduser(path)) for path in paths]  # noqa: PTH111 - never raises


def once_each(rows: Ints) -> Ints:
    """The rows of the publications that were selected, without repeats."""
    rows = rows[rows >= 0]
    distinct = pl.Series(rows).unique(maintain_order=True).to_numpy()
    if repeats := len(rows) - len(distinct):
        log.info(f"{counted(repeats, 'repeated id')} counted once.")
    return distinct
