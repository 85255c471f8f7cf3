"""All Numba and LLVM code.

Every module in this folder loads the compiler, which takes longer than a whole small job. Code that
small jobs run therefore imports them late. This file alone is free to import.
"""

from typing import TypeAlias

from meshrel_cli.model.arrays import Floats, Ints

# The rows of a sparse matrix: where each starts, then the column and the value of each entry.
Flat: TypeAlias = tuple[Ints, Ints, Floats]

LANES = 32  # rows that a kernel handles at once, which fill two or more vector registers
GROUP = 8  # candidates whose bounds a search first sees only by their maximum

_MOST_PAIRS_IN_A_SMALL_JOB = 4_000_000


def is_large_job(rows: int, columns: int) -> bool:
    """Return whether there are enough pairs of publications to repay loading the kernels."""
    return rows * columns > _MOST_PAIRS_IN_A_SMALL_JOB
