"""The local library: Parquet shards of records, and a manifest that lists them oldest first.

A shard counts only once the manifest names it, and the manifest is replaced in one step, so
a killed process or a full disk leaves the library as it was.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from uuid import uuid4

import numpy as np
import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.files import UNFINISHED, writing_to
from meshrel_cli.model.records import PMID, SCHEMA, Records, current
from meshrel_cli.sources.store.home import (
    home,
    locked,
    read_frame,
    read_manifest,
    reading_stored,
    write_frame,
    write_manifest,
)

_FULL_SHARD = 20_000


class Shard(NamedTuple):
    file: str
    rows: int
    lowest: int  # the range of its PMIDs, in which any other id counts as 0
    highest: int
    source: str | None  # what identifies an imported file, or None for PubMed's answers


class Library:
    def __init__(self) -> None:
        self.folder = home() / "library"
        self._manifest = self.folder / "manifest.json"

    def shards(self) -> list[Shard]:
        if not self._manifest.exists():
            return []
        with reading_stored(self._manifest):
            return [Shard(**entry) for entry in read_manifest(self._manifest)["shards"]]

    def path(self, shard: Shard) -> Path:
        return self.folder / shard.file

    def find(self, ids: Sequence[str]) -> Records:
        """The entry for each id that has one. It may say that PubMed has no such record."""
        while True:
            shards = self.shards()
            try:
                return self._find(ids, shards)
            except DataError:
                if shards == self.shards():  # else another process has just replaced a shard
                    raise

    def add(self, records: Records, source: str | None = None) -> None:
        with locked("library"), writing_to(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            shards = self.shards()
            if source is None:
                # PubMed's answer is the current one, whatever its version number.
                records = Records(records.frame.with_columns(version=pl.lit(None, pl.Int16)))
                if shards and shards[-1].source is None and shards[-1].rows < _FULL_SHARD:
                    records = Records.merge([Records(read_frame(self.path(shards.pop()))), records])
            elif any(shard.source == source for shard in shards):
                return
            keys = _keys(records.frame)
            shard = Shard(
                f"{uuid4().hex}.parquet", len(records), int(keys[0]), int(keys[-1]), source
            )
            self._commit(shards, shard, records)

    def _commit(self, kept: list[Shard], shard: Shard, records: Records) -> None:
        if not self._manifest.exists():
            if any(self.folder.glob("*.parquet")):
                raise DataError(
                    f"{self._manifest} is missing. Move {self.folder} away to start anew."
                )
            write_manifest(self._manifest, {"shards": []})
        write_frame(self.path(shard), records.frame)
        write_manifest(self._manifest, {"shards": [each._asdict() for each in (*kept, shard)]})
        listed = {each.file for each in (*kept, shard)}
        for path in (*self.folder.glob("*.parquet"), *self.folder.glob(f".*{UNFINISHED}")):
            if path.name not in listed:
                path.unlink()

    def _find(self, ids: Sequence[str], shards: list[Shard]) -> Records:
        wanted = pl.Series("id", ids, pl.String)
        keys = _keys(wanted.to_frame())
        paths = [
            self.path(shard)
            for shard in shards
            if np.searchsorted(keys, shard.lowest) < np.searchsorted(keys, shard.highest, "right")
        ]
        if not paths:
            return Records(SCHEMA.to_frame())
        with reading_stored(self._manifest):
            entries = pl.scan_parquet(paths, glob=False).filter(
                pl.col("id").is_in(wanted.implode())
            )
            return Records(current(entries.collect()))


def _keys(frame: pl.DataFrame) -> np.ndarray:
    return frame.select(PMID.fill_null(0).sort()).to_series().to_numpy()
