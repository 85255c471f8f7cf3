"""The publications in which words are counted: the background of the measures of text."""

from dataclasses import replace
from functools import cached_property
from threading import RLock

import numpy as np
import polars as pl

from meshrel_cli.model.arrays import Ints
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.words import WordCounts


class Texts:
    """A corpus with the frequencies of its words.

    `keys` put the publications in id order, so that ties do not depend on the order of the input.
    """

    def __init__(self, corpus: Corpus, keys: Ints) -> None:
        words = corpus.word_counts
        self.corpus = replace(corpus, words=words)
        self.keys = keys
        self.size = int(np.count_nonzero(words.sizes))
        self.mean_length = words.counts.sum() / self.size if self.size else 1.0
        self._frequencies = np.bincount(words.words, minlength=len(words.lexicon))
        self._lexicon, self._qualifiers = words.lexicon, corpus.qualifiers
        self._lock = RLock()

    def __reduce__(self) -> tuple[type["Texts"], tuple[Corpus, Ints]]:
        return Texts, (self.corpus, self.keys)

    @cached_property
    def without_notices(self) -> "Texts":
        """The same publications, counted as if no abstract had a publisher's notice."""
        corpus = self.corpus.without_notices()
        return self if corpus is self.corpus else Texts(corpus, self.keys)

    def numbered(self, corpus: Corpus) -> Corpus:
        """Number a corpus's words and qualifiers as they are here. New ones get new numbers."""
        corpus = corpus.with_words()
        with self._lock:
            self._qualifiers = (corpus := corpus.with_qualifiers(self._qualifiers)).qualifiers
            return replace(corpus, words=self.numbered_words(corpus.word_counts))

    def numbered_words(self, words: WordCounts) -> WordCounts:
        if words.lexicon is self.corpus.word_counts.lexicon:
            return words
        with self._lock:
            self._lexicon = pl.concat([self._lexicon, words.lexicon]).unique(maintain_order=True)
            return words.numbered_by(self._lexicon)

    def frequencies(self, words: WordCounts) -> Ints:
        """Return how many publications have each word. `words` must be numbered as here."""
        return np.pad(self._frequencies, (0, len(words.lexicon) - len(self._frequencies)))

    def word(self, number: int) -> str:
        return str(self._lexicon[number])
