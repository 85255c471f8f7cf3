"""TF-IDF: a cosine, in which a word that occurs k times weighs (1 + ln k) · idf.

This is scikit-learn's `TfidfVectorizer(sublinear_tf=True)`.
"""

import numpy as np

from meshrel_cli.measures.measure import Measure
from meshrel_cli.measures.scorers.sparse.vectors import SparseRows, unit_rows
from meshrel_cli.measures.text.word_scorer import WordScorer, matrix_of, smooth_idf
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.needs import NEEDS_WORDS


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
