"""Writing scored pairs as they come. Each format is a function and a line in `SCORE_FORMATS`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import polars as pl

from meshrel_cli.errors import UsageError, unknown
from meshrel_cli.messages import printable
from meshrel_cli.report.output import as_tsv, default_format


@dataclass(frozen=True)
class ScoredPairs:
    publications: pl.DataFrame
    columns: list[str]  # of the scores, after id_a and id_b
    batches: Iterable[pl.DataFrame]

    @property
    def empty(self) -> pl.DataFrame:
        ids = dict.fromkeys(["id_a", "id_b"], pl.String())
        return pl.DataFrame(schema={**ids, **dict.fromkeys(self.columns, pl.Float64())})


def _table(pairs: ScoredPairs, file: BinaryIO) -> None:
    width = max(4, *map(len, pairs.publications["id"]))
    widths = [max(len(name), 10) for name in pairs.columns]
    ids = f"{{:<{width}}}  " * 2
    header = ids + "  ".join(f"{{:>{width}}}" for width in widths)
    row = ids + "  ".join(f"{{:>{width}.6f}}" for width in widths)
    file.write(header.format(*pairs.empty.columns).encode() + b"\n")
    for batch in pairs.batches:
        file.writelines(
            printable(row.format(*cells)).encode() + b"\n" for cells in batch.iter_rows()
        )


def _tsv(pairs: ScoredPairs, file: BinaryIO) -> None:
    file.write(as_tsv(pairs.empty).encode())
    for batch in pairs.batches:
        file.write(as_tsv(batch, header=False).encode())


SCORE_FORMATS: dict[str, Callable[[ScoredPairs, BinaryIO], None]] = {"table": _table, "tsv": _tsv}
_SUFFIXES = {".tsv": "tsv", ".txt": "tsv", "": "tsv"}


def choose_format(name: str | None, path: Path | None) -> str:
    if name is not None:
        if name not in SCORE_FORMATS:
            raise UsageError(unknown("format", name, SCORE_FORMATS))
        return name
    if path is None:
        return default_format()
    if path.suffix.lower() not in _SUFFIXES:
        known = ", ".join(filter(None, _SUFFIXES))
        raise UsageError(f"cannot tell the format of {path}. Give --format, or end it in {known}.")
    return _SUFFIXES[path.suffix.lower()]
