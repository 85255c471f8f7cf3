"""Publications and measures to score, and the shape of the work on them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from meshrel_cli.kernels import LANES
from meshrel_cli.measures.contract import Context, Scorer
from meshrel_cli.measures.measure import Variant
from meshrel_cli.model.arrays import Flags, Floats, Ints
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.search.matches import Recall
from meshrel_cli.search.protocols import Encoded

PAIRS_AT_ONCE = 500_000  # a block of scores, and its text when written, take a few dozen MB
_SCORES_IN_A_SHORT_ROW = 4


class Batch(NamedTuple):
    """Pairs of publications, `a[i]` with `b[i]`, and their scores."""

    a: Ints  # rows of the corpus
    b: Ints
    scores: list[Floats]  # an array for each measure
    recall: Recall | None = None

    @classmethod
    def concat(cls, batches: Sequence["Batch"]) -> "Batch":
        a, b, scores, recalls = zip(*batches, strict=True)
        columns = [np.concatenate(parts) for parts in zip(*scores, strict=True)]
        return cls(np.concatenate(a), np.concatenate(b), columns, recalls[-1])

    def only(self, wanted: Flags | Ints) -> "Batch":
        return self._replace(
            a=self.a[wanted], b=self.b[wanted], scores=[column[wanted] for column in self.scores]
        )


BlockScorer = Callable[[slice], Batch]


class Work(NamedTuple):
    """Blocks that can be scored in any order and anywhere, once `prepare` has run there."""

    blocks: list[slice]
    prepare: Callable[[], BlockScorer]


@dataclass(frozen=True, eq=False)
class Job:
    corpus: Corpus
    context: Context
    variants: Sequence[Variant]
    tie_keys: Ints | None = None  # break ties among neighbours, in place of the ids

    def scorers(self, bulk: bool = False) -> list[Scorer]:
        context = self.context.narrowed(self.corpus, bulk)
        return [variant.scorer(context) for variant in self.variants]

    def encoded(self) -> list[tuple[Scorer, Encoded]]:
        return [(scorer, scorer.encode(self.corpus)) for scorer in self.scorers()]

    @property
    def pairs_at_once(self) -> int:
        """How many pairs a block has. It has fewer where each takes a long row of scores."""
        return max(1, PAIRS_AT_ONCE // max(1, len(self.variants) // _SCORES_IN_A_SHORT_ROW))

    def rows_at_once(self, columns: int) -> int:
        """Return how many rows keep a block with this many columns, and the work on it, small."""
        most = self.context.narrowed(self.corpus).most_rows
        rows = max(1, min(self.pairs_at_once // max(columns, 1), most))
        return LANES * round(rows / LANES) or rows
