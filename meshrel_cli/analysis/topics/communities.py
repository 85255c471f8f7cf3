"""The topics of a network: Leiden communities, with the small ones joined to their nearest."""

import random
from collections.abc import Iterator
from contextlib import contextmanager

import igraph
import numpy as np
from scipy.sparse import csr_array, triu
from scipy.sparse.csgraph import connected_components

from meshrel_cli.model.arrays import Ints, Matrix

NO_TOPIC = -1

_ITERATIONS = 2
_SIZE_AT_RESOLUTION_ONE = 200
_RESOLUTIONS = 0.8, 3.0
_FEWEST_IN_A_TOPIC = 3, 10  # in small and in large maps


def default_resolution(publications: int) -> float:
    """Return a resolution that grows with the map.

    A high one would break up the topics of a small map, where each is much of the whole.
    """
    return round(float(np.clip(np.sqrt(publications / _SIZE_AT_RESOLUTION_ONE), *_RESOLUTIONS)), 1)


def communities(weights: Matrix, resolution: float, seed: int) -> Ints:
    """Return each publication's topic, from 0 by falling size, or `NO_TOPIC` if it has no link."""
    topics = np.full(weights.shape[0], NO_TOPIC)
    if not len(linked := np.flatnonzero(np.diff(weights.indptr))):
        return topics
    weights = weights[linked][:, linked]
    with seeded_igraph(seed):
        found = graph_of(weights).community_leiden(
            "modularity", "weight", resolution=resolution, n_iterations=_ITERATIONS
        )
    clusters = _without_small(np.array(found.membership), weights)
    topics[linked] = np.argsort(np.argsort(-np.bincount(clusters), kind="stable"))[clusters]
    return topics


def graph_of(weights: Matrix) -> igraph.Graph:
    links = triu(weights, 1).tocoo()
    graph = igraph.Graph(weights.shape[0], zip(links.row.tolist(), links.col.tolist(), strict=True))
    graph.es["weight"] = links.data.tolist()
    return graph


def members_of(topics: Ints) -> Matrix:
    """Return a matrix with a row for each topic and a 1 for each of its publications."""
    rows = np.flatnonzero(topics != NO_TOPIC)
    return csr_array((np.ones(len(rows)), (topics[rows], rows)), (topics.max() + 1, len(topics)))


@contextmanager
def seeded_igraph(seed: int) -> Iterator[None]:
    igraph.set_random_number_generator(random.Random(seed))
    try:
        yield
    finally:
        igraph.set_random_number_generator(random)


def _without_small(clusters: Ints, weights: Matrix) -> Ints:
    """Join each small cluster to the one it is most strongly linked to, if there is any."""
    fewest = np.clip(np.sqrt(len(clusters)) / 4, *_FEWEST_IN_A_TOPIC)
    while True:
        members = members_of(clusters)
        between = triu(members @ weights @ members.T, 1)
        between = (between + between.T).tocsr()
        small = np.flatnonzero((np.bincount(clusters) < fewest) & (np.diff(between.indptr) > 0))
        if not len(small):
            return clusters
        joins = np.ones(len(small)), (small, between[small].argmax(axis=1))
        clusters = connected_components(csr_array(joins, between.shape), directed=False)[1][
            clusters
        ]
