"""The headings of many records as memory-mapped arrays, with a cache for what derives from them.

An index is named by a checksum of its shards and its vocabulary, and each cached array by
everything that it depends on. What is stale is therefore never found.
"""

import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from meshrel_cli.files import UNFINISHED, remove_abandoned_drafts, writing_to
from meshrel_cli.model.arrays import Ints, checksum_of, offsets_of, places_in
from meshrel_cli.model.bags import code_count
from meshrel_cli.model.corpus import Corpus, Mismatches, match
from meshrel_cli.model.needs import TEXT_FIELDS
from meshrel_cli.model.records import (
    IS_PMID,
    PMID,
    SHOWN_ID,
    Records,
    current,
    id_ranks,
    with_shown_ids,
)
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.progress import track
from meshrel_cli.sources.store.arrays import ArrayFolder, ArrayWriter
from meshrel_cli.sources.store.home import home, read_stored_records, reading_stored

_FIRST_TEXT_KEY = 1 << 40
_DERIVED_KEPT = 8
_LAYOUT = 5  # of the arrays and their facts. Raising it has every index rebuilt.


class Searchable(NamedTuple):
    """Indexed publications, as a search sees them."""

    corpus: Corpus
    keys: Ints  # that put the rows in id order
    excluded: Ints  # rows that must not be found
    # Opens the arrays that are cached under a name, which a function builds if there are none.
    derived: Callable[[str, Callable[[ArrayWriter], dict[str, Any]]], ArrayFolder]
    publications: Callable[[Ints], pl.DataFrame]  # reads the details of some rows


class Index:
    """The current records of some shards that have a usable heading, or all with `words`."""

    def __init__(
        self, shards: Sequence[Path], identity: str, vocabulary: Vocabulary, words: bool = False
    ) -> None:
        self._has_words = words
        self._shards = shards
        self._vocabulary = vocabulary
        self.identity = checksum_of(f"{identity} {version('meshrel')} {_LAYOUT}")[:24]
        self._folder = (
            home()
            / "index"
            / self.identity
            / (vocabulary.checksum[:24] + (" words" if words else ""))
        )
        stored = ArrayFolder.open_or_create(self._folder, self._build)
        self._facts = stored.facts
        self._entries = stored["entries"]  # each one's place among the rows of all shards
        self.keys: Ints = stored["keys"]  # in the order of the ids; a PMID is its own key
        self.counts: Ints = stored["counts"]
        self.corpus = Corpus(
            vocabulary,
            pl.DataFrame(),  # too large to load: see `publications`
            stored.bags("headings"),
            stored.bags("qualified"),
            tuple(self._facts["qualifiers"]),
            stored.word_counts() if words else None,
        )
        self.without_headings: int = self._facts["without_headings"]
        self.mismatches = Mismatches(**self._facts["mismatches"])

    def derived(self, name: str, build: Callable[[ArrayWriter], dict[str, Any]]) -> ArrayFolder:
        folder = self._folder / "derived" / name
        if not folder.exists():
            with writing_to(folder):
                earlier = sorted(
                    folder.parent.glob("[!.]*"), key=lambda path: -path.stat().st_mtime
                )
            for path in earlier[_DERIVED_KEPT - 1 :]:
                shutil.rmtree(path, ignore_errors=True)
        return ArrayFolder.open_or_create(folder, build)

    def ids(self) -> pl.Series:
        ids = pl.Series("id", self.keys).cast(pl.String)
        own = np.flatnonzero(self.keys >= _FIRST_TEXT_KEY)
        return ids.scatter(own, self.publications(own)["key"]) if len(own) else ids

    def publications(self, rows: Ints) -> pl.DataFrame:
        starts, entries = np.array(self._facts["starts"]), self._entries[rows]
        shard_of = np.searchsorted(starts, entries, side="right") - 1
        columns = ["id", "title", "journal", "year"]
        parts = [pl.read_parquet(self._shards[0], columns=columns, n_rows=0, glob=False)]
        for shard in np.unique(shard_of):
            with reading_stored(self._shards[shard]):
                frame = pl.read_parquet(self._shards[shard], columns=columns, glob=False)
            parts.append(frame[entries[shard_of == shard] - starts[shard]])
        return with_shown_ids(pl.concat(parts)[np.argsort(np.argsort(shard_of, kind="stable"))])

    def _build(self, writer: ArrayWriter) -> dict[str, Any]:
        starts, entries, keys = _current_entries(self._shards)
        counts = np.zeros(self._vocabulary.size, np.int64)
        qualifiers: Sequence[str] = ()
        misfits, usable = Mismatches(), 0
        narrow = np.min_scalar_type(code_count(self._vocabulary.size))
        fields = TEXT_FIELDS if self._has_words else ()
        parts = _shard_by_shard(self._shards, starts, entries, fields)
        for own, records in track(parts, "Indexing", len(self._shards)):
            corpus, mismatches = match(records, self._vocabulary, qualifiers)
            rows = np.flatnonzero(corpus.headings.sizes + self._has_words)
            if self._has_words:
                writer.append_words(corpus.word_counts)
            writer.append("entries", entries[own][rows])
            writer.append("keys", keys[own][rows])
            writer.append_bags("headings", corpus.headings[rows], narrow)
            writer.append_bags("qualified", corpus.qualified[rows], np.dtype(np.uint32))
            qualifiers = corpus.qualifiers
            counts += corpus.term_counts()
            misfits, usable = misfits + mismatches, usable + len(rows)
        writer.append("counts", counts)
        return {
            "starts": starts.tolist(),
            "qualifiers": qualifiers,
            "mismatches": vars(misfits),
            "without_headings": len(entries) - usable,
        }


def remove_indexes_except(kept: Iterable[Index]) -> None:
    names = {index.identity for index in kept}
    for folder in (home() / "index").iterdir():
        remove_abandoned_drafts(folder)
        if folder.name not in names and not any(folder.glob(f".*{UNFINISHED}")):
            shutil.rmtree(folder, ignore_errors=True)


def current_records(shards: Sequence[Path], fields: Collection[str]) -> Iterator[Records]:
    """Yield, shard by shard, the records that no later shard replaces or deletes."""
    starts, entries, _ = _current_entries(shards)
    return (records for _, records in _shard_by_shard(shards, starts, entries, fields))


def _shard_by_shard(
    shards: Sequence[Path], starts: Ints, entries: Ints, fields: Collection[str]
) -> Iterator[tuple[slice, Records]]:
    for number, path in enumerate(shards):
        own = slice(*np.searchsorted(entries, starts[number : number + 2]))
        yield (
            own,
            Records(read_stored_records(path, fields).frame[entries[own] - starts[number]]),
        )


def _ranks_as_shown(ids: pl.Series) -> Ints:
    """Number ids in the order in which the output has them. Equal ids get one number."""
    distinct = ids.unique().sort()
    ranks = id_ranks(distinct.to_frame("id").select(SHOWN_ID).to_series())
    return ranks.astype(np.int64)[places_in(distinct, ids)]


def _current_entries(shards: Sequence[Path]) -> tuple[Ints, Ints, Ints]:
    """Return where each shard starts among all rows, the rows that are current, and their keys."""
    parts, texts = [], []
    for path in shards:
        with reading_stored(path):
            frame = pl.read_parquet(path, columns=["id", "version", "deleted"], glob=False)
        texts.append(frame.filter(~IS_PMID)["id"])
        parts.append(frame.with_columns(id=PMID))
    table = pl.concat(parts).with_row_index("entry")
    keys = table["id"].fill_null(-1).to_numpy(writable=True)
    keys[keys < 0] = _FIRST_TEXT_KEY + _ranks_as_shown(pl.concat(texts))
    held = current(table.with_columns(id=keys)).filter(~pl.col("deleted")).sort("entry")
    starts = offsets_of(np.array([part.height for part in parts]))
    return starts, held["entry"].to_numpy().astype(np.int64), held["id"].to_numpy()
