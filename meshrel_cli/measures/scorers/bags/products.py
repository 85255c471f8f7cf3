"""The product behind every measure of headings: bags × matrix × bags.

Each bag of `a` first becomes a profile over all terms, made from the rows of its own terms.
Each bag of `b` then adds up that profile at its terms.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints, distinct
from meshrel_cli.model.bags import Bags, feature_of
from meshrel_cli.parallel import core_count, spans, thread_map
from meshrel_cli.progress import track
from meshrel_cli.terms.matrix import TermMatrix

_CELLS_AT_ONCE = 16_000_000  # 128 MB of term similarities
_CELLS_WORTH_SCIPY = 1_000_000  # fewer are added up in much less time than importing it takes
_BAGS_WORTH_A_THREAD, _BAGS_WORTH_PROGRESS = 20_000, 500_000


@dataclass(frozen=True, eq=False)
class NormedBags:
    bags: Bags
    norms: Floats  # what a publication adds to the denominator of its scores

    def __len__(self) -> int:
        return len(self.bags)

    def __getitem__(self, rows: slice | Ints) -> "NormedBags":
        return NormedBags(self.bags[rows], self.norms[rows])


class Weighted(NamedTuple):
    bags: Bags
    weights: Floats  # one for each code


def shared_products(a: Weighted, b: Weighted) -> Floats:
    """Return the products where only identical features count, so a profile is the bag itself."""
    features = distinct(a.bags.features)
    places = np.full(max(a.bags.feature_count, b.bags.feature_count), -1)
    places[features] = np.arange(len(features))
    profiles = np.zeros((len(features), len(a.bags)))
    profiles[places[a.bags.features], a.bags.owners] = a.weights
    shared = places[b.bags.features] >= 0
    bags = b.bags.only(shared)
    return _summed_at(
        profiles.T, Weighted(bags.renumbered(places[bags.features]), b.weights[shared])
    )


def summed_products(a: Weighted, rows: Floats, b: Weighted, bulk: bool) -> Floats:
    """Return the products where a profile is the weighted sum of its rows, which must be ≥ 0."""
    if bulk:
        return _compiled(a, rows, b, floors=np.zeros(len(a.weights)), lowest=0)
    return _summed_at(_sums(a, rows), b)


def greatest_products(a: Bags, rows: Floats, b: Weighted, lowest: float, bulk: bool) -> Floats:
    """Return the products where a profile is the greatest of its rows, or `lowest` with none."""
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
    return _summed_at(profiles, b)


def squared_norms(bags: Bags, code_weights: Floats, similarity: TermMatrix) -> Floats:
    """Return aᵀSa for each of very many bags. Each row of S that is needed is computed once."""
    from meshrel_cli.kernels.bag_products import add_squares

    result, used = np.zeros(len(bags)), np.flatnonzero(bags.feature_counts(similarity.size))
    parts = spans(len(bags), max(_BAGS_WORTH_A_THREAD, -(-len(bags) // core_count())))
    is_kept = similarity.is_kept(used)
    others = used[~is_kept]
    blocks = [used[is_kept]] if is_kept.any() else []
    blocks += [others[span] for span in spans(len(others), _CELLS_AT_ONCE // similarity.size)]

    def add(row_of: Ints, rows: Floats, part: slice) -> None:
        add_squares(
            bags.codes, code_weights, row_of, rows, bags.offsets[part.start :], result[part]
        )

    is_long = len(bags) > _BAGS_WORTH_PROGRESS
    for terms in track(blocks, "Computing norms", len(blocks)) if is_long else blocks:
        places, rows = similarity.rows_with_places(terms)
        row_of = np.where(np.arange(similarity.size) < terms[-1], -1, len(rows))
        row_of[terms] = places
        list(thread_map(partial(add, row_of, rows), parts))
    return result


def _summed_at(profiles: Floats, b: Weighted) -> Floats:
    return _sums(b, profiles.T).T


def _sums(weighted: Weighted, rows: Floats) -> Floats:
    """Return for each bag the weighted sum of the rows of its features."""
    (bags, weights), width = weighted, rows.shape[1]
    if len(weights) * width > _CELLS_WORTH_SCIPY:
        return np.asarray(bags.matrix(weights, len(rows)) @ rows)
    cells = bags.owners[:, None] * width + np.arange(width)
    products = rows[bags.features] * weights[:, None]
    sums = np.bincount(cells.ravel(), products.ravel(), len(bags) * width)
    return sums.astype(np.float64, copy=False).reshape(len(bags), width)


def _compiled(a: Weighted, rows: Floats, b: Weighted, floors: Floats, lowest: float) -> Floats:
    from meshrel_cli.kernels.bag_products import flattened, products

    result = np.empty((len(a.bags), len(b.bags)))
    products(flattened(*a), rows, flattened(*b), floors, float(lowest), result)
    return result
