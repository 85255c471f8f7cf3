"""Places in the plane, near to a publication's neighbours and away from all others.

The forces are those of UMAP (McInnes, Healy and Melville 2018), with the kernel 1 / (1 + d²).
A place is a complex number.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from meshrel_cli.analysis.topics.communities import NO_TOPIC, graph_of, members_of, seeded_igraph
from meshrel_cli.model.arrays import Floats, Ints, Matrix

Places = NDArray[np.complex64]

_STEPS = 250
_SAMPLED_NEIGHBOURS = 48  # of each publication, by weight. They take turns to pull.
_PULLS, _PUSHES = 2, 6  # on each publication in each step
_WEIGHT_ACROSS_TOPICS = 0.25  # so that a topic stays in one piece
_SOFTENING = 0.1  # keeps the push between very close publications finite
_CORE = 0.6  # publications closer than this do not pull, so a topic is no mere dot
_START_RADIUS = 8
_MARGIN = 1.1


def layout(weights: Matrix, topics: Ints, seed: int) -> tuple[Floats, Floats]:
    """Return x and y within ±1, wider than high.

    Publications without a topic stand in a ring around the rest.
    """
    places, linked = np.zeros(len(topics), np.complex128), np.flatnonzero(topics != NO_TOPIC)
    if len(linked):
        places[linked] = _upright(_settled(weights[linked][:, linked], topics[linked], seed))
    if len(alone := np.flatnonzero(topics == NO_TOPIC)):
        places /= _MARGIN
        places[alone] = np.exp(2j * np.pi * np.arange(len(alone)) / len(alone))
    return np.round(places.real, 5), np.round(places.imag, 5)


def _settled(weights: Matrix, topics: Ints, seed: int) -> Places:
    """Return the places after the forces have acted on them."""
    rng, count = np.random.default_rng(seed), len(topics)
    scatter = rng.normal(size=count) + 1j * rng.normal(size=count)
    places = (_centres(weights, topics, seed)[topics] + scatter / 2).astype(np.complex64)
    neighbours = _sampled_neighbours(weights, topics, rng)
    for step in range(_STEPS):
        rate = np.float32(1 - step / _STEPS)
        for pull in range(_PULLS):
            gaps = places[neighbours[(step * _PULLS + pull) % _SAMPLED_NEIGHBOURS]] - places
            squares = _squared(gaps)
            places += gaps * (rate * squares / ((_CORE**2 + squares) * (1 + squares)))
        strangers = places[rng.permutation(count)]
        for shift in rng.integers(count, size=_PUSHES):
            gaps = np.roll(strangers, shift) - places
            squares = _squared(gaps)
            places -= gaps * (rate / ((_SOFTENING + squares) * (1 + squares)))
    return places


def _squared(gaps: Places) -> Floats:
    return np.asarray(gaps.real**2 + gaps.imag**2)


def _centres(weights: Matrix, topics: Ints, seed: int) -> Places:
    """Return a starting place for each topic, with related topics side by side."""
    members = members_of(topics)
    shares = members / np.sqrt(members.sum(axis=1))[:, None]
    graph = graph_of(csr_array(shares @ weights @ shares.T))
    strongest = max(graph.es["weight"], default=1)
    with seeded_igraph(seed):
        found = graph.layout_fruchterman_reingold([w / strongest for w in graph.es["weight"]])
    return np.asarray(_START_RADIUS * _upright(np.array(found.coords) @ [1, 1j]))


def _sampled_neighbours(weights: Matrix, topics: Ints, rng: np.random.Generator) -> Ints:
    """Return a column of neighbours for each publication, drawn by the weights of its links."""
    is_within = np.repeat(topics, np.diff(weights.indptr)) == topics[weights.indices]
    ends = np.r_[0, np.cumsum(weights.data * np.where(is_within, 1, _WEIGHT_ACROSS_TOPICS))]
    first, last = ends[weights.indptr[:-1], None], ends[weights.indptr[1:], None]
    steps = (np.arange(_SAMPLED_NEIGHBOURS) + 0.5) / _SAMPLED_NEIGHBOURS
    drawn = weights.indices[np.searchsorted(ends, first + (last - first) * steps) - 1]
    return np.ascontiguousarray(rng.permuted(drawn, axis=1).T, np.int64)


def _upright(places: Places) -> Places:
    """Centre the places, turn their long axis level, and scale them into the unit circle."""
    places = places - places.mean()
    places = places * np.exp(-0.5j * np.angle((places**2).sum()))
    return np.asarray(places / (abs(places).max() or 1))
