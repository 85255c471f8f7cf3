"""The norms of soft cosine for very many publications."""

from functools import partial

import numpy as np

from meshrel_cli.measures.headings.scorers import compiled_products
from meshrel_cli.model.arrays import Floats
from meshrel_cli.model.bags import Bags
from meshrel_cli.parallel import core_count, spans, thread_map
from meshrel_cli.progress import track
from meshrel_cli.terms.matrix import TermMatrix

_CELLS_AT_ONCE = 16_000_000  # 128 MB of term similarities
_BAGS_WORTH_A_THREAD, _BAGS_WORTH_PROGRESS = 20_000, 500_000


def squares(bags: Bags, code_weights: Floats, similarity: TermMatrix) -> Floats:
    """aᵀSa for each bag. Each row of S that is needed is computed once, however many bags."""
    result, used = np.zeros(len(bags)), np.flatnonzero(bags.feature_counts(similarity.size))
    parts = spans(len(bags), max(_BAGS_WORTH_A_THREAD, -(-len(bags) // core_count())))
    is_kept = similarity.is_kept(used)
    blocks = [
        used[is_kept],
        *(
            used[~is_kept][span]
            for span in spans(int((~is_kept).sum()), _CELLS_AT_ONCE // similarity.size)
        ),
    ]
    blocks = list(filter(len, blocks))
    is_long = len(bags) > _BAGS_WORTH_PROGRESS
    for terms in track(blocks, "Computing norms", len(blocks)) if is_long else blocks:
        places, rows = similarity.located(terms)
        row_of = np.where(np.arange(similarity.size) < terms[-1], -1, len(rows))
        row_of[terms] = places
        add = partial(compiled_products.add_squares, bags.codes, code_weights, row_of, rows)
        list(thread_map(lambda part, add=add: add(bags.offsets[part.start :], result[part]), parts))  # type: ignore[misc]
    return result
