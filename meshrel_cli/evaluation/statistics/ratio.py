"""A figure that is one sum over another, such as a mean over the topics for which it is defined."""

from typing import NamedTuple

import numpy as np

from meshrel_cli.model.arrays import Floats


class Ratio(NamedTuple):
    """One sum over another, each with a term for every independent topic or publication."""

    numerators: Floats
    denominators: Floats

    @classmethod
    def mean_of(cls, values: Floats) -> "Ratio":
        return cls(np.nan_to_num(values), np.isfinite(values).astype(float))

    @property
    def value(self) -> float:
        total = self.denominators.sum()
        return float(self.numerators.sum() / total) if total else np.nan

    @property
    def each(self) -> Floats:
        return self.numerators / np.where(self.denominators, self.denominators, np.nan)
