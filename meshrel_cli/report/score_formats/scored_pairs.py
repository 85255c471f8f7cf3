"""What every writer of scores is given."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True)
class ScoredPairs:
    publications: pl.DataFrame
    columns: list[str]  # of the scores, after id_a and id_b
    batches: Iterable[pl.DataFrame]

    @property
    def empty(self) -> pl.DataFrame:
        ids = dict.fromkeys(["id_a", "id_b"], pl.String())
        return pl.DataFrame(schema={**ids, **dict.fromkeys(self.columns, pl.Float64())})
