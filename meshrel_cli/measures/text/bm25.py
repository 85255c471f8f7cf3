"""Lucene's BM25, with the distinct words of one publication as the query, averaged both ways.

A word that occurs k times adds ln(1 + (N − df + ½) / (df + ½)) · k / (k + k1 · damping), where
the damping is 1 − b + b · length / mean length.
"""

import numpy as np
from scipy.sparse import csr_array

from meshrel_cli.measures.abilities import Side
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.measure import Measure
from meshrel_cli.measures.parameter import Parameter, Settings, ShareParameter
from meshrel_cli.measures.scorers.sparse.vectors import SparseRows
from meshrel_cli.measures.text.word_scorer import WordScorer
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.needs import NEEDS_WORDS


class _BM25(WordScorer):
    """A dot product in which each word is two features, one for each publication as the query."""

    def __init__(self, context: Context, settings: Settings) -> None:
        super().__init__(context)
        self._k1, self._b = settings["k1"], settings["b"]

    def encode(self, corpus: Corpus) -> SparseRows:
        words = self.words_of(corpus)
        frequencies = self.texts.frequencies(words)
        idf = np.log1p((self.texts.size - frequencies + 0.5) / (frequencies + 0.5))
        damping = 1 - self._b + self._b * words.totals(words.counts) / self.texts.mean_length
        saturated = words.counts / (words.counts + self._k1 * np.repeat(damping, words.sizes))
        halves, ones = idf[words.words] * saturated / 2, np.ones(len(saturated))
        features = (2 * words.words[:, None] + np.arange(2, dtype=np.int32)).ravel()
        shape = len(words), 2 * len(words.lexicon)
        left, right = (
            csr_array((np.column_stack(both).ravel(), features.copy(), 2 * words.offsets), shape)
            for both in ((ones, halves), (halves, ones))
        )
        return SparseRows(left, right)

    def side(self, feature: int) -> Side:
        return super().side(feature // 2)


BM25 = Measure(
    name="bm25",
    title="BM25",
    summary="The search engines' score, with each publication as the query for the other.",
    parameters=(
        Parameter("k1", 1.2, "how slowly repeats of a word stop counting", numeric=True),
        ShareParameter("b", 0.75, "how far a long text is marked down", numeric=True),
    ),
    scorer=_BM25,
    needs=NEEDS_WORDS,
)
