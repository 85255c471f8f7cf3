"""One model's vectors, under a checksum of each text. Files are only ever added, each whole."""

from uuid import uuid4

import polars as pl

from meshrel_cli.files import writing_to
from meshrel_cli.model.arrays import Floats
from meshrel_cli.sources.store.home import home, reading_stored, write_frame


class VectorCache:
    def __init__(self, model: str) -> None:
        self._folder = home() / "embeddings" / model

    def find(self, keys: pl.Series) -> pl.DataFrame:
        """The columns `key` and `vector`, for those of the keys that are here."""
        paths = sorted(self._folder.glob("*.parquet"))
        if not paths:
            return keys.clear().to_frame("key")
        with reading_stored(self._folder):
            found = pl.scan_parquet(paths, glob=False).filter(pl.col("key").is_in(keys.implode()))
            return found.collect().unique("key", keep="first", maintain_order=True)

    def add(self, keys: pl.Series, vectors: Floats) -> None:
        with writing_to(self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)
        write_frame(
            self._folder / f"{uuid4().hex}.parquet", pl.DataFrame({"key": keys, "vector": vectors})
        )
