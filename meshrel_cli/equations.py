"""Equations 1 to 11 of Alnor (2026), written to be read beside the paper.

`benchmark --check` and the tests hold the fast code to these functions, so this module imports
nothing else of meshrel's. A matrix of vectors or weights is sparse, with a row for each publication
and a column for each term. A measure returns the score of every publication with every other.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import igraph
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Dense: TypeAlias = NDArray[Any]
Sparse: TypeAlias = Any
Heading: TypeAlias = tuple[str, bool, Collection[str]]  # a term, whether it is major, qualifiers

DECIMALS = 12  # to which scores are compared, since equal ones may differ in their last bits
_SOURCES_AT_ONCE = 500  # igraph returns lists, which take four times the memory of an array


def salton_cosine(vectors: Sparse) -> Dense:
    """Equation 1: a·b / (‖a‖ ‖b‖)."""
    return _over_norms((vectors @ vectors.T).toarray())


def information_content(
    counts: Mapping[str, int],
    descendants: Mapping[str, Collection[str]],
    categories: Mapping[str, Collection[str]],
) -> dict[str, float]:
    """Equation 2: −ln of a term's total over the sum of all totals. A total of 0 gives no IC.

    A total is the count of a term plus those of its descendants. That of one of MeSH's categories
    is the sum of its top-level terms' totals, and adds nothing to the denominator.
    """
    totals = {t: counts[t] + sum(counts[d] for d in descendants[t]) for t in counts}
    everything = sum(totals.values())
    totals |= {category: sum(totals[t] for t in top) for category, top in categories.items()}
    return {term: -math.log(total / everything) for term, total in totals.items() if total}


def term_vectors(minor: Sparse, major: Sparse, ic: Dense, w: float) -> Sparse:
    """Equation 3: a minor term weighs its IC, and a major term its IC times w."""
    return (minor + w * major) @ sparse.diags_array(ic)


def term_similarity(distances: Dense, decay: float) -> Dense:
    """Equation 4: exp(−distance / λ)."""
    return np.asarray(np.exp(-distances / decay))


def delta_ic_graph(graph: igraph.Graph, ic: Mapping[str, float]) -> igraph.Graph:
    """Equation 5: an edge weighs |IC(a) − IC(b)|. It is removed if either end has no IC."""
    names, weighted = graph.vs["name"], graph.copy()
    ends = [(names[a], names[b]) for a, b in graph.get_edgelist()]
    weighted.es["weight"] = [abs(ic[a] - ic[b]) if a in ic and b in ic else None for a, b in ends]
    weighted.delete_edges(weight_eq=None)
    return weighted


def soft_cosine(vectors: Sparse, similarity: Dense) -> Dense:
    """Equation 6: aᵀSb / (√(aᵀSa) √(bᵀSb))."""
    return _over_norms(vectors @ (vectors @ similarity).T)


def maximum_term_similarities(has_term: Sparse, similarity: Dense, lowest: float = 0) -> Dense:
    """Equation 7: the mean, over the terms of a and b, of the similarity to the other's closest.

    This is equation 8 with every weight 1. Under `w=slim` it is given only the major terms.
    """
    return weighted_maximum_term_similarities(has_term, similarity, lowest)


def weighted_maximum_term_similarities(
    weights: Sparse, similarity: Dense, lowest: float = 0
) -> Dense:
    """Equation 8: equation 7 as a weighted mean. If a side has no term, the score is `lowest`."""
    terms_of = np.split(weights.indices, weights.indptr[1:-1])
    # closest[b, t] is the greatest similarity of the term t to any term of the publication b.
    closest = np.array([similarity[terms].max(axis=0, initial=lowest) for terms in terms_of])
    from_a, totals = weights @ closest.T, weights.sum(axis=1)
    both = np.add.outer(totals, totals)
    scores = np.full(both.shape, float(lowest))
    return np.asarray(np.divide(from_a + from_a.T, both, out=scores, where=both > 0))


def cliffs_delta(same: Dense, separate: Dense) -> float:
    """Equation 9: the share of comparisons that the same-topic score wins, less those it loses."""
    x, y = np.sort(same.round(DECIMALS)), np.sort(separate.round(DECIMALS))
    wins = np.searchsorted(y, x, "left").sum()  # for each x, the number of y below it
    losses = np.searchsorted(x, y, "left").sum()
    return float((wins - losses) / (len(x) * len(y))) if len(x) and len(y) else math.nan


def is_judged_relevant(
    scores: Dense, relevant: Sequence[int], not_relevant: Sequence[int]
) -> Dense:
    """Equation 10: whether each publication is closer to the relevant sample than to the other."""
    closest = [scores[list(rows)].max(axis=0).round(DECIMALS) for rows in (relevant, not_relevant)]
    return np.asarray(closest[0] > closest[1])


def matthews_phi(truth: Dense, verdicts: Dense) -> float:
    """Equation 11: (TP × TN − FP × FN) / √((TP + FP)(TP + FN)(TN + FP)(TN + FN))."""
    tp, fp = int((verdicts & truth).sum()), int((verdicts & ~truth).sum())
    fn, tn = int((~verdicts & truth).sum()), int((~verdicts & ~truth).sum())
    product = (tp + fp) * (tp + fn) * (tn + fp) * (tn + fn)
    return (tp * tn - fp * fn) / math.sqrt(product) if product else math.nan


class Indexing(NamedTuple):
    """The headings of some publications as matrices of 0 and 1, over the `terms` that they use."""

    terms: list[str]
    minor: Sparse
    major: Sparse
    qualified: Sparse  # with a column for each pair of a term and a qualifier

    @classmethod
    def of(cls, publications: Sequence[Collection[Heading]]) -> "Indexing":
        minor = [{term for term, is_major, _ in own if not is_major} for own in publications]
        major = [{term for term, is_major, _ in own if is_major} for own in publications]
        pairs = [{(t, q) for t, _, qualifiers in own for q in qualifiers} for own in publications]
        terms, all_pairs = sorted(set().union(*minor, *major)), sorted(set().union(*pairs))
        return cls(terms, _ones(minor, terms), _ones(major, terms), _ones(pairs, all_pairs))


class Measures:
    """The paper's three measures, put together from the equations.

    `links` are the (child, parent) pairs of a hierarchy, in which a parent without a count is a
    category. `terms` are all those that the publications to be scored have.
    """

    def __init__(
        self,
        links: Collection[tuple[str, str]],
        descendants: Mapping[str, Collection[str]],
        counts: Mapping[str, int],
        terms: Iterable[str],
    ) -> None:
        categories: dict[str, list[str]] = {}
        for child, parent in links:
            if parent not in counts:
                categories.setdefault(parent, []).append(child)
        self.ic = information_content(counts, descendants, categories)
        unit = igraph.Graph()
        unit.add_vertices([*counts, *categories])
        unit.add_edges(list(links))
        self._graphs = {"unit": unit, "delta_ic": delta_ic_graph(unit, self.ic)}
        self._places = {term: place for place, term in enumerate(dict.fromkeys(terms))}
        self._distances: dict[str, Dense] = {}

    def scores(self, measure: str, settings: Mapping[str, Any], indexing: Indexing) -> Dense:
        """Return the scores under "salton", "soft_cosine" or "mts"."""
        if measure == "salton":
            return salton_cosine(self.vectors(settings, indexing))
        similarity = self.similarity(settings, indexing.terms)
        if measure == "soft_cosine":
            return soft_cosine(self.vectors(settings, indexing), similarity)
        lowest = -math.inf if settings.get("lambda") == "distance" else 0
        if settings["w"] == "slim":
            return maximum_term_similarities(indexing.major, similarity, lowest)
        weights = indexing.minor + settings["w"] * indexing.major
        return weighted_maximum_term_similarities(weights, similarity, lowest)

    def vectors(self, settings: Mapping[str, Any], indexing: Indexing) -> Sparse:
        ic = np.array([self.ic[term] if settings["ic"] else 1.0 for term in indexing.terms])
        vectors = term_vectors(indexing.minor, indexing.major, ic, settings["w"])
        if settings.get("qualifiers"):
            return sparse.hstack([vectors, indexing.qualified], format="csr")
        return vectors

    def similarity(self, settings: Mapping[str, Any], terms: Sequence[str]) -> Dense:
        distances, decay = self.distances(settings["graph"], terms), settings["lambda"]
        return -distances if decay == "distance" else term_similarity(distances, decay)

    def distances(self, graph: str, terms: Sequence[str]) -> Dense:
        """Return the lengths of the shortest paths among some terms, or ∞ where there is none."""
        if graph not in self._distances:
            every, weights = list(self._places), None if graph == "unit" else "weight"
            table = self._distances[graph] = np.empty((len(every), len(every)))
            for start in range(0, len(every), _SOURCES_AT_ONCE):
                rows = slice(start, start + _SOURCES_AT_ONCE)
                table[rows] = self._graphs[graph].distances(every[rows], every, weights=weights)
        places = [self._places[term] for term in terms]
        return self._distances[graph][np.ix_(places, places)]


def _over_norms(products: Dense) -> Dense:
    """Divide each product by the roots of a's and b's own. A vector of zeros scores 0."""
    norms = np.sqrt(np.where(products.diagonal() > 0, products.diagonal(), 1))
    return np.asarray(products / np.outer(norms, norms))


def _ones(rows: Sequence[Collection[Any]], columns: Sequence[Any]) -> Sparse:
    """Return a matrix that has a 1 where a row holds the item that a column stands for."""
    place = {item: column for column, item in enumerate(columns)}
    matrix = sparse.lil_array((len(rows), len(columns)))
    for row, items in enumerate(rows):
        matrix[row, [place[item] for item in items]] = 1
    return matrix.tocsr()
