"""The cosine of dense vectors, wherever they come from."""

from abc import ABC, abstractmethod

import numpy as np

from meshrel_cli.measures.abilities import Pooled
from meshrel_cli.model.arrays import Floats, Ints, Matrix
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.parallel import spans

_NUMBERS_AT_ONCE = 1_000_000


class DenseCosine(ABC):
    pools = True

    @abstractmethod
    def vectors(self, corpus: Corpus) -> Floats:
        """Return a row for each publication. No row may be all zeros."""

    def encode(self, corpus: Corpus) -> Floats:
        rows = self.vectors(corpus).astype(np.float64)
        rows /= abs(rows).max(axis=1, keepdims=True)  # so that no square overflows or vanishes
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
        return rows

    def block(self, a: Floats, b: Floats) -> Floats:
        return a @ b.T

    def pooled(self, encoded: Floats, shares: Matrix) -> Pooled:
        centroids = shares @ encoded
        return lambda groups: self.block(centroids[groups], centroids)

    def pairs(self, encoded: Floats, a: Ints, b: Ints) -> Floats:
        scores = np.empty(len(a))
        for span in spans(len(a), _NUMBERS_AT_ONCE // encoded.shape[1]):
            scores[span] = np.vecdot(encoded[a[span]], encoded[b[span]])
        return scores
