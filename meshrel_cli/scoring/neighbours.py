"""Each publication's best matches under the first measure. Ties break by id."""

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints, for_comparison
from meshrel_cli.parallel import spans, thread_map
from meshrel_cli.scoring.job import Batch, Batches, Job
from meshrel_cli.scoring.pairs import listed_pairs


def nearest_neighbours(job: Job, left: Ints, right: Ints, top: int) -> Batches:
    """A publication is never its own neighbour."""
    right = right[np.argsort(job.corpus.id_ranks()[right])]
    own_column = np.full(len(job.corpus), -1)
    own_column[right] = np.arange(len(right))
    (scorer, vectors), *others = job.encoded
    candidates = vectors[right]

    def score(span: slice) -> Batch:
        queries = left[span]
        block = scorer.block(vectors[queries], candidates)
        rows, columns = best_columns(block, top, own_column[queries])
        a, b = queries[rows], right[columns]
        rest = [other.pairs(each[a], each[b]) for other, each in others]
        return Batch(a, b, [block[rows, columns], *rest])

    blocks = spans(len(left), job.rows_at_once(len(right)))
    return Batches(len(blocks), thread_map(score, blocks))


def best_of_listed(job: Job, a: Ints, b: Ints, top: int) -> Batches:
    """Of the listed pairs, the `top` best for each publication in `a`."""
    scores = np.concatenate([batch.scores[0] for batch in listed_pairs(job, a, b).items])
    _, first, owner = np.unique(a, return_index=True, return_inverse=True)
    order = np.lexsort((job.corpus.id_ranks()[b], -for_comparison(scores), first[owner]))
    owners = first[owner][order]
    kept = order[np.arange(len(order)) - np.searchsorted(owners, owners) < top]
    return listed_pairs(job, a[kept], b[kept])


def best_columns(scores: Floats, top: int, excluded: Ints) -> tuple[Ints, Ints]:
    """The cells of each row's `top` scores, best first. Of equal ones the leftmost wins."""
    keys = -for_comparison(scores)
    keys[excluded >= 0, excluded[excluded >= 0]] = np.nan  # sorts last, and equals nothing
    top = min(top, keys.shape[1])
    last = np.partition(keys, top - 1, axis=1)[:, top - 1 : top]
    last[np.isnan(last)] = np.inf
    better, tied = keys < last, keys == last
    room = top - better.sum(axis=1, keepdims=True)
    rows, columns = np.nonzero(better | (tied & (tied.cumsum(axis=1) <= room)))
    order = np.lexsort((columns, keys[rows, columns], rows))
    return rows[order], columns[order]
