"""A symmetric table of term against term that may be too large to hold."""

from collections.abc import Callable
from functools import cache, cached_property, partial
from threading import Lock

import numpy as np

from meshrel_cli.kernels import LANES, Flat
from meshrel_cli.model.arrays import Flags, Floats, Ints, Matrix, distinct
from meshrel_cli.model.bags import Bags
from meshrel_cli.parallel import spans, thread_map

Filler = Callable[[Ints, Ints, Floats], None]  # writes the cells of some rows and some columns

FAINT = 0.0003  # with the default parameters, about 1 similarity in 200 is higher
_MOST_PEAKS = 0.02  # of the cells; with more, whole rows are quicker than a sparse list
_SAMPLED_ROWS = 100  # enough to estimate that share
_CELLS_IN_A_LANE = 20_000  # of a part, which then takes 5 MB and stays in the cache
# Too few to be worth starting threads for, each of which keeps memory of its own afterwards.
_FEW_PARTS, _FEW_PARTS_IN_NUMPY = 16, 4
_CODES_PER_TERM_WORTH_NARROWING = 4  # with more, nearly every column is needed
_CLOSEST = 24  # about so many cells of a row count as its highest
_NOT_CLOSE = 0.02
_PARTS_OF_A_ROW = 128  # so many that two of those seldom fall in one part
_DECAY_OF_DISTANCES = 2
_LARGEST_WHOLE = 6_000  # 288 MB
_BYTES_FOR_COMMON_ROWS = 2_700_000_000  # all rows, up to 26,000 terms
_BYTES_FOR_EACH_PUBLICATION = 500  # more, as a larger search needs the rare rows more often


class TermMatrix:
    """A small table is computed whole, once. Of a large one, rows are computed on demand."""

    def __init__(self, size: int, fill: Filler, few_parts: int = _FEW_PARTS) -> None:
        self.size = size
        self._fill, self._few_parts = fill, few_parts
        self._keeps_whole = self.fits_whole(size)
        self._kept: Floats = np.empty((0, size))
        self._slots = np.full(size, -1)  # where each term's row is kept
        self._kept_peaks = cache(partial(_peaks, self._kept))
        self._lock = Lock()
        self._closest_lock = Lock()

    @classmethod
    def of(cls, size: int, whole_rows: Callable[[Ints], Floats]) -> "TermMatrix":
        """Make a table from a function that computes whole rows."""

        def fill(terms: Ints, columns: Ints, rows: Floats) -> None:
            rows[:] = whole_rows(terms)[:, columns if len(columns) < size else slice(None)]

        return cls(size, fill, _FEW_PARTS_IN_NUMPY)

    @staticmethod
    def fits_whole(size: int) -> bool:
        return size <= _LARGEST_WHOLE

    @property
    def whole(self) -> Floats | None:
        """The whole table, or None if it is too large or too little used to hold."""
        if not self._keeps_whole:
            return None
        with self._lock:
            if not len(self._kept):
                self._keep(np.arange(self.size), np.float64)
        return self._kept

    def keep_nothing(self) -> None:
        """Prepare a table for one light use, in which rows are computed as they are needed."""
        self._keeps_whole = False

    def keep_common_rows(self, usage: Ints, publications: int) -> None:
        """Prepare a large table for heavy use. From here on it has single precision."""
        if not self.fits_whole(self.size):
            commonest = np.argsort(-usage, kind="stable")[: np.count_nonzero(usage)]
            room = _BYTES_FOR_COMMON_ROWS + _BYTES_FOR_EACH_PUBLICATION * publications
            self._keep(commonest[: room // (4 * self.size)], np.float32)

    def is_kept(self, terms: Ints) -> Flags:
        """Return whether the row of each term is held in memory."""
        return np.asarray((self.whole is not None) | (self._slots[terms] >= 0))

    def rows(self, terms: Ints) -> Floats:
        kept = self.is_kept(terms)
        if not kept.any():
            return self._computed(terms, self._kept.dtype.type)
        rows: Floats = self._kept[self._slots[terms]]
        if not kept.all():
            rows[~kept] = self._computed(terms[~kept], self._kept.dtype.type)
        return rows

    def copy_into(self, terms: Ints, columns: Ints, rows: Floats) -> None:
        """Write the cells of some rows and columns, as the `Filler` of another table must."""
        if (whole := self.whole) is None:
            self._fill(terms, columns, rows)
        elif len(columns) == self.size:
            whole.take(terms, axis=0, out=rows, mode="clip")  # the mode that needs no buffer
        else:
            rows[:] = whole[terms][:, columns]

    def between(self, a: Bags, b: Bags) -> tuple[Bags, Floats, Bags]:
        """Return the similarities of the terms in `a` (rows) with those in `b` (columns).

        The result is `a`, the table and `b`, with the bags renumbered to point into the table. If
        `b` is large, all columns are kept.
        """
        a_terms, a = _compact(a)
        if self.whole is not None or len(b.codes) > _CODES_PER_TERM_WORTH_NARROWING * self.size:
            return a, self.rows(a_terms), b
        b_terms, b = _compact(b)
        return a, self._computed(a_terms, np.float64, b_terms), b

    def rows_with_places(self, terms: Ints) -> tuple[Ints, Floats]:
        """Return the place of each term's row, and a table that has those rows.

        If all of them are kept, the table is the kept one and nothing is copied.
        """
        if self.is_kept(terms).all():
            return self._slots[terms], self._kept
        different = distinct(terms)
        return np.searchsorted(different, terms), self.rows(different)

    def rows_for(self, bags: Bags) -> tuple[Bags, Floats]:
        """Return the bags renumbered to point at their terms' rows, and a table of those rows."""
        places, rows = self.rows_with_places(bags.features)
        return bags.renumbered(places), rows

    def weighted_rows(self, weights: Matrix) -> Floats:
        """Return the table times the transposed `weights`, computing a few rows at a time."""
        result = np.empty((self.size, weights.shape[0]))

        def fill(span: slice) -> None:
            result[span] = (weights @ self.rows(np.arange(span.start, span.stop)).T).T

        list(thread_map(fill, spans(self.size, LANES)))
        return result

    def closest(self, terms: Ints) -> Matrix:
        """Return a sparse table of the highest cells in these terms' rows, and perhaps others'."""
        from scipy.sparse import csr_array

        with self._closest_lock:
            is_missing = np.diff(self._closest.indptr) == 0
            if is_missing[terms].any():
                # After `keep_common_rows`, nearly all will be asked for.
                is_wanted = (self._slots >= 0) & (self._kept.dtype == np.float32)
                is_wanted[terms] = True
                missing = np.flatnonzero(is_wanted & is_missing)
                parts = (missing[span] for span in spans(len(missing), LANES))
                found = zip(*thread_map(self._highest_cells, parts), strict=True)
                rows, columns, values = map(np.concatenate, found)
                self._closest += csr_array((values, (rows, columns)), self._closest.shape)
            return self._closest

    @cached_property
    def _closest(self) -> Matrix:
        from scipy.sparse import csr_array

        return csr_array((self.size, self.size), dtype=np.float32)

    def _highest_cells(self, terms: Ints) -> tuple[Ints, Ints, Floats]:
        rows = self.rows(terms)
        levels = np.full(len(terms), -np.inf, rows.dtype)
        if whole_parts := self.size // _PARTS_OF_A_ROW:
            parts = rows[:, : whole_parts * _PARTS_OF_A_ROW].reshape(len(rows), whole_parts, -1)
            levels = np.sort(parts.max(axis=1), axis=1)[:, -_CLOSEST - 1]
        are_distances = not rows[0, terms[0]] and rows.min() < 0  # negated, so they never fade
        is_high = rows > (levels if are_distances else np.maximum(levels, _NOT_CLOSE))[:, None]
        is_high[np.arange(len(terms)), terms] = True
        cells = np.flatnonzero(is_high)
        values = rows.ravel()[cells]
        if are_distances:
            values = np.exp(values / _DECAY_OF_DISTANCES)
        return terms[cells // self.size], cells % self.size, values

    def peaks_of(self, rows: Floats) -> Flat | None:
        """Return how far the cells of `rows` exceed `FAINT`, as sparse rows.

        The result is None unless these are the kept rows and few of their cells are that high.
        """
        if rows is not self._kept:
            return None
        with self._lock:
            return self._kept_peaks()

    def _keep(self, terms: Ints, precision: type[np.floating]) -> None:
        self._kept = self._computed(terms, precision)
        self._kept_peaks = cache(partial(_peaks, self._kept))
        self._slots = np.full(self.size, -1)
        self._slots[terms] = np.arange(len(terms))

    def _computed(
        self, terms: Ints, precision: type[np.floating], columns: Ints | None = None
    ) -> Floats:
        columns = np.arange(self.size) if columns is None else columns
        parts = spans(len(terms), LANES * max(1, _CELLS_IN_A_LANE // max(1, len(columns))))
        rows = np.empty((len(terms), len(columns)), precision)

        def fill(span: slice) -> None:
            self._fill(terms[span], columns, rows[span])

        list(thread_map(fill, parts) if len(parts) > self._few_parts else map(fill, parts))
        return rows


class Decayed(TermMatrix):
    """A table of negated distances that are `decayed`, or without a decay left as they are.

    `fill` may be a quicker way to the same cells.
    """

    def __init__(self, negated: TermMatrix, decay: float | None, fill: Filler | None = None):
        def from_negated(terms: Ints, columns: Ints, rows: Floats) -> None:
            negated.copy_into(terms, columns, rows)
            decayed(rows, decay)

        super().__init__(negated.size, fill or from_negated)
        self.negated, self.decay = negated, decay


def decayed(negated: Floats, decay: float | None) -> Floats:
    """Turn negated distances into exp(−distance / decay) in place, which is equation 4."""
    return np.exp(np.divide(negated, decay, out=negated), out=negated) if decay else negated


def _compact(bags: Bags) -> tuple[Ints, Bags]:
    """Return the terms in use, and the bags renumbered to point at them."""
    terms = distinct(bags.features)
    return terms, bags.renumbered(np.searchsorted(terms, bags.features))


def _peaks(rows: Floats) -> Flat | None:
    sample = rows[:: max(1, len(rows) // _SAMPLED_ROWS)]
    if np.count_nonzero(sample > FAINT) >= _MOST_PEAKS * sample.size:
        return None
    width = rows.shape[1]
    parts = spans(len(rows), LANES * _CELLS_IN_A_LANE // width)
    cells = np.concatenate(
        list(thread_map(lambda s: s.start * width + np.flatnonzero(rows[s] > FAINT), parts))
    )
    excess = rows.ravel()[cells].astype(np.float64) - FAINT
    starts = np.searchsorted(cells, width * np.arange(len(rows) + 1))
    return starts.astype(np.uint64), (cells % width).astype(np.uint32), excess
