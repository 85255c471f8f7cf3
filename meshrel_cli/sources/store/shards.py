"""The Parquet files of the library, and finding records in them. The last entry of an id holds."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from meshrel_cli.model.arrays import Ints
from meshrel_cli.model.copies import aliases_of, has_alias
from meshrel_cli.model.records import (
    ALL_FIELDS,
    FIELDS,
    IS_PMID,
    PMID,
    SCHEMA,
    UNCONFIRMED,
    Records,
    current,
    with_ids_as_aliases,
)
from meshrel_cli.sources.store.home import reading_stored, scan_records


class Shard(NamedTuple):
    """One file of the library, as the manifest describes it."""

    file: str
    rows: int
    lowest: int  # the range of its PMIDs, in which any other id counts as 0
    highest: int
    source: str | None  # what identifies an imported file, or None for PubMed's answers
    format: int = 1
    omitted: Sequence[str] = ()  # the fields that were left out on import
    completed: int = 0  # its records that took parts from earlier shards
    has_own_ids: bool = False
    has_reference_texts: bool = False  # or else its references, if any, are only those with ids

    @classmethod
    def described_by(cls, entry: dict[str, Any]) -> "Shard":
        """Read an entry of the manifest. Format version 2 could leave out only the abstracts."""
        if not entry.pop("abstracts", True):
            entry["omitted"] = ["abstract"]
        return cls(**entry)

    @property
    def fields(self) -> frozenset[str]:
        """The fields that were kept of its source."""
        known = (name for name, field in FIELDS.items() if field.since <= self.format)
        return frozenset(known).difference(self.omitted)

    def has_all(self, fields: Collection[str]) -> bool:
        """Return whether importing its source again with these fields would add nothing."""
        return self.fields >= {*fields} and (self.has_reference_texts or "references" not in fields)


def keys_of(ids: pl.Series) -> Ints:
    return ids.to_frame("id").select(PMID.fill_null(0).sort()).to_series().to_numpy()


class Shards(NamedTuple):
    folder: Path
    each: Sequence[Shard]

    def find(self, ids: Sequence[str] | pl.Series, fields: Collection[str]) -> Records:
        """Return the entry of each id that has one. An entry may be a deletion."""
        wanted = pl.Series("id", ids, pl.String)
        keys = keys_of(wanted)
        shards = [
            shard
            for shard in self.each
            if np.searchsorted(keys, shard.lowest) < np.searchsorted(keys, shard.highest, "right")
        ]
        with reading_stored(self.folder):
            entries = self._scan(shards, fields).filter(pl.col("id").is_in(wanted.implode()))
            return Records(current(with_ids_as_aliases(entries.collect())))

    def with_aliases(
        self, aliases: pl.Series, fields: Collection[str], pmids: bool = True
    ) -> Records:
        """Return the records with these DOIs or PMC ids.

        Without `pmids`, only shards that have other ids than PMIDs are read, which is quicker.
        """
        shards = [
            s for s in self.each if len(aliases) and (s.lowest == 0 or (pmids and s.format > 1))
        ]
        ids = self._replace(each=shards).ids_where(has_alias(aliases))
        return self.find(ids, fields).existing().where(has_alias(aliases))

    def ids_where(self, condition: pl.Expr) -> pl.Series:
        """Return the id of every entry that meets a condition, whether it still holds or not."""
        entries = with_ids_as_aliases(self._scan(self.each, fields=()))
        with reading_stored(self.folder):
            return entries.filter(condition).select("id").collect().to_series()

    def copies_of(self, records: Records) -> Records:
        """Return the stored copies of these records, but not those that an update replaces."""
        others, own_ids = records.where(~IS_PMID).frame, records.frame["own_id"].drop_nulls()
        has_own_id = pl.col("own_id").is_in(own_ids.implode())
        # A table's number may be the PMID of a record, and the other way round.
        other_form = pl.when(IS_PMID).then(UNCONFIRMED + pl.col("id")).otherwise("own_id")
        numbers = records.frame.select(other_form).to_series()
        found = (
            self.find([] if records.are_updates else records.frame["id"], ALL_FIELDS),
            self.with_aliases(aliases_of(records.frame), ALL_FIELDS, pmids=False),
            self.with_aliases(aliases_of(others), ALL_FIELDS),
            self.find(numbers.drop_nulls(), ALL_FIELDS),
            self.find(self.ids_where(has_own_id) if len(own_ids) else [], ALL_FIELDS),
        )
        return Records.merge(found).existing()

    def _scan(self, shards: Sequence[Shard], fields: Collection[str]) -> pl.LazyFrame:
        paths = [self.folder / shard.file for shard in shards]
        return scan_records(paths, fields) if paths else SCHEMA.to_frame().lazy()
