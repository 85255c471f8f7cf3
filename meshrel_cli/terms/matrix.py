"""A symmetric table of term against term that may be too large to hold."""

from collections.abc import Callable
from threading import Lock

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints, distinct
from meshrel_cli.model.bags import Bags
from meshrel_cli.parallel import spans

_CELLS_AT_ONCE = 1_000_000
_LARGEST_HELD = 6_000  # 288 MB


class TermMatrix:
    """A small table is computed whole, once. Of a large one, rows are computed on demand."""

    def __init__(self, size: int, compute: Callable[[Ints], Floats]) -> None:
        self.size = size
        self._compute = compute
        self._whole: Floats | None = None
        self._lock = Lock()

    @property
    def whole(self) -> Floats | None:
        with self._lock:
            if self._whole is None and self.size <= _LARGEST_HELD:
                self._whole = self._computed(np.arange(self.size))
            return self._whole

    def rows(self, terms: Ints) -> Floats:
        return self._computed(terms) if self.whole is None else self.whole[terms]

    def rows_for(self, bags: Bags) -> tuple[Bags, Floats]:
        """Only the rows of the terms in `bags`, and the bags renumbered to point at them."""
        terms = distinct(bags.features)
        return bags.renumbered(np.searchsorted(terms, bags.features)), self.rows(terms)

    def covering(self, bags: Bags) -> tuple[Bags, Floats]:
        """Like `rows_for`, but with no copy made of a table that is held whole."""
        return self.rows_for(bags) if self.whole is None else (bags, self.whole)

    def _computed(self, terms: Ints) -> Floats:
        rows = np.empty((len(terms), self.size))
        for span in spans(len(terms), max(64, _CELLS_AT_ONCE // self.size)):
            rows[span] = self._compute(terms[span])
        return rows
