"""TF-IDF: a cosine, in which a word that occurs k times weighs (1 + ln k) · idf.

This is scikit-learn's `TfidfVectorizer(sublinear_tf=True)`.
"""

import numpy as np

from meshrel_cli.measures.measure import Measure
from meshrel_cli.measures.text.scorers.sparse_dot import (
    SparseRows,
    WordScorer,
    matrix_of,
    unit_rows,
)
from meshrel_cli.model.arrays import Floats
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.needs import NEEDS_WORDS
from meshrel_cli.model.words import WordCounts
from meshrel_cli.terms.texts import Texts


def smooth_idf(texts: Texts, words: WordCounts) -> Floats:
    """ln((1 + N) / (1 + df)), for each word of the lexicon."""
    return np.asarray(np.log((1 + texts.size) / (1 + texts.frequencies(words))))


class _TfIdf(WordScorer):
    def encode(self, corpus: Corpus) -> SparseRows:
        words = self.words_of(corpus)
        weights = (1 + np.log(words.counts)) * (1 + smooth_idf(self.texts, words))[words.words]
        vectors = unit_rows(matrix_of(words, weights))
        return SparseRows(vectors, vectors)


TFIDF = Measure(
    name="tfidf",
    title="TF-IDF",
    summary="The cosine of the words in the title and abstract. Rare words weigh more.",
    parameters=(),
    scorer=lambda context, settings: _TfIdf(context),
    needs=NEEDS_WORDS,
)
