"""Direct citation: 1 if either publication cites the other or they are the same, otherwise 0."""

import numpy as np

from meshrel_cli.measures.abilities import Contribution, Side
from meshrel_cli.measures.citations.link_scorer import LinkScorer
from meshrel_cli.measures.measure import Measure
from meshrel_cli.measures.scorers.sparse.vectors import SparseRows
from meshrel_cli.model.bags import Bags
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.needs import Needs
from meshrel_cli.model.records import LINK_FIELDS


class _DirectCitation(LinkScorer):
    """The left vector marks a publication and all that it is linked to, the right one itself."""

    def encode(self, corpus: Corpus) -> SparseRows:
        links, size = corpus.citations, len(corpus.citations.graph.keys)
        itself = Bags.gather(len(corpus), np.arange(len(corpus)), links.works)
        sides = [
            bags.only(bags.features < size) for bags in (itself, links.references, links.citers)
        ]
        own, cited, citing = (bags.matrix(np.ones(len(bags.codes)), size) for bags in sides)
        return SparseRows(own + cited.maximum(citing), own)

    def contributions(self, pair: Corpus) -> list[Contribution]:
        links, ids = pair.citations, pair.ids
        cites = [
            f"{ids[row]} cites {ids[1 - row]}"
            for row in (0, 1)
            if links.works[1 - row] in links.references[row : row + 1].features
        ]
        if not cites and links.works[0] != links.works[1]:
            return []
        a, b = (Side(id_, id_) for id_ in ids)
        return [Contribution(1.0, a, b, similarity=1.0, path=", and ".join(cites))]


DIRECT_CITATION = Measure(
    name="direct_citation",
    title="Direct citation",
    summary="1 if either publication cites the other, otherwise 0.",
    parameters=(),
    scorer=lambda context, settings: _DirectCitation(),
    needs=Needs(optional=LINK_FIELDS),
)
