"""The anchors of the two kinds of scorer, and the norms that a search of many needs."""

from collections.abc import Callable
from functools import partial

import numpy as np

from meshrel_cli.measures import kernels
from meshrel_cli.measures.anchor import Anchor, Bounds
from meshrel_cli.measures.kernels import Flat, flattened
from meshrel_cli.measures.products import Weighted
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.bags import Bags
from meshrel_cli.parallel import spans, thread_map
from meshrel_cli.progress import track
from meshrel_cli.simd import LANES
from meshrel_cli.terms.matrix import TermMatrix

Weigher = Callable[[Bags], Weighted]

_CELLS_AT_ONCE = 16_000_000
_SHARED_ROWS = 32
_NEGLIGIBLE = 0.02  # of the highest value in the table
_BAGS_AT_ONCE = 500_000


def sum_anchor(
    queries: Weighted, similarity: TermMatrix | None, weigh: Weigher, code_weights: Floats
) -> Anchor:
    """For aᵀSb over the candidate's norm."""
    bags, rows = (queries.bags, None) if similarity is None else similarity.covering(queries.bags)
    flat = flattened(bags, queries.weights)

    def bounds(code_count: int, sample: Ints) -> Bounds:
        if rows is None:
            table, slots = _shared_features(queries, weigh, code_count)
        else:
            profiles = _profiles(flat, rows, np.zeros(len(queries.weights)), 0)
            table, slots = _small_table(profiles, None, code_weights, sample)
        return Bounds(table, slots, np.zeros(LANES), np.zeros(LANES))

    def scores(owners: Ints, partners: Bags, norms: Floats) -> Floats:
        sums = np.empty(len(owners))
        kernels.paired_sums(flat, rows, owners, flattened(*weigh(partners)), sums)
        return sums / norms

    return Anchor(bounds, scores)


def maximum_anchor(
    queries: Weighted, similarity: TermMatrix, weigh: Weigher, code_weights: Floats, lowest: float
) -> Anchor:
    """The candidate's half of the score is exact. The query's half is bounded by a sum:

        max over u of S[t, u]  ≤  τ + Σ over u of max(S[t, u] − τ, 0),  for any τ.

    That is tightest when about one of the candidate's terms exceeds τ.
    """
    bags, rows = similarity.covering(queries.bags)
    flat, own_norms = flattened(bags, queries.weights), bags.totals(queries.weights)

    def bounds(code_count: int, sample: Ints) -> Bounds:
        sampled = np.sort(rows[bags.features[:, None], np.append(sample, 0)], axis=1)
        floors = sampled[:, len(sample) * 9 // 10].astype(np.float64)
        for place in np.flatnonzero(np.isinf(floors)):  # the term is connected to few others
            row = rows[bags.features[place]]
            floors[place] = row.min(where=np.isfinite(row), initial=0)
        closest, excess = _profiles(flat, rows, None, lowest), _profiles(flat, rows, floors, 0)
        lanes = np.zeros((2, LANES))
        lanes[:, : len(bags)] = bags.totals(floors * queries.weights), own_norms
        return Bounds(*_small_table(closest, excess, code_weights, sample), lanes[0], lanes[1])

    def scores(owners: Ints, partners: Bags, norms: Floats) -> Floats:
        sums, closest = np.empty(len(owners)), np.full(len(partners.codes), -np.inf)
        kernels.paired_maxima(flat, rows, owners, flattened(*weigh(partners)), closest, sums)
        both = own_norms[owners] * norms > 0
        result = np.full(len(owners), lowest)
        result[both] = sums[both] / (own_norms[owners] + norms)[both]
        return result

    return Anchor(bounds, scores)


def squares(bags: Bags, code_weights: Floats, similarity: TermMatrix) -> Floats:
    """aᵀSa for each bag. Each row of S that is needed is computed once, however many bags."""
    result, used = np.zeros(len(bags)), np.zeros(similarity.size, bool)
    parts = spans(len(bags), _BAGS_AT_ONCE)
    for part in parts:
        used[bags[part].features] = True
    blocks = spans(int(used.sum()), _CELLS_AT_ONCE // similarity.size)
    for block in track(blocks, "Computing norms", len(blocks)) if len(parts) > 1 else blocks:
        terms = np.flatnonzero(used)[block]
        row_of = np.where(np.arange(similarity.size) < terms[0], -1, len(terms))
        row_of[terms] = np.arange(len(terms))
        add = partial(kernels.add_squares, bags.codes, code_weights, row_of, similarity.rows(terms))
        list(thread_map(lambda part, add=add: add(bags.offsets[part.start :], result[part]), parts))  # type: ignore[misc]
    return result


def _profiles(flat: Flat, rows: Floats, floors: Floats | None, lowest: float) -> Floats:
    profiles = np.empty((len(flat[0]) - 1, rows.shape[1]), rows.dtype)
    kernels.fill_profiles(flat, 0, rows, floors, float(lowest), profiles)
    return profiles


def _small_table(
    profiles: Floats, extra: Floats | None, weights: Floats, common: Ints
) -> tuple[Floats, Ints]:
    """A table that fits the processor's cache, and the row of it for each code.

    Codes that are common, or that matter to some query, get a row of their own. Each of the rest
    shares a constant row that is at least as high as its own would be.
    """
    highest = np.repeat(profiles.max(axis=0), 2) * weights
    if extra is not None:
        highest += np.repeat(extra.max(axis=0), 2)
    low = highest.min(where=np.isfinite(highest), initial=0)
    # Negated distances do not fade to 0, so none of them is negligible.
    step = max(_NEGLIGIBLE * highest.max() * (low == 0), 1e-9) / (_SHARED_ROWS - 1)
    slots = np.ceil(np.clip((highest - low) / step, 0, _SHARED_ROWS)).astype(np.uint32)
    slots[2 * common] = _SHARED_ROWS
    own = np.flatnonzero(slots == _SHARED_ROWS)
    slots[own] += np.arange(len(own), dtype=np.uint32)

    table = np.zeros((_SHARED_ROWS + len(own), LANES), np.float32)
    table[:_SHARED_ROWS] = low + step * np.arange(_SHARED_ROWS)[:, None]
    kernels.fill_table(profiles, extra, weights, own, table[_SHARED_ROWS:])
    return table, slots


def _shared_features(queries: Weighted, weigh: Weigher, code_count: int) -> tuple[Floats, Ints]:
    """A table of only the queries' own features. Other codes lead to its first row, of zeros."""
    features, places = np.unique(queries.bags.features, return_inverse=True)
    codes = np.add.outer(2 * features.astype(np.int64), np.arange(2)).ravel()
    table = np.zeros((len(codes) + 1, LANES), np.float32)
    for flag in (0, 1):
        table[1 + 2 * places + flag, queries.bags.owners] = queries.weights
    table[1:] *= weigh(Bags(np.array([0, len(codes)]), codes)).weights[:, None]
    slots = np.zeros(max(code_count, codes.max(initial=0) + 1), np.uint32)
    slots[codes] = 1 + np.arange(len(codes))
    return table, slots
