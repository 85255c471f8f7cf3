"""What a measure owes: to encode publications, and to score one block of them against another.

It also says what it needs of a publication, in its `Measure`. All else is in `abilities`.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from meshrel_cli.model.arrays import Eliminated, Ints
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.search.protocols import Comparing, Encoded
from meshrel_cli.terms.space import Background, Memo, TermSpace
from meshrel_cli.terms.texts import Texts

_TERM_CELLS_IN_A_BLOCK = 2_000_000  # 16 MB for the profiles of a block's rows over all terms


class Scorer(Comparing, Protocol):
    """A scorer encodes publications, and has the `block` method that compares them."""

    def encode(self, corpus: Corpus) -> Encoded:
        """Return the publications in the form that `block` takes. All meet the measure's needs."""


@dataclass(frozen=True, eq=False)
class Context:
    """What a scorer may know besides a publication itself. Scorers that share one share work."""

    background: Background
    texts: Texts | None = None  # for the measures that read words
    offline: bool = False
    corpus: Corpus | None = None  # the publications that will be scored, if they are known
    bulk: bool = True  # whether there is enough work to repay loading compiled code
    shared: Memo = field(default_factory=Memo)  # with all contexts narrowed from the same one

    @classmethod
    def of(
        cls,
        vocabulary: Vocabulary,
        counts: Ints,
        texts: tuple[Corpus, Ints] | None = None,
        offline: bool = False,
        eliminated: Eliminated | None = None,
    ) -> "Context":
        """Return the context for scoring any publications against one background.

        `counts` says how many of its publications have each term. `texts` are those in which words
        are counted, with keys that put them in id order.
        """
        return cls(Background(vocabulary, counts, eliminated), texts and Texts(*texts), offline)

    def with_text_keys(self, keys: Ints) -> "Context":
        """Return a copy in which these keys break ties among the background's texts."""
        return replace(self, texts=self.texts and Texts(self.texts.corpus, keys))

    def narrowed(self, corpus: Corpus, bulk: bool = False) -> "Context":
        """Return a context for scoring only this corpus, whose tables of terms are smaller."""
        return replace(self, corpus=corpus, bulk=bulk)

    @cached_property
    def terms(self) -> TermSpace:
        if self.corpus is not None:
            return TermSpace.of(self.corpus, self.background, self.bulk)
        return TermSpace(self.background, np.arange(self.background.vocabulary.size), self.bulk)

    @property
    def most_rows(self) -> int:
        """The most rows that a block may have for a scorer's working memory to stay small."""
        return max(1, _TERM_CELLS_IN_A_BLOCK // max(1, self.terms.size))
