"""Scores that are dot products of sparse vectors with no negative number."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from meshrel_cli.measures.abilities import ArraySink, Pooled, StoredArrays
from meshrel_cli.measures.scorers.sparse.vectors import SparseRows, products
from meshrel_cli.model.arrays import Flags, Floats, Ints, Matrix
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.parallel import spans
from meshrel_cli.search.protocols import Candidates

_PAIRS_AT_ONCE = 20_000  # 50 MB for both sides


class SparseDot(ABC):
    """A subclass says what a publication's vector is, and gains searching, pooling and storing."""

    pools = True

    @abstractmethod
    def encode(self, corpus: Corpus) -> SparseRows: ...

    @abstractmethod
    def feature_name(self, feature: int, corpus: Corpus) -> str: ...

    def block(self, a: SparseRows, b: SparseRows) -> Floats:
        return products(a.left, b.right)

    def pairs(self, encoded: SparseRows, a: Ints, b: Ints) -> Floats:
        scores = np.empty(len(a))
        for span in spans(len(a), _PAIRS_AT_ONCE):
            scores[span] = (encoded.left[a[span]] * encoded.right[b[span]]).sum(axis=1)
        return scores

    def sketch(self, encoded: SparseRows, as_queries: bool) -> Matrix:
        return encoded.left if as_queries else encoded.right

    def pooled(self, encoded: SparseRows, shares: Matrix) -> Pooled:
        left = shares @ encoded.left
        right = left if encoded.right is encoded.left else shares @ encoded.right
        return lambda groups: products(left[groups], right)

    def prepare_search(self, corpus: Corpus, queries: Ints) -> Flags:
        return np.zeros(len(queries), bool)

    def best_order(self, encoded: SparseRows, candidates: Ints) -> Ints:
        return np.arange(len(candidates))

    def candidates(self, encoded: SparseRows) -> Candidates:
        from meshrel_cli.measures.scorers.sparse.bounds import SparseCandidates

        return SparseCandidates(encoded.right)

    def store(self, corpus: Corpus, writer: ArraySink) -> dict[str, Any]:
        matrix = self.encode(corpus).right
        for name in ("data", "indices", "indptr"):
            writer.append(name, getattr(matrix, name))
        return {"width": matrix.shape[1]}

    def stored(self, corpus: Corpus, arrays: StoredArrays) -> SparseRows:
        parts = arrays["data"], arrays["indices"], arrays["indptr"]
        matrix = csr_array(parts, (len(corpus), arrays.facts["width"]))
        return SparseRows(matrix, matrix)
