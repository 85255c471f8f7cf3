"""The formats with a row for each pair."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import polars as pl

from meshrel_cli.messages import printable
from meshrel_cli.report.output import as_tsv, terminal_width, without_noise
from meshrel_cli.report.score_formats.scored_pairs import ScoredPairs


def write_table(pairs: ScoredPairs, file: BinaryIO) -> None:
    ids = f"{{:<{max(4, *map(len, pairs.publications['id']))}}}  " * 2
    titles = pairs.columns
    if len(ids.format("", "") + "  ".join(titles)) > terminal_width():
        titles = [f"[{number}]" for number in range(1, len(titles) + 1)]
        key = zip(titles, pairs.columns, strict=True)
        file.writelines(f"{title} {name}\n".encode() for title, name in key)
    widths = [max(len(title), 10) for title in titles]
    header = ids + "  ".join(f"{{:>{width}}}" for width in widths)
    row = ids + "  ".join(f"{{:>{width}.6f}}" for width in widths)
    file.write(header.format("id_a", "id_b", *titles).encode() + b"\n")
    for batch in pairs.batches:
        file.writelines(
            printable(row.format(*cells)).encode() + b"\n" for cells in batch.iter_rows()
        )


def write_tsv(pairs: ScoredPairs, file: BinaryIO) -> None:
    file.write(as_tsv(pairs.empty).encode())
    for batch in pairs.batches:
        file.write(as_tsv(batch, header=False).encode())


def write_csv(pairs: ScoredPairs, file: BinaryIO) -> None:
    """An apostrophe in front keeps a spreadsheet from taking an id for a formula."""
    as_text = pl.col("id_a", "id_b").str.replace(r"^(\s*[=+\-@]|[\t\r])", "'${1}")
    file.write(pairs.empty.write_csv().encode())
    for batch in pairs.batches:
        file.write(
            without_noise(batch).with_columns(as_text).write_csv(include_header=False).encode()
        )


def write_jsonl(pairs: ScoredPairs, file: BinaryIO) -> None:
    """JSON has no −∞, so that is null."""
    for batch in pairs.batches:
        file.write(without_noise(batch).write_ndjson().encode())


def write_parquet(pairs: ScoredPairs, file: BinaryIO) -> None:
    # Polars cannot append to Parquet, but it can stream many files into one.
    with tempfile.TemporaryDirectory() as folder:
        parts = []
        for number, batch in enumerate(chain([pairs.empty], pairs.batches)):
            parts.append(Path(folder, f"{number}.parquet"))
            with _disk_errors():
                without_noise(batch).write_parquet(parts[-1], compression="lz4")
        with _disk_errors():
            pl.scan_parquet(parts, glob=False).sink_parquet(file)


@contextmanager
def _disk_errors() -> Iterator[None]:
    try:
        yield
    except pl.exceptions.PolarsError as error:
        raise OSError(str(error)) from error
