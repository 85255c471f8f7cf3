"""A square table of term against term that may be too large to hold."""

from collections.abc import Callable
from threading import Lock

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.parallel import spans

ROWS_AT_ONCE = 512
_LARGEST_HELD = 6_000  # 288 MB


class TermMatrix:
    """Rows are computed when first asked for, and kept if the whole table is small."""

    def __init__(self, size: int, compute: Callable[[Ints], Floats]) -> None:
        self.size = size
        self._compute = compute
        self._held = np.empty((size, size)) if size <= _LARGEST_HELD else None
        self._filled = np.zeros(size, bool)
        self._lock = Lock()

    def rows(self, terms: Ints) -> Floats:
        if self._held is None:
            rows = np.empty((len(terms), self.size))
            for span in spans(len(terms), ROWS_AT_ONCE):
                rows[span] = self._compute(terms[span])
            return rows
        with self._lock:
            missing = terms[~self._filled[terms]]
            for span in spans(len(missing), ROWS_AT_ONCE):
                self._held[missing[span]] = self._compute(missing[span])
            self._filled[missing] = True
        return self._held[terms]
