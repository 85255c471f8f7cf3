"""A measure's own sketches, or else each publication's nearest landmarks."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array, vstack

from meshrel_cli.model.arrays import Ints, Matrix
from meshrel_cli.parallel import spans, thread_map
from meshrel_cli.progress import track
from meshrel_cli.search.protocols import Comparing, Encoded, sketch_of

Sketcher = Callable[[Ints, bool], Matrix]  # takes rows, and whether they are queries

_LANDMARKS_PER_ROOT = 4  # of the number of candidates
_NEAREST_LANDMARKS = 32
_CELLS_AT_ONCE = 2_000_000


def sketcher(
    scorer: Comparing, encoded: Encoded, candidates: Ints, rng: np.random.Generator
) -> Sketcher:
    """Return a function that sketches rows of `encoded`, as queries or as candidates."""
    if sketch_of(scorer, encoded[:1], as_queries=False) is not None:
        return lambda rows, as_queries: sketch_of(scorer, encoded[rows], as_queries)

    count = min(len(candidates), round(_LANDMARKS_PER_ROOT * np.sqrt(len(candidates))))
    landmarks = encoded[rng.choice(candidates, count, replace=False)]

    parts = spans(len(encoded), _CELLS_AT_ONCE // count)
    nearest = thread_map(lambda span: _landmark_sketch(scorer, encoded[span], landmarks), parts)
    everyone = vstack(list(track(nearest, "Comparing with landmarks", len(parts))), "csr")
    return lambda rows, _: everyone[rows]


def _landmark_sketch(scorer: Comparing, encoded: Encoded, landmarks: Encoded) -> Matrix:
    """Return unit vectors of how far the scores with the nearest landmarks exceed the next one.

    Publications that are neighbours have similar vectors.
    """
    scores, count = scorer.block(encoded, landmarks), min(_NEAREST_LANDMARKS + 1, len(landmarks))
    columns = np.argpartition(scores, -count, axis=1)[:, -count:]
    best = np.take_along_axis(scores, columns, axis=1)
    is_finite = np.isfinite(best)
    floors = best.min(axis=1, where=is_finite, initial=np.inf, keepdims=True)
    weights = np.subtract(best, floors, out=np.zeros(best.shape), where=is_finite)
    weights /= np.maximum(np.linalg.norm(weights, axis=1, keepdims=True), 1e-300)
    vectors = csr_array(
        (weights.ravel(), columns.ravel(), count * np.arange(len(best) + 1)), scores.shape
    )
    vectors.eliminate_zeros()
    return vectors
