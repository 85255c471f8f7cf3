"""What a measure owes: to encode publications, and to score one block of them against another.

It also says what it needs of a publication, in its `Measure`. All else is in `abilities`.
"""

from functools import cached_property
from typing import Any, Protocol, TypeAlias

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.terms.space import Background, TermSpace

# Whatever suits the scorer, if it has a length and takes a slice or an array of rows as an index.
Encoded: TypeAlias = Any

_TERM_CELLS_IN_A_BLOCK = 2_000_000  # 16 MB for the profiles of a block's rows over all terms


class Scorer(Protocol):
    def encode(self, corpus: Corpus) -> Encoded:
        """Every publication of the corpus has what the measure needs."""

    def block(self, a: Encoded, b: Encoded) -> Floats:
        """The score of each of `a` (rows) with each of `b` (columns). Higher is more related.

        A score may be −∞. Only that of a publication with itself may be NaN, for none.
        """


class Context:
    """What a scorer may know besides a publication itself. Scorers that share one share work."""

    def __init__(self, background: Background, corpus: Corpus | None, bulk: bool) -> None:
        self._background = background
        self._corpus = corpus
        self._bulk = bulk

    @classmethod
    def of(cls, vocabulary: Vocabulary, counts: Ints) -> "Context":
        """For scoring any publications at all, against the background with these counts."""
        return cls(Background(vocabulary, counts), None, bulk=True)

    def narrowed(self, corpus: Corpus, bulk: bool = False) -> "Context":
        """For scoring only these. `bulk` work is enough to repay loading compiled code."""
        return Context(self._background, corpus, bulk)

    @cached_property
    def terms(self) -> TermSpace:
        if self._corpus is not None:
            return TermSpace.of(self._corpus, self._background, self._bulk)
        return TermSpace(self._background, np.arange(self._background.vocabulary.size), self._bulk)

    @property
    def most_rows(self) -> int:
        """The rows of a block for which a scorer's working memory stays small."""
        return max(1, _TERM_CELLS_IN_A_BLOCK // max(1, self.terms.size))
