"""A symmetric table of term against term that may be too large to hold."""

from collections.abc import Callable
from functools import cache, partial
from threading import Lock

import numpy as np

from meshrel_cli.model.arrays import Flags, Floats, Ints, distinct
from meshrel_cli.model.bags import Bags
from meshrel_cli.parallel import LANES, spans, thread_map

Peaks = tuple[Ints, Ints, Floats]  # where each row starts, columns, and the excess over FAINT

FAINT = 0.001  # with the default parameters, about 1 similarity in 500 is higher
_MOST_PEAKS = 0.01  # of the cells; with more, whole rows are quicker than a sparse list
_SAMPLED_ROWS = 100  # enough to estimate that share
_CELLS_IN_A_LANE = 20_000  # of a part, which then takes 5 MB and stays in the cache
_FEW_PARTS = 4  # too few to be worth starting threads for
_LARGEST_WHOLE = 6_000  # 288 MB
_BYTES_FOR_COMMON_ROWS = 2_600_000_000  # all rows, up to 25,000 terms


class TermMatrix:
    """A small table is computed whole, once. Of a large one, rows are computed on demand."""

    def __init__(self, size: int, compute: Callable[[Ints], Floats]) -> None:
        self.size = size
        self._compute = compute
        self._kept: Floats = np.empty((0, size))
        self._slots = np.full(size, -1)  # where each term's row is kept
        self._kept_peaks = cache(partial(_peaks, self._kept))
        self._lock = Lock()

    @property
    def whole(self) -> Floats | None:
        if self.size > _LARGEST_WHOLE:
            return None
        with self._lock:
            if not len(self._kept):
                self._keep(np.arange(self.size), np.float64)
        return self._kept

    def keep_common_rows(self, usage: Ints) -> None:
        """Prepare a large table for heavy use. From here on it has single precision."""
        if self.size > _LARGEST_WHOLE:
            commonest = np.argsort(-usage, kind="stable")[: np.count_nonzero(usage)]
            self._keep(commonest[: _BYTES_FOR_COMMON_ROWS // (4 * self.size)], np.float32)

    def is_kept(self, terms: Ints) -> Flags:
        return np.asarray((self.whole is not None) | (self._slots[terms] >= 0))

    def rows(self, terms: Ints) -> Floats:
        kept = self.is_kept(terms)
        if not kept.any():
            return self._computed(terms, self._kept.dtype.type)
        rows: Floats = self._kept[self._slots[terms]]
        rows[~kept] = self._computed(terms[~kept], self._kept.dtype.type)
        return rows

    def rows_for(self, bags: Bags) -> tuple[Bags, Floats]:
        """Only the rows of the terms in `bags`, and the bags renumbered to point at them."""
        terms = distinct(bags.features)
        return bags.renumbered(np.searchsorted(terms, bags.features)), self.rows(terms)

    def covering(self, bags: Bags) -> tuple[Bags, Floats]:
        """Like `rows_for`, but with no copy made if all the rows are kept."""
        if self.is_kept(bags.features).all():
            return bags.renumbered(self._slots[bags.features]), self._kept
        return self.rows_for(bags)

    def peaks_of(self, rows: Floats) -> Peaks | None:
        """The cells above `FAINT`, if these are the kept rows and there are few such cells."""
        if rows is not self._kept:
            return None
        with self._lock:
            return self._kept_peaks()

    def _keep(self, terms: Ints, precision: type[np.floating]) -> None:
        self._kept = self._computed(terms, precision)
        self._kept_peaks = cache(partial(_peaks, self._kept))
        self._slots = np.full(self.size, -1)
        self._slots[terms] = np.arange(len(terms))

    def _computed(self, terms: Ints, precision: type[np.floating]) -> Floats:
        parts = spans(len(terms), LANES * max(1, _CELLS_IN_A_LANE // self.size))
        if len(parts) == 1:
            return np.ascontiguousarray(self._compute(terms), precision)
        rows = np.empty((len(terms), self.size), precision)

        def fill(span: slice) -> None:
            rows[span] = self._compute(terms[span])

        list(thread_map(fill, parts) if len(parts) > _FEW_PARTS else map(fill, parts))
        return rows


def _peaks(rows: Floats) -> Peaks | None:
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
    return starts, (cells % width).astype(np.uint32), excess
