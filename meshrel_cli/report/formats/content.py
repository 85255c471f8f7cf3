"""What the writers are given."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True)
class Rows:
    empty: pl.DataFrame  # with the columns, in case there is no batch
    batches: Iterable[pl.DataFrame]

    @classmethod
    def of(cls, frame: pl.DataFrame) -> "Rows":
        return Rows(frame.clear(), [frame])


@dataclass(frozen=True)
class ScoredPairs(Rows):
    """The rows have `id_a`, `id_b`, then scores."""

    publications: pl.DataFrame

    @classmethod
    def among(
        cls, publications: pl.DataFrame, columns: list[str], batches: Iterable[pl.DataFrame]
    ) -> "ScoredPairs":
        ids = dict.fromkeys(["id_a", "id_b"], pl.String())
        empty = pl.DataFrame(schema={**ids, **dict.fromkeys(columns, pl.Float64())})
        return cls(empty, batches, publications)

    @property
    def columns(self) -> list[str]:
        return self.empty.columns[2:]
