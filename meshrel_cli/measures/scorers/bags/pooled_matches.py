"""The mean best-match score of two groups, without scoring their pairs.

A score is (profile(a) · weights(b) + profile(b) · weights(a)) / (norm(a) + norm(b)). To twelve
digits, 1 / (x + y) is a sum of about twenty products f(x) · f(y). For each of those, both sides
can be added up over a group before they meet.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import diags_array, hstack

from meshrel_cli.kernels import LANES
from meshrel_cli.kernels.bag_products import flattened, group_profiles
from meshrel_cli.kernels.simd import aligned_rows
from meshrel_cli.measures.scorers.bags.products import Weighted
from meshrel_cli.model.arrays import Floats, Ints, Matrix
from meshrel_cli.parallel import spans, thread_map
from meshrel_cli.terms.matrix import TermMatrix

_NEGLIGIBLE = 1e-12  # an eigenvalue of a matrix with ones on its diagonal
_CELLS_AT_ONCE = 4_000_000


def pooled_matches(
    encoded: Weighted, norms: Floats, similarity: TermMatrix, shares: Matrix
) -> Callable[[slice], Floats]:
    """Return a function that gives the mean scores of some groups with all groups.

    No bag may be empty, and no similarity negative.
    """
    factors, flat = _factors(norms), flattened(*encoded)
    (count, _), rank, size = shares.shape, factors.shape[1], similarity.size
    own = encoded.bags.matrix(encoded.weights, size)
    # A column for each factor and term.
    weights = hstack([shares @ diags_array(factor) @ own for factor in factors.T], "csc")
    members = shares.indptr.astype(np.int64), shares.indices.astype(np.uint32), shares.data

    def profiles_at(terms: Ints) -> Floats:
        """Return the summed profiles, with a row for each factor and term and groups as columns."""
        result = np.empty((rank, len(terms), count))
        table, sums = aligned_rows(size, np.float64), aligned_rows(count * rank, np.float64)
        for span in spans(len(terms), LANES):
            width = span.stop - span.start
            table[:, :width], table[:, width:] = similarity.rows(terms[span]).T, 0
            group_profiles(members, flat, factors, table, sums)
            result[:, span] = sums.reshape(count, rank, LANES)[..., :width].transpose(1, 2, 0)
        return result.reshape(-1, count)

    def means(groups: slice) -> Floats:
        is_whole = groups.stop - groups.start == count

        def part(span: slice) -> Floats:
            terms = np.arange(span.start, span.stop)
            profiles = profiles_at(terms)
            met = weights[:, (size * np.arange(rank)[:, None] + terms).ravel()].tocsr()
            half = met[groups] @ profiles
            return np.asarray(half + (half if is_whole else met @ profiles[:, groups]).T)

        parts = spans(size, LANES * max(1, _CELLS_AT_ONCE // (count * rank * LANES)))
        return np.asarray(sum(thread_map(part, parts)))

    return means


def _factors(norms: Floats) -> Floats:
    """Return a row for each norm, such that the rows of x and y have the product 1 / (x + y)."""
    distinct, places = np.unique(norms, return_inverse=True)
    roots = np.sqrt(2 * distinct)
    values, vectors = np.linalg.eigh(np.outer(roots, roots) / np.add.outer(distinct, distinct))
    kept = values > _NEGLIGIBLE
    return np.ascontiguousarray((vectors[:, kept] * np.sqrt(values[kept]) / roots[:, None])[places])
