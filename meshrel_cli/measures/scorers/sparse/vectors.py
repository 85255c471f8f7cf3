"""Sparse vectors with no negative number, and their dot products."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from meshrel_cli.model.arrays import Floats, Ints, Matrix, distinct
from meshrel_cli.parallel import spans

_ROWS_IN_A_TABLE = 64  # so few that the table of their features stays in the processor's cache


@dataclass(frozen=True, eq=False)
class SparseRows:
    """The score of a with b is `left[a] · right[b]`. For a cosine the two are one matrix."""

    left: Matrix
    right: Matrix

    def __len__(self) -> int:
        return int(self.left.shape[0])

    def __getitem__(self, rows: slice | Ints) -> "SparseRows":
        left = self.left[rows]
        return SparseRows(left, left if self.right is self.left else self.right[rows])


def unit_rows(matrix: Matrix) -> Matrix:
    """Scale the rows to length 1, in place. A row of zeros stays as it is."""
    squares = csr_array((matrix.data**2, matrix.indices, matrix.indptr), matrix.shape).sum(axis=1)
    matrix.data /= np.repeat(np.sqrt(np.where(squares > 0, squares, 1)), np.diff(matrix.indptr))
    return matrix


def table_of(rows: Matrix, width: int) -> tuple[Floats, Ints]:
    """Return the rows as a dense table of features by rows, and each feature's place in it.

    The table has only the features in use. All others lead to its first row, which is zeros.
    """
    features = distinct(rows.indices)
    slots = np.zeros(max(width, rows.shape[1]), np.int32)
    slots[features] = np.arange(1, len(features) + 1)
    table = np.zeros((len(features) + 1, rows.shape[0]))
    table[slots[rows.indices], np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))] = (
        rows.data
    )
    return table, slots


def products(left: Matrix, right: Matrix) -> Floats:
    """Return the dot product of each row of `left` with each row of `right`."""
    scores = np.empty((left.shape[0], right.shape[0]))
    for span in spans(len(scores), _ROWS_IN_A_TABLE):
        table, slots = table_of(left[span], right.shape[1])
        parts = right.data, slots[right.indices], right.indptr
        scores[span] = (csr_array(parts, (right.shape[0], len(table))) @ table).T
    return scores
