"""Where results go, in which format, and with how many digits."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import polars as pl

from meshrel_cli.files import replacing, writing_to

_SIGNIFICANT_DIGITS = 12


def default_format() -> str:
    return "table" if sys.stdout.isatty() else "tsv"


@contextmanager
def destination(path: Path | None) -> Iterator[BinaryIO]:
    if path is not None:
        with replacing(path) as file:
            yield file
        return
    with writing_to(Path("standard output")):
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()


def without_noise(frame: pl.DataFrame) -> pl.DataFrame:
    """Drop the last few digits, which depend on the order of summation."""
    numbers = pl.col(pl.Float64)
    rounded = pl.when(numbers.abs().is_between(1e-290, 1e290))
    rounded_numbers = rounded.then(numbers.round_sig_figs(_SIGNIFICANT_DIGITS))
    return frame.with_columns(
        rounded_numbers.otherwise(pl.when(numbers == 0).then(0.0).otherwise(numbers))
    )


def fit_for_xml(text: pl.Expr) -> pl.Expr:
    """With a space for each character that XML forbids."""
    return text.str.replace_all(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ")


def as_tsv(frame: pl.DataFrame, header: bool = True) -> str:
    return without_noise(frame).write_csv(separator="\t", include_header=header)


def terminal_width() -> int:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else 200
