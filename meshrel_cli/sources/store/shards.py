"""The Parquet files of the library, and finding records in them. The last entry of an id holds."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from meshrel_cli.model.arrays import Ints
from meshrel_cli.model.copies import aliases_of, has_alias
from meshrel_cli.model.records import IS_PMID, PMID, SCHEMA, Records, current, with_ids_as_aliases
from meshrel_cli.sources.store.home import reading_stored, scan_records


class Shard(NamedTuple):
    """The defaults are what holds for format version 1."""

    file: str
    rows: int
    lowest: int  # the range of its PMIDs, in which any other id counts as 0
    highest: int
    source: str | None  # what identifies an imported file, or None for PubMed's answers
    format: int = 1
    abstracts: bool = False  # whether those of its file were kept
    completed: int = 0  # its records that took parts from earlier shards

    def has_all(self, abstracts: bool) -> bool:
        """Whether importing its file again would add nothing."""
        return self.format > 1 and self.abstracts >= abstracts


def keys_of(ids: pl.Series) -> Ints:
    return ids.to_frame("id").select(PMID.fill_null(0).sort()).to_series().to_numpy()


class Shards(NamedTuple):
    folder: Path
    each: Sequence[Shard]

    def find(self, ids: Sequence[str] | pl.Series, abstracts: bool) -> Records:
        """The entry for each id that has one, which may be a deletion."""
        wanted = pl.Series("id", ids, pl.String)
        keys = keys_of(wanted)
        shards = [
            shard
            for shard in self.each
            if np.searchsorted(keys, shard.lowest) < np.searchsorted(keys, shard.highest, "right")
        ]
        with reading_stored(self.folder):
            entries = self._scan(shards, abstracts).filter(pl.col("id").is_in(wanted.implode()))
            return Records(current(with_ids_as_aliases(entries.collect())))

    def with_aliases(self, aliases: pl.Series, abstracts: bool, pmids: bool = True) -> Records:
        """The records with these DOIs or PMC ids. Finding those with `pmids` reads every shard."""
        shards = [
            s for s in self.each if len(aliases) and (s.lowest == 0 or (pmids and s.format > 1))
        ]
        entries = with_ids_as_aliases(self._scan(shards, abstracts=False))
        with reading_stored(self.folder):
            ids = entries.filter(has_alias(aliases)).select("id").collect().to_series()
        return self.find(ids, abstracts).existing().where(has_alias(aliases))

    def copies_of(self, records: Records) -> Records:
        """The records that these are copies of. Updates replace those with their ids anyway."""
        others = records.where(~IS_PMID).frame
        found = (
            self.find([] if records.are_updates else records.frame["id"], abstracts=True),
            self.with_aliases(aliases_of(records.frame), abstracts=True, pmids=False),
            self.with_aliases(aliases_of(others), abstracts=True),
        )
        return Records.merge(found).existing()

    def _scan(self, shards: Sequence[Shard], abstracts: bool) -> pl.LazyFrame:
        paths = [self.folder / shard.file for shard in shards]
        return scan_records(paths, abstracts) if paths else SCHEMA.to_frame().lazy()
