"""The norms of soft cosine for very many publications."""

from functools import partial

import numpy as np

from meshrel_cli.measures.headings.scorers import compiled_products
from meshrel_cli.model.arrays import Floats
from meshrel_cli.model.bags import Bags
from meshrel_cli.parallel import spans, thread_map
from meshrel_cli.progress import track
from meshrel_cli.terms.matrix import TermMatrix

_CELLS_AT_ONCE = 16_000_000  # 128 MB of term similarities
_BAGS_AT_ONCE = 500_000  # enough for a thread to be worth starting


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
        add = partial(
            compiled_products.add_squares, bags.codes, code_weights, row_of, similarity.rows(terms)
        )
        list(thread_map(lambda part, add=add: add(bags.offsets[part.start :], result[part]), parts))  # type: ignore[misc]
    return result
