"""What the measures of words share: a publication is a sparse vector of weighted words."""

import numpy as np
from scipy.sparse import csr_array

from meshrel_cli.measures.abilities import Contribution, Side, StoredArrays
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.scorers.sparse.scorer import SparseDot
from meshrel_cli.measures.scorers.sparse.vectors import SparseRows
from meshrel_cli.messages import counted, log
from meshrel_cli.model.arrays import Floats, Matrix
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.words import WordCounts
from meshrel_cli.terms.texts import Texts

# A run of such letters that is longer than their words are.
_UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}]{5}"


class WordScorer(SparseDot):
    def __init__(self, context: Context) -> None:
        assert context.texts is not None
        self.texts = context.texts
        words = (context.corpus and context.corpus.words) or self.texts.corpus.word_counts
        context.shared.get("unspaced scripts", lambda: _warn_of_unspaced_scripts(words))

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


def _warn_of_unspaced_scripts(words: WordCounts) -> None:
    is_unspaced = words.lexicon.str.contains(_UNSPACED).to_numpy()
    if is_unspaced.any() and (count := np.count_nonzero(words.totals(is_unspaced[words.words]))):
        log.warning(
            "Scripts without spaces, such as Chinese, Japanese and Thai, are not split into words, "
            f"so the scores of {counted(int(count), 'publication')} may be too low. Put spaces "
            "between the words, or use 'embedding' with a multilingual model."
        )


def matrix_of(words: WordCounts, values: Floats) -> Matrix:
    """Return a sparse matrix of publications by words, from one value for each entry of `words`."""
    offsets = words.offsets.astype(np.int32) if len(values) < 2**31 else words.offsets
    return csr_array((values, words.words, offsets), shape=(len(words), len(words.lexicon)))


def smooth_idf(texts: Texts, words: WordCounts) -> Floats:
    """Return ln((1 + N) / (1 + df)) for each word of the lexicon."""
    return np.asarray(np.log((1 + texts.size) / (1 + texts.frequencies(words))))
