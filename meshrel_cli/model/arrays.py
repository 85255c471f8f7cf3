"""Array types, and the index arithmetic of ragged arrays."""

import hashlib
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.floating[Any]]
Flags: TypeAlias = NDArray[np.bool_]

TIE_UNITS = 1e12  # scores are compared to 12 decimals


def for_comparison(scores: Floats) -> Floats:
    """Round away the last bits, in which scores that are equal on paper differ."""
    return np.asarray(np.rint(scores * TIE_UNITS) / TIE_UNITS)


def checksum_of(text: str, *arrays: Ints) -> str:
    """A SHA-256 that is the same on every platform."""
    digest = hashlib.sha256(text.encode())
    for array in arrays:
        digest.update(array.astype("<i8").tobytes())
    return digest.hexdigest()


def offsets_of(sizes: Ints | Flags) -> Ints:
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def expand(starts: Ints, sizes: Ints) -> Ints:
    """The ranges `start, ..., start + size - 1`, one after another."""
    offsets = offsets_of(sizes)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], sizes)


def sorting_order(values: Ints | Floats) -> Ints:
    # Polars, because NumPy's AVX-512 sort is several times slower on some processors.
    return pl.Series(values).arg_sort().to_numpy().astype(np.int64)


def distinct(values: Ints) -> Ints:
    return pl.Series(values).unique().sort().to_numpy(writable=True)
