"""What the measures of words share: a publication is a sparse vector of weighted words."""

import numpy as np
from scipy.sparse import csr_array

from meshrel_cli.measures.abilities import Contribution, Side, StoredArrays
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.scorers.sparse.scorer import SparseDot
from meshrel_cli.measures.scorers.sparse.vectors import SparseRows
from meshrel_cli.model.arrays import Floats, Matrix
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.words import WordCounts
from meshrel_cli.terms.texts import Texts


class WordScorer(SparseDot):
    def __init__(self, context: Context) -> None:
        assert context.texts is not None
        self.texts = context.texts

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

    def stored(self, corpus: Corpus, arrays: StoredArrays) -> SparseRows:
        self.texts.numbered(corpus[:0])  # number the stored words before any query adds its own
        return super().stored(corpus, arrays)


def matrix_of(words: WordCounts, values: Floats) -> Matrix:
    """Return a sparse matrix of publications by words, from one value for each entry of `words`."""
    offsets = words.offsets.astype(np.int32) if len(values) < 2**31 else words.offsets
    return csr_array((values, words.words, offsets), shape=(len(words), len(words.lexicon)))


def smooth_idf(texts: Texts, words: WordCounts) -> Floats:
    """Return ln((1 + N) / (1 + df)) for each word of the lexicon."""
    return np.asarray(np.log((1 + texts.size) / (1 + texts.frequencies(words))))
