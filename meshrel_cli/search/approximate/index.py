"""An inverted index of the candidates' sketches, with the strongest entries of each list first."""

from collections.abc import Callable, Iterable
from functools import partial
from threading import local
from typing import NamedTuple

import numpy as np

from meshrel_cli.kernels import sketch_index
from meshrel_cli.kernels.sketch_index import LEVELS, Lists
from meshrel_cli.model.arrays import Ints, Matrix, offsets_of

# A list is walked by its products over its length to this power. Long lists tell few apart.
_RARITY = 0.3
_LONG_LIST = 500  # a feature with more candidates is also indexed in pairs with others such
_MOST_COMMON = 2_048  # the starts of their pairs' lists take 270 MB


class Effort(NamedTuple):
    """How much work the approximate search spends on each query."""

    walked: int  # entries of the index
    checked: int  # candidates whose whole sketch is compared
    scored: int  # candidates that get their true score
    paired: int  # heaviest common features that are looked up in pairs, or 0 if pairs mislead


class SketchIndex:
    """An index of all candidates.

    `sketches` yields their sketches in parts, and is called twice, since holding them all would
    take too much memory.
    """

    def __init__(self, sketches: Callable[[], Iterable[Matrix]]) -> None:
        usage, sizes, highest = np.zeros(1, np.int64), [], 1e-300
        for part in sketches():
            own = np.bincount(part.indices, minlength=len(usage))
            usage = own + np.pad(usage, (0, len(own) - len(usage)))
            sizes.append(np.diff(part.indptr))
            highest = max(highest, part.data.max(initial=0))
        # The features that no candidate has share the last number.
        unused = np.count_nonzero(usage)
        ranks = np.argsort(np.argsort(-usage, kind="stable"))
        self._numbers = np.minimum(np.append(ranks, unused), unused).astype(np.uint32)
        self._counts = min(_MOST_COMMON, int((usage > _LONG_LIST).sum())), int(unused) + 1

        offsets = offsets_of(np.concatenate(sizes))
        self.size, self.entries = len(offsets) - 1, int(offsets[-1])
        self._rows = offsets, *self._packed(sketches(), highest)
        self._lists = self._inverted(int(np.diff(offsets).max()))
        self._scratch = local()

    def finalists(self, queries: Matrix, excluded: Ints, effort: Effort) -> Ints:
        """Return a row of promising candidates for each query.

        It ends in -1 if too few share any feature with the query.
        """
        if not hasattr(self._scratch, "zeros"):
            self._scratch.zeros = (
                np.zeros(self.size, np.uint16),
                np.zeros(self._counts[1], np.float32),
            )
        features = self._numbers.take(queries.indices, mode="clip")
        rows = queries.indptr.astype(np.int64), features, queries.data.astype(np.float32)
        found, limits = (
            np.full((len(excluded), effort.scored), -1),
            (effort.walked, effort.checked, effort.paired),
        )
        sketch_index.finalists(
            self._lists,
            self._rows,
            self._counts,
            rows,
            excluded,
            limits,
            self._scratch.zeros,
            found,
        )
        return found

    def _packed(self, parts: Iterable[Matrix], highest: float) -> tuple[Ints, int]:
        entries, bits, start = np.empty(self.entries, np.uint32), self._counts[1].bit_length(), 0
        for part in parts:
            weights = np.rint(part.data * ((2 ** (32 - bits) - 1) / highest)).astype(np.uint32)
            entries[start : start + part.nnz] = self._numbers[part.indices] | weights << bits
            start += part.nnz
        return entries, bits

    def _inverted(self, longest: int) -> Lists:
        common, width = self._counts
        sizes = np.zeros((width + common * (common - 1) // 2) * LEVELS, np.int64)
        fill = partial(sketch_index.fill_lists, self._rows, self._counts, longest)
        fill(sizes, np.empty(0, np.uint32))
        starts = offsets_of(sizes)
        sizes[:] = starts[:-1]
        fill(sizes, candidates := np.empty(starts[-1], np.uint32))
        lengths = np.diff(starts[::LEVELS])
        rarity = np.where(lengths > 0, np.maximum(lengths, 1) ** -_RARITY, 0)
        return starts, candidates, rarity.astype(np.float32)
