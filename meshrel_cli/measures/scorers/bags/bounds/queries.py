"""A few publications made ready to be compared with very many, for the two kinds of scorer."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from meshrel_cli.kernels import LANES, Flat, bag_products
from meshrel_cli.kernels.bag_products import flattened
from meshrel_cli.measures.scorers.bags.bounds import tables
from meshrel_cli.measures.scorers.bags.bounds.tables import Weigher
from meshrel_cli.measures.scorers.bags.products import Weighted
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.bags import Bags
from meshrel_cli.terms.matrix import TermMatrix

# A publication has about ten terms, so about one of them exceeds this quantile of a row.
_FLOOR_QUANTILE = 0.9


class Bounds(NamedTuple):
    """A score is at most (Σ table[slots[code]] + offset) / (norm + the candidate's norm).

    The sum is over the candidate's codes. Each array has a lane for each query.
    """

    table: Floats
    slots: Ints  # the row of the table for each code
    offsets: Floats
    norms: Floats


class PreparedQueries(NamedTuple):
    """Two functions of some queries.

    `bounds` takes the number of different codes that candidates may have, and a sample of their
    features. `scores` takes places among the queries, a bag for each, and those bags' norms.
    """

    bounds: Callable[[int, Ints], Bounds]
    scores: Callable[[Ints, Bags, Floats], Floats]


def for_cosine(
    queries: Weighted, similarity: TermMatrix | None, weigh: Weigher, code_weights: Floats
) -> PreparedQueries:
    """Prepare queries of unit length, whose score is aᵀSb over the candidate's norm."""
    bags, rows = (queries.bags, None) if similarity is None else similarity.rows_for(queries.bags)
    flat = flattened(bags, queries.weights)

    def bounds(code_count: int, sample: Ints) -> Bounds:
        if similarity is None or rows is None:
            table = tables.from_features(queries, weigh, code_count)
        elif (peaks := similarity.peaks_of(rows)) is not None:
            table = tables.from_peaks(Weighted(bags, queries.weights), peaks, code_weights, sample)
        else:
            profiles = _profiles(flat, rows, np.zeros(len(queries.weights)), 0)
            table = tables.from_profiles(profiles, None, code_weights, sample)
        return Bounds(*table, np.zeros(LANES), np.zeros(LANES))

    def scores(owners: Ints, partners: Bags, norms: Floats) -> Floats:
        sums = np.empty(len(owners))
        bag_products.paired_sums(flat, rows, owners, flattened(*weigh(partners)), sums)
        return sums / norms

    return PreparedQueries(bounds, scores)


def for_best_match(
    queries: Weighted, similarity: TermMatrix, weigh: Weigher, code_weights: Floats, lowest: float
) -> PreparedQueries:
    """Prepare queries for the best-match score.

    The candidate's half of a bound is exact. The query's half is bounded by a sum:

        max over u of S[t, u]  ≤  τ + Σ over u of max(S[t, u] − τ, 0),  for any τ.

    That is tightest when about one of the candidate's terms exceeds τ.
    """
    bags, rows = similarity.rows_for(queries.bags)
    flat, own_norms = flattened(bags, queries.weights), bags.totals(queries.weights)

    def bounds(code_count: int, sample: Ints) -> Bounds:
        sampled = np.sort(rows[bags.features[:, None], np.append(sample, 0)], axis=1)
        floors = sampled[:, int(len(sample) * _FLOOR_QUANTILE)].astype(np.float64)
        for place in np.flatnonzero(np.isinf(floors)):  # the term is connected to few others
            row = rows[bags.features[place]]
            floors[place] = row.min(where=np.isfinite(row), initial=0)
        closest, excess = (
            _profiles(flat, rows, np.zeros(0), lowest),
            _profiles(flat, rows, floors, 0),
        )
        lanes = np.zeros((2, LANES))
        lanes[:, : len(bags)] = bags.totals(floors * queries.weights), own_norms
        table = tables.from_profiles(closest, excess, code_weights, sample)
        return Bounds(*table, lanes[0], lanes[1])

    def scores(owners: Ints, partners: Bags, norms: Floats) -> Floats:
        sums, closest = np.empty(len(owners)), np.full(len(partners.codes), -np.inf)
        bag_products.paired_maxima(flat, rows, owners, flattened(*weigh(partners)), closest, sums)
        both = own_norms[owners] * norms > 0
        result = np.full(len(owners), lowest)
        result[both] = sums[both] / (own_norms[owners] + norms)[both]
        return result

    return PreparedQueries(bounds, scores)


def _profiles(flat: Flat, rows: Floats, floors: Floats, lowest: float) -> Floats:
    profiles = np.empty((len(flat[0]) - 1, rows.shape[1]), rows.dtype)
    bag_products.fill_profiles(flat, 0, rows, floors, float(lowest), profiles)
    return profiles
