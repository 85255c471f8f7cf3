"""The product behind every measure: bags × matrix × bags.

Each bag of `a` first becomes a profile over all terms, made from the rows of its own terms.
Each bag of `b` then adds up that profile at its terms.
"""

from typing import NamedTuple

import numpy as np

from meshrel_cli.model.arrays import Floats, distinct
from meshrel_cli.model.bags import Bags, feature_of


class Weighted(NamedTuple):
    bags: Bags
    weights: Floats  # one for each code


def shared_products(a: Weighted, b: Weighted) -> Floats:
    """With no matrix in between, a profile is the bag itself, over only the features in `a`."""
    features = distinct(a.bags.features)
    places = np.full(max(a.bags.feature_count, b.bags.feature_count), -1)
    places[features] = np.arange(len(features))
    profiles = np.zeros((len(features), len(a.bags)))
    profiles[places[a.bags.features], a.bags.owners] = a.weights
    shared = places[b.bags.features] >= 0
    bags = b.bags.only(shared)
    return _against(profiles.T, Weighted(bags.renumbered(places[bags.features]), b.weights[shared]))


def summed_products(a: Weighted, rows: Floats, b: Weighted, bulk: bool) -> Floats:
    """A profile is the weighted sum of the rows, which must not be negative."""
    if bulk:
        return _compiled(a, rows, b, floors=np.zeros(len(a.weights)), lowest=0)
    return _against(a.bags.matrix(a.weights, len(rows)) @ rows, b)


def greatest_products(a: Bags, rows: Floats, b: Weighted, lowest: float, bulk: bool) -> Floats:
    """A profile is the greatest of the rows, and `lowest` for an empty bag."""
    if bulk:
        return _compiled(
            Weighted(a, np.ones(len(a.codes))), rows, b, floors=np.zeros(0), lowest=lowest
        )
    profiles = np.full((len(a), rows.shape[1]), lowest)
    sizes = a.sizes
    for place in range(sizes.max(initial=0)):
        members = np.flatnonzero(sizes > place)
        terms = feature_of(a.codes[a.offsets[members] + place])
        profiles[members] = np.maximum(profiles[members], rows[terms])
    return _against(profiles, b)


def _against(profiles: Floats, b: Weighted) -> Floats:
    return np.asarray((b.bags.matrix(b.weights, profiles.shape[1]) @ profiles.T).T)


def _compiled(a: Weighted, rows: Floats, b: Weighted, floors: Floats, lowest: float) -> Floats:
    from meshrel_cli.measures.headings.scorers.compiled_products import flattened, products

    result = np.empty((len(a.bags), len(b.bags)))
    products(flattened(*a), rows, flattened(*b), floors, float(lowest), result)
    return result
