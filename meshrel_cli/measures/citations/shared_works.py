"""Salton's cosine of two publications' references (Kessler 1963) or citing works (Small 1973)."""

from collections.abc import Callable

import numpy as np

from meshrel_cli.measures.abilities import Contribution, Side
from meshrel_cli.measures.citations.link_scorer import LinkScorer
from meshrel_cli.measures.measure import Measure
from meshrel_cli.measures.scorers.sparse.vectors import SparseRows
from meshrel_cli.model.bags import Bags
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.links import Links
from meshrel_cli.model.needs import CITERS, REFERENCES, Needs, Uses
from meshrel_cli.model.records import LINK_FIELDS


class _SharedWorks(LinkScorer):
    def __init__(self, works_of: Callable[[Links], Bags]) -> None:
        self._works_of = works_of

    def encode(self, corpus: Corpus) -> SparseRows:
        works = self._works_of(corpus.citations)
        weights = np.repeat(1 / np.sqrt(np.maximum(works.sizes, 1)), works.sizes)
        vectors = works.matrix(weights, corpus.citations.graph.width)
        return SparseRows(vectors, vectors)

    def contributions(self, pair: Corpus) -> list[Contribution]:
        vectors = self.encode(pair).left
        shared = (vectors[[0]] * vectors[[1]]).tocoo()
        works = (Side(name, name) for name in pair.citations.graph.names.gather(shared.col))
        return [
            Contribution(amount, work, work, similarity=1.0)
            for amount, work in zip(shared.data.tolist(), works, strict=True)
        ]


COUPLING = Measure(
    name="coupling",
    title="Bibliographic coupling",
    summary="The cosine of the works that two publications cite.",
    parameters=(),
    scorer=lambda context, settings: _SharedWorks(lambda links: links.references),
    needs=Needs((REFERENCES,), optional=LINK_FIELDS),
)

COCITATION = Measure(
    name="cocitation",
    title="Co-citation",
    summary="The cosine of the works that cite two publications. It favours older ones.",
    parameters=(),
    scorer=lambda context, settings: _SharedWorks(lambda links: links.citers),
    needs=Needs((CITERS,), (Uses.CITERS,), LINK_FIELDS),
)
