"""The features of many publications in two flat arrays.

A code is twice the number of a feature (such as a term), plus one if it is major. Only this
module knows that.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from meshrel_cli.model.arrays import Flags, Floats, Ints, Matrix, expand, offsets_of
from meshrel_cli.parallel import spans

N = TypeVar("N", int, np.int64, Ints)

_AT_ONCE = 100_000  # bags, so that no temporary array is as long as all the codes of a library


def code_of(feature: N, major: bool | Flags = False) -> N:
    return 2 * feature + major  # type: ignore[return-value]


def feature_of(code: N) -> N:
    return code >> 1


def code_count(feature_count: int) -> int:
    return 2 * feature_count


def for_each_code(feature_values: Floats) -> Floats:
    return np.repeat(feature_values, 2)


@dataclass(frozen=True, eq=False)
class Bags:
    """A set of features for each publication, such as its headings, each major or minor.

    Bag `i` is `codes[offsets[i]:offsets[i + 1]]`, in ascending order.
    """

    offsets: Ints
    codes: Ints

    @classmethod
    def gather(
        cls, count: int, owners: Ints, features: Ints, major: bool | Flags = False
    ) -> "Bags":
        """Sort features into `count` bags. Repeats merge, and are major if any of them is."""
        # In place where it can be, as there may be many millions.
        keys = owners.astype(np.int64)
        keys <<= (bits := (2 * int(features.max(initial=0)) + 1).bit_length()) - 1
        keys |= features
        keys <<= 1
        keys |= major
        keys.sort(kind="stable")
        is_last = np.ones(len(keys), bool)
        np.greater(keys[1:] ^ keys[:-1], 1, out=is_last[:-1])
        keys = keys if is_last.all() else keys[is_last]
        offsets = np.searchsorted(keys, np.arange(count + 1) << bits)
        keys &= (1 << bits) - 1
        return cls(offsets, keys)

    @classmethod
    def of_all_codes(cls, features: Ints) -> "Bags":
        """Return one bag that has the minor and the major code of each feature."""
        codes = code_of(features.astype(np.int64)[:, None], np.array([False, True])).ravel()
        return cls(np.array([0, len(codes)]), codes)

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
        if len(rows) == len(self) and (rows == np.arange(len(rows))).all():
            return self
        sizes = self.offsets[rows + 1] - self.offsets[rows]
        offsets = offsets_of(sizes)
        codes = np.empty(offsets[-1], self.codes.dtype)
        for span in spans(len(rows), _AT_ONCE):
            places = expand(self.offsets[rows[span]], sizes[span])
            codes[offsets[span.start] : offsets[span.stop]] = self.codes[places]
        return Bags(offsets, codes)

    @property
    def sizes(self) -> Ints:
        return np.diff(self.offsets)

    @property
    def owners(self) -> Ints:
        """The number of the bag that each code is in."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @property
    def features(self) -> Ints:
        return feature_of(self.codes)

    @property
    def feature_count(self) -> int:
        """The highest feature number, plus one."""
        return feature_of(int(self.codes.max(initial=0))) + 1

    def feature_counts(self, size: int) -> Ints:
        """Return, for each feature below `size`, how many bags have it."""
        counts = np.zeros(size, np.int64)
        for span in spans(len(self), _AT_ONCE):
            counts += np.bincount(self[span].features, minlength=size)
        return counts

    @property
    def major(self) -> Flags:
        return (self.codes & 1).astype(bool)

    def major_weights(self, weight: float) -> Floats:
        """Return `weight` for each major code, and 1 for each other code."""
        return np.array([1, weight], np.float64).take(self.codes & 1)

    def only(self, wanted: Flags) -> "Bags":
        """Keep the codes that are flagged in `wanted`."""
        return Bags(offsets_of(wanted)[self.offsets], self.codes[wanted])

    def padded(self, count: int) -> "Bags":
        """Add `count` empty bags at the end."""
        return Bags(np.pad(self.offsets, (0, count), "edge"), self.codes)

    def minor_then_major(self) -> "Bags":
        """Return twice as many bags: the minor part of each, then the major part of each."""
        return Bags.concat([self.only(~self.major), self.only(self.major)])

    def renumbered(self, features: Ints) -> "Bags":
        """Replace the features by `features`, which has a number for each code."""
        return Bags(self.offsets, 2 * features + (self.codes & 1))

    def translated(self, numbers: Ints) -> "Bags":
        """Replace each feature f by `numbers[f]`, which must not exceed f, lest a code overflow."""
        table = code_of(numbers[:, None], np.array([False, True])).ravel()
        return Bags(self.offsets, table.astype(self.codes.dtype)[self.codes])

    def totals(self, values: Floats) -> Floats:
        """Add up one value for each code, bag by bag."""
        return np.bincount(self.owners, values, minlength=len(self)).astype(np.float64)

    def matrix(self, values: Floats, width: int) -> Matrix:
        """Return a sparse matrix of the values, with bags as rows and features as columns."""
        from scipy.sparse import csr_array

        return csr_array((values, self.features, self.offsets), shape=(len(self), width))
