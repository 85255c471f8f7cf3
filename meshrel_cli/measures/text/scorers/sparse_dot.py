"""Scores that are dot products of sparse vectors with no negative number."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from meshrel_cli.measures.abilities import Candidates, Contribution, Pooled, Side
from meshrel_cli.measures.contract import Context
from meshrel_cli.model.arrays import Flags, Floats, Ints, Matrix, distinct
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.words import WordCounts
from meshrel_cli.parallel import spans
from meshrel_cli.sources.store.arrays import ArrayFolder, ArrayWriter

_ROWS_IN_A_TABLE = 64  # so few that the table of their features stays in the processor's cache
_PAIRS_AT_ONCE = 20_000  # 50 MB for both sides


@dataclass(frozen=True, eq=False)
class SparseRows:
    """The score of a with b is `left[a] · right[b]`. For a cosine the two are one matrix."""

    left: Matrix
    right: Matrix

    def __len__(self) -> int:
        return int(self.left.shape[0])

    def __getitem__(self, rows: slice | Ints) -> "SparseRows":
        left = self.left[rows]
        return SparseRows(left, left if self.right is self.left else self.right[rows])


def matrix_of(words: WordCounts, values: Floats) -> Matrix:
    """With a value for each entry."""
    offsets = words.offsets.astype(np.int32) if len(values) < 2**31 else words.offsets
    return csr_array((values, words.words, offsets), shape=(len(words), len(words.lexicon)))


def unit_rows(matrix: Matrix) -> Matrix:
    """Scales the rows in place. One of zeros stays as it is."""
    squares = csr_array((matrix.data**2, matrix.indices, matrix.indptr), matrix.shape).sum(axis=1)
    matrix.data /= np.repeat(np.sqrt(np.where(squares > 0, squares, 1)), np.diff(matrix.indptr))
    return matrix


def table_of(rows: Matrix, width: int) -> tuple[Floats, Ints]:
    """A row for each feature that these have, and the place of every feature in that table.

    The features that they lack lead to its first row, of zeros.
    """
    features = distinct(rows.indices)
    slots = np.zeros(max(width, rows.shape[1]), np.int32)
    slots[features] = np.arange(1, len(features) + 1)
    table = np.zeros((len(features) + 1, rows.shape[0]))
    table[slots[rows.indices], np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))] = (
        rows.data
    )
    return table, slots


def products(left: Matrix, right: Matrix) -> Floats:
    scores = np.empty((left.shape[0], right.shape[0]))
    for span in spans(len(scores), _ROWS_IN_A_TABLE):
        table, slots = table_of(left[span], right.shape[1])
        parts = right.data, slots[right.indices], right.indptr
        scores[span] = (csr_array(parts, (right.shape[0], len(table))) @ table).T
    return scores


class SparseDot:
    pools = True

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
        from meshrel_cli.measures.text.scorers.candidates import SparseCandidates

        return SparseCandidates(encoded.right)


class WordScorer(SparseDot, ABC):
    def __init__(self, context: Context) -> None:
        assert context.texts is not None
        self.texts = context.texts

    @abstractmethod
    def encode(self, corpus: Corpus) -> SparseRows: ...

    def words_of(self, corpus: Corpus) -> WordCounts:
        return self.texts.numbered_words(corpus.word_counts)

    def side(self, feature: int) -> Side:
        word = self.texts.word(feature)
        return Side(word, word)

    def feature_name(self, feature: int, corpus: Corpus) -> str:
        return str(self.side(feature).name)

    def contributions(self, pair: Corpus) -> list[Contribution]:
        encoded, amounts = self.encode(pair), dict[Side, float]()
        shared = (encoded.left[[0]] * encoded.right[[1]]).tocoo()
        for feature, amount in zip(shared.col.tolist(), shared.data.tolist(), strict=True):
            word = self.side(feature)
            amounts[word] = amounts.get(word, 0) + amount
        return [
            Contribution(amount, word, word, similarity=1.0)
            for word, amount in sorted(amounts.items())
            if amount
        ]

    def store(self, corpus: Corpus, writer: ArrayWriter) -> dict[str, Any]:
        matrix = self.encode(corpus).right
        for name in ("data", "indices", "indptr"):
            writer.append(name, getattr(matrix, name))
        return {"width": matrix.shape[1]}

    def stored(self, corpus: Corpus, arrays: ArrayFolder) -> SparseRows:
        self.texts.numbered(corpus[:0])  # as when they were stored, before any query's words
        parts = arrays["data"], arrays["indices"], arrays["indptr"]
        matrix = csr_array(parts, (len(corpus), arrays.facts["width"]))
        return SparseRows(matrix, matrix)
