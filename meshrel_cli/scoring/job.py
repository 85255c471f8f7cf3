"""Publications encoded for some measures, and the batches of scored pairs made from them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from meshrel_cli.measures.measure import Variant
from meshrel_cli.measures.scorer import Scorer, Vectors
from meshrel_cli.model.arrays import Flags, Floats, Ints
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.terms.space import Background, TermSpace

PAIRS_AT_ONCE = 500_000


class Batch(NamedTuple):
    a: Ints  # rows of the corpus
    b: Ints
    scores: list[Floats]  # an array for each measure

    def only(self, wanted: Flags) -> "Batch":
        return Batch(self.a[wanted], self.b[wanted], [column[wanted] for column in self.scores])


class Batches(NamedTuple):
    """Work that has not been done yet, and how many batches it will give."""

    length: int
    items: Iterator[Batch]


@dataclass(frozen=True, eq=False)
class Job:
    corpus: Corpus
    background: Background
    variants: Sequence[Variant]

    @cached_property
    def encoded(self) -> list[tuple[Scorer, Vectors]]:
        space = TermSpace.of(self.corpus, self.background)
        scorers = [variant.scorer(space) for variant in self.variants]
        return [(scorer, scorer.encode(self.corpus)) for scorer in scorers]

    def rows_at_once(self, columns: int) -> int:
        """As many as keep a block of scores, and the term similarities behind it, small."""
        terms = self.encoded[0][0].space.size
        return max(1, min(PAIRS_AT_ONCE // max(columns, 1), 2_000_000 // terms))
