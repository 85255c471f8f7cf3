"""PubMed's related articles, by Lin and Wilbur (2007). It is not PubMed's live ranking.

The dot product of the weights √idf / (1 + (μ/λ)^(k − 1) · e^((λ − μ) · length)), for a word that
occurs k times. Title words count twice and function words not at all, in the length too.
"""

import numpy as np

from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.measure import Measure
from meshrel_cli.measures.parameter import Parameter, Settings
from meshrel_cli.measures.scorers.sparse.vectors import SparseRows
from meshrel_cli.measures.text.word_scorer import WordScorer, matrix_of, smooth_idf
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.needs import NEEDS_WORDS
from meshrel_cli.model.words import FUNCTION_WORDS


class _PMRA(WordScorer):
    def __init__(self, context: Context, settings: Settings) -> None:
        super().__init__(context)
        self._lambda, self._mu = settings["lambda"], settings["mu"]

    def encode(self, corpus: Corpus) -> SparseRows:
        words = self.words_of(corpus)
        counts_at_all = ~words.lexicon.is_in(FUNCTION_WORDS).to_numpy()[words.words]
        counts = (words.counts + words.in_title) * counts_at_all
        lengths = np.repeat(words.totals(counts), words.sizes)
        odds = (counts - 1) * np.log(self._mu / self._lambda) + (self._lambda - self._mu) * lengths
        eliteness = np.exp(-np.logaddexp(0, odds)) * counts_at_all
        vectors = matrix_of(words, np.sqrt(smooth_idf(self.texts, words))[words.words] * eliteness)
        return SparseRows(vectors, vectors)


PMRA = Measure(
    name="pmra",
    title="PubMed related articles",
    summary="Lin and Wilbur's model of the words that two publications are both about.",
    parameters=(
        Parameter("lambda", 0.022, "the rate of a word that a text is about", numeric=True),
        Parameter("mu", 0.013, "the rate of a word that it only mentions", numeric=True),
    ),
    scorer=_PMRA,
    needs=NEEDS_WORDS,
)
