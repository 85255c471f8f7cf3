"""Which publications are relevant to which topics."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

import polars as pl

from meshrel_cli.model.records import in_id_order


class Grade(IntEnum):
    NOT_RELEVANT = 0
    POSSIBLY_RELEVANT = 1
    RELEVANT = 2


@dataclass(frozen=True, eq=False)
class Judgements:
    """A frame of `topic`, `id` and `grade`, with each topic's publications once, in id order."""

    frame: pl.DataFrame

    @classmethod
    def collect(cls, rows: Iterable[tuple[str, str, int]]) -> "Judgements":
        """Gather rows. A publication that a topic has several times gets its highest grade."""
        schema = pl.Schema({"topic": str, "id": str, "grade": pl.Int8})
        frame = pl.DataFrame(list(rows), schema=schema, orient="row")
        frame = in_id_order(frame.group_by("topic", "id").max())
        number = pl.col("topic").cast(pl.Int64, strict=False)
        return cls(frame.sort(number, "topic", nulls_last=True, maintain_order=True))

    @property
    def ids(self) -> list[str]:
        return in_id_order(self.frame.select("id").unique())["id"].to_list()
