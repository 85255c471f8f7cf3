"""Array types, and the index arithmetic of ragged arrays."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.floating[Any]]
Flags: TypeAlias = NDArray[np.bool_]
Matrix: TypeAlias = Any  # SciPy's csr_array, which is imported only when it is needed
Eliminated: TypeAlias = Mapping[str, Sequence[Any]]  # the stored steps of some term graphs

TIE_UNITS = 1e12  # scores are compared to 12 decimals
_LARGEST_SCORE = 1e90  # so that the cubes behind a skewness stay finite


def for_comparison(scores: Floats) -> Floats:
    """Round scores, so that two which differ only by floating-point error compare as equal."""
    return np.asarray(np.rint(scores * TIE_UNITS) / TIE_UNITS)


def is_score(values: Floats) -> Flags:
    """Return whether each value is allowed as a score: a number of sane size, or −∞."""
    return np.asarray((abs(values) <= _LARGEST_SCORE) | (values == -np.inf))


def checksum_of(text: str, *arrays: Ints) -> str:
    """Return a SHA-256 of the text and the arrays that is the same on every platform."""
    digest = hashlib.sha256(text.encode())
    for array in arrays:
        digest.update(np.ascontiguousarray(array, "<i8").data)
    return digest.hexdigest()


def offsets_of(sizes: Ints | Flags) -> Ints:
    """Return where each of consecutive runs of these sizes starts, and where the last ends."""
    offsets = np.zeros(len(sizes) + 1, np.int64)
    offsets[1:] = sizes
    return np.cumsum(offsets, out=offsets)


def expand(starts: Ints, sizes: Ints) -> Ints:
    """Return the ranges `start, ..., start + size - 1`, one after another."""
    offsets = offsets_of(sizes)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], sizes)


def sorting_order(values: Ints | Floats) -> Ints:
    # Polars, because NumPy's AVX-512 sort is several times slower on some processors.
    return pl.Series(values).arg_sort().to_numpy().astype(np.int64)


def places_in(known: pl.Series, wanted: pl.Series) -> Ints:
    """Return the place of each wanted value among the known, or -1. The known must be unique."""
    if known.equals(wanted) and not known.has_nulls():
        return np.arange(len(known))
    places = known.to_frame("value").with_row_index("place")
    joined = wanted.to_frame("value").join(places, on="value", how="left", maintain_order="left")
    return joined["place"].cast(pl.Int64).fill_null(-1).to_numpy(writable=True)


def widened(matrix: Matrix, width: int) -> Matrix:
    """Add empty columns to a sparse matrix, without copying it."""
    return type(matrix)((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], width))


def added(a: Matrix, b: Matrix) -> Matrix:
    """Add two sparse matrices that may differ in width."""
    width = max(a.shape[1], b.shape[1])
    return widened(a, width) + widened(b, width)


def stacked(parts: Sequence[Matrix]) -> Matrix:
    """Join the rows of sparse matrices that may differ in width."""
    from scipy.sparse import vstack

    width = max(part.shape[1] for part in parts)
    return vstack([widened(part, width) for part in parts], format="csr")


def interleaved(matrix: Matrix, turn: int, turns: int) -> Matrix:
    """Spread a matrix's columns out, so that `turns` matrices can be added without overlap.

    Column c moves to `turns * c + turn`.
    """
    parts = (
        matrix.data,
        turns * matrix.indices.astype(np.int32) + turn,
        matrix.indptr.astype(np.int32 if matrix.nnz < 2**31 else np.int64),
    )
    return type(matrix)(parts, (matrix.shape[0], turns * matrix.shape[1]))


def distinct(values: Ints) -> Ints:
    """Return the different values in ascending order."""
    return pl.Series(values).unique().sort().to_numpy(writable=True)
