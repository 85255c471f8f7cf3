"""The features of many publications in two flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from meshrel_cli.model.arrays import Flags, Floats, Ints, expand, offsets_of


@dataclass(frozen=True, eq=False)
class Bags:
    """Bag `i` is `codes[offsets[i]:offsets[i + 1]]`, in ascending order.

    A code is twice the number of a feature (such as a term), plus one if it is major.
    """

    offsets: Ints
    codes: Ints

    @classmethod
    def gather(cls, count: int, owners: Ints, codes: Ints) -> "Bags":
        """Sort codes into `count` bags. Repeats merge, and are major if any of them is."""
        width = (int(codes.max(initial=0)) | 1) + 1
        keys = np.sort(owners.astype(np.int64) * width + codes, kind="stable")
        keys = keys[np.diff(keys >> 1, append=-1) != 0]
        return cls(offsets_of(np.bincount(keys // width, minlength=count)), keys % width)

    @classmethod
    def concat(cls, parts: Sequence["Bags"]) -> "Bags":
        sizes = np.concatenate([part.sizes for part in parts])
        return cls(offsets_of(sizes), np.concatenate([part.codes for part in parts]))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, rows: slice | Ints) -> "Bags":
        if isinstance(rows, slice):
            start, stop, _ = rows.indices(len(self))
            offsets = self.offsets[start : stop + 1]
            return Bags(offsets - offsets[0], self.codes[offsets[0] : offsets[-1]])
        sizes = self.offsets[rows + 1] - self.offsets[rows]
        return Bags(offsets_of(sizes), self.codes[expand(self.offsets[rows], sizes)])

    @property
    def sizes(self) -> Ints:
        return np.diff(self.offsets)

    @property
    def owners(self) -> Ints:
        """The bag that each code is in."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @property
    def features(self) -> Ints:
        return self.codes >> 1

    @property
    def major(self) -> Flags:
        return (self.codes & 1).astype(bool)

    def only(self, wanted: Flags) -> "Bags":
        return Bags(offsets_of(wanted)[self.offsets], self.codes[wanted])

    def minor_then_major(self) -> "Bags":
        """Twice as many bags: the minor part of each, then the major part of each."""
        return Bags.concat([self.only(~self.major), self.only(self.major)])

    def renumbered(self, features: Ints) -> "Bags":
        """The same bags, with one new feature number for each code."""
        return Bags(self.offsets, 2 * features + (self.codes & 1))

    def totals(self, values: Floats) -> Floats:
        """Add up one value for each code, bag by bag."""
        return np.bincount(self.owners, values, minlength=len(self)).astype(np.float64)

    def matrix(self, values: Floats, width: int) -> Any:
        """A sparse matrix with a row for each bag and a column for each feature."""
        from scipy.sparse import csr_array

        return csr_array((values, self.features, self.offsets), shape=(len(self), width))


def every_code(features: int) -> Bags:
    """One bag with the minor and the major code of each feature."""
    return Bags(np.array([0, 2 * features]), np.arange(2 * features))
