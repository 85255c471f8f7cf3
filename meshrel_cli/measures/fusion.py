"""Fusion: 0.6 × hybrid + 0.2 × a cosine of the references + 0.2 × a cosine of the citing works.

A publication counts among its own references and citing works, so that a direct citation counts
too. A work weighs the root of its idf, as a word does in hybrid. A publication without links has
its hybrid part raised by what links add to an average score, so that it does not sink.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import diags_array, hstack

from meshrel_cli.measures.abilities import Contribution, Side
from meshrel_cli.measures.contract import Context, Scorer
from meshrel_cli.measures.measure import Measure
from meshrel_cli.measures.scorers.sparse.vectors import unit_rows
from meshrel_cli.measures.text.hybrid import HYBRID, Hybrid, Recipe, hybrid_scorer
from meshrel_cli.model.arrays import Flags, Floats, Ints, Matrix
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.links import CitationGraph
from meshrel_cli.model.needs import Needs, Uses
from meshrel_cli.model.records import LINK_FIELDS

_SHARE_OF_LINKS = 0.4  # of a score, in equal parts for the references and the citing works
_ENOUGH_LINKED = 0.25  # the share of the publications below which their mean score is trusted less
_SAMPLE = 1_000  # publications of the background, from which hybrid's mean score is taken


class _LinkVectors(NamedTuple):
    """The links of all publications of a graph, with a column for each work that two share."""

    vectors: Matrix  # first the columns of the references, then those of the citing works
    works: Ints  # of each column
    reference_columns: int
    is_linked: Flags

    @classmethod
    def of(cls, graph: CitationGraph) -> "_LinkVectors":
        is_linked = (graph.references.sizes > 0) | (graph.citers.sizes > 0)
        itself = diags_array(is_linked.astype(float), shape=(len(is_linked), graph.width))
        sides, works = [], []
        for bags in (graph.references, graph.citers):
            side = bags.matrix(np.ones(len(bags.codes)), graph.width) + itself.tocsr()
            counts = np.bincount(side.indices, minlength=graph.width)
            side.data = np.sqrt(1 + np.log((1 + is_linked.sum()) / (1 + counts)))[side.indices]
            # The other works count in a vector's length, but can add to no score.
            works.append(np.flatnonzero(counts > 1))
            sides.append(unit_rows(side)[:, works[-1]])
        vectors = hstack(sides, format="csr") * np.sqrt(_SHARE_OF_LINKS / 2)
        return cls(vectors, np.concatenate(works), len(works[0]), is_linked)


class Fusion(Hybrid):
    """Hybrid's features, after those of the links."""

    def vectors(self, corpus: Corpus) -> Matrix:
        content = super().vectors(corpus)
        if not _has_links(corpus):
            return content
        content.data *= np.repeat(self._scales(corpus), np.diff(content.indptr))
        return hstack([self._links(corpus).vectors[corpus.citations.works], content], format="csr")

    def feature_name(self, feature: int, corpus: Corpus) -> str:
        works = self._links(corpus).works if _has_links(corpus) else range(0)
        if feature < len(works):
            return str(corpus.citations.graph.names[int(works[feature])])
        return super().feature_name(feature - len(works), corpus)

    def contributions(self, pair: Corpus) -> list[Contribution]:
        found = super().contributions(pair)
        if not _has_links(pair):
            return found
        links, own = self._links(pair), pair.citations.works.tolist()
        scale = float(self._scales(pair).prod())
        found = [part._replace(amount=part.amount * scale) for part in found]
        shared = (links.vectors[own[:1]] * links.vectors[own[1:]]).tocoo()
        for column, amount in sorted(zip(shared.col.tolist(), shared.data.tolist(), strict=True)):
            is_reference, name = column < links.reference_columns, self.feature_name(column, pair)
            path = ""
            if links.works[column] in own and own[0] != own[1]:
                cited = own.index(links.works[column]) ^ (not is_reference)
                path = f"{pair.ids[1 - cited]} cites {pair.ids[cited]}"
            work, measure = Side(name, name), "references" if is_reference else "citing works"
            found.append(Contribution(amount, work, work, 1.0, path, measure))
        total = sum(part.amount for part in found) if own[0] == own[1] else 1
        return [part._replace(amount=part.amount / total) for part in found]

    def _links(self, corpus: Corpus) -> _LinkVectors:
        graph = corpus.citations.graph
        return self._context.shared.get(("link vectors", graph), lambda: _LinkVectors.of(graph))

    def _scales(self, corpus: Corpus) -> Floats:
        """Return the factor of each publication's hybrid vector."""
        links, graph = self._links(corpus), corpus.citations.graph
        unlinked = self._context.shared.get(("unlinked", graph), lambda: self._unlinked(links))
        is_linked = links.is_linked[corpus.citations.works]
        return np.where(is_linked, np.sqrt(1 - _SHARE_OF_LINKS), unlinked)

    def _unlinked(self, links: _LinkVectors) -> float:
        """Return the factor at which having no links costs nothing, on average. It is at most 1."""
        linked = int(links.is_linked.sum())
        partners = max(linked - 1, _ENOUGH_LINKED * len(links.is_linked))
        by_links = _sum_over_pairs(links.vectors) / (linked * partners)
        rows = np.argsort(self.texts.keys)[:: -(-len(self.texts.keys) // _SAMPLE)]
        sample = self._joined(self._own_parts(self.texts.corpus[rows]))
        by_content = _sum_over_pairs(sample) / max(1, len(rows) * (len(rows) - 1))
        scale = np.sqrt(1 - _SHARE_OF_LINKS)
        return float(min(1, scale + by_links / max(scale * by_content, 1e-12)))


def _sum_over_pairs(vectors: Matrix) -> float:
    """Return the sum of the dot products of each row with each other row."""
    return max(0.0, float((vectors.sum(axis=0) ** 2).sum() - (vectors.data**2).sum()))


def _has_links(corpus: Corpus) -> bool:
    """Return whether a link is known for any publication of the corpus's job."""
    graph = corpus.links and corpus.links.graph
    return bool(graph and len(graph.references.codes) + len(graph.citers.codes))


def _scorer(context: Context) -> Scorer:
    if context.corpus is None or _has_links(context.corpus):
        return Fusion(context, Recipe())
    return hybrid_scorer(context, Recipe())


_OF_LINKS = Needs(uses=(Uses.CITERS, Uses.LINK_FREQUENCIES), optional=LINK_FIELDS)

FUSION = Measure(
    name="fusion",
    title="Fusion",
    summary="Headings, words and citations together. With no citations known, it is hybrid.",
    parameters=(),
    scorer=lambda context, settings: _scorer(context),
    needs=Needs.of_all([HYBRID.variant({}).needs, _OF_LINKS]),
)
