"""The network of each publication's nearest neighbours."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from meshrel_cli.model.arrays import Floats, Ints, Matrix, for_comparison
from meshrel_cli.scoring.job import Batch

NEAREST = 10  # neighbours that a map lists for a publication, however few it is built from

_FEWEST_NEIGHBOURS, _MOST_NEIGHBOURS = 5, 50
_NEIGHBOURS_IN_A_LARGE_MAP = 20
_LINKS_IN_A_LARGE_MAP = 1_000_000
_LEAST_WEIGHT = 0.05  # of a publication's last neighbour, against 1 more for its first
_DECIMALS = 6  # a layout would magnify the last bits, which depend on the order of summation


class Network(NamedTuple):
    a: Ints  # each link once
    b: Ints
    scores: Floats
    weights: Matrix  # symmetric


def neighbour_count(publications: int) -> int:
    """Return how many neighbours each publication of a map gets.

    More give steadier topics, until they reach beyond a topic or take too long.
    """
    affordable = max(_NEIGHBOURS_IN_A_LARGE_MAP, _LINKS_IN_A_LARGE_MAP // publications)
    wanted = max(_FEWEST_NEIGHBOURS, round(2 * np.sqrt(publications)))
    return int(min(wanted, _MOST_NEIGHBOURS, affordable))


def nearest_of(neighbours: Batch) -> Batch:
    """Return the neighbours that a map lists for each publication, best first."""
    return _first(_related(neighbours), NEAREST)


def network_of(neighbours: Batch, count: int) -> Network:
    """Return the weighted network of `count` publications and their neighbours.

    A link weighs by how far it exceeds the publication's weakest, so scores of any scale will do.
    Each publication hands out a total weight of 1.
    """
    a, b, (scores,), _ = _related(_first(neighbours, neighbour_count(count)))
    rounded = for_comparison(scores)

    lowest, highest = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(lowest, a, rounded)
    np.maximum.at(highest, a, rounded)
    spread = (highest - lowest)[a]
    weights = _LEAST_WEIGHT + (rounded - lowest[a]) / np.where(spread > 0, spread, 1)
    weights = np.round(weights / np.bincount(a, weights, count)[a], _DECIMALS)
    directed = csr_array((weights, (a, b)), (count, count))

    _, first = np.unique(np.minimum(a, b) * count + np.maximum(a, b), return_index=True)
    return Network(a[first], b[first], scores[first], (directed + directed.T).tocsr())


def _first(neighbours: Batch, most: int) -> Batch:
    rank = np.arange(len(neighbours.a)) - np.searchsorted(neighbours.a, neighbours.a)
    return neighbours.only(rank < most)


def _related(neighbours: Batch) -> Batch:
    rounded = for_comparison(neighbours.scores[0])
    # Negated distances have no score that means "nothing in common" but −∞.
    lowest = 0 if (rounded > 0).any() or not (rounded < 0).any() else -np.inf
    return neighbours.only(rounded > lowest)
