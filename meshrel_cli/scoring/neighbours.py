"""Each publication's best matches under the first measure. Ties break by id."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from meshrel_cli.kernels import LANES, is_large_job
from meshrel_cli.measures.contract import Scorer
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.parallel import spans
from meshrel_cli.scoring.job import Batch, BlockScorer, Job, Work
from meshrel_cli.scoring.pairs import listed_pairs
from meshrel_cli.search.exact import ExactSearch
from meshrel_cli.search.matches import Matches, Recall, best_of_each
from meshrel_cli.search.protocols import Bounding, Encoded, score_pairs

_QUERIES_AT_ONCE = 16 * LANES  # a block of a large job: few enough to share out evenly


def nearest_neighbours(job: Job, left: Ints, right: Ints, top: int, seed: int | None) -> Work:
    """Return the work of finding the `top` neighbours in `right` of each row in `left`.

    With a seed, a large search is approximate.
    """
    is_large, top = is_large_job(len(left), len(right)), min(top, len(right))

    def prepare() -> BlockScorer:
        first, *others = job.scorers(bulk=is_large)
        is_slow = np.zeros(len(left), bool)
        if is_large and isinstance(first, Bounding):
            is_slow = first.prepare_search(job.corpus, left)
        keys = job.corpus.id_ranks() if job.tie_keys is None else job.tie_keys
        at_once = job.context.narrowed(job.corpus).most_rows if is_large else len(job.corpus)
        exact = ExactSearch(first, first.encode(job.corpus), keys, right, top, at_once, is_large)
        find, recall = exact.find, None if seed is None else Recall(1, 0, len(left), is_exact=True)
        if is_large and seed is not None:
            from meshrel_cli.search.approximate.search import ApproximateSearch

            approximate = ApproximateSearch(exact, left, seed)
            find, recall = approximate.find, approximate.recall
        rest = [_pair_scorer(other, other.encode(job.corpus), is_large) for other in others]

        def score(span: slice) -> Batch:
            places = span.start + np.argsort(is_slow[span], kind="stable")
            rows, columns, scores = find(a := left[places])
            b = exact.right[columns]
            batch = Batch(a[rows], b, [scores, *(each(a, rows, b) for each in rest)], recall)
            is_in_order = (np.diff(asked := places[rows]) >= 0).all()
            return batch if is_in_order else batch.only(np.argsort(asked, kind="stable"))

        return score

    rows = _QUERIES_AT_ONCE if is_large else job.rows_at_once(len(right))
    if is_large and job.variants[0].needs.reads_links and not job.variants[0].needs.content:
        rows *= 4  # a search by links alone is so quick that starting a block would weigh
    return Work(spans(len(left), rows), prepare)


def best_of_listed(job: Job, a: Ints, b: Ints, top: int) -> Work:
    """Return the work of finding the `top` listed pairs of each publication in `a`."""
    _, first, owner = np.unique(a, return_index=True, return_inverse=True)
    order = np.argsort(first[owner], kind="stable")
    a, b, owners = a[order], b[order], first[owner][order]
    every_pair = listed_pairs(job, a, b)
    # No publication's pairs may be split between blocks.
    cuts = np.unique(np.searchsorted(owners, owners[[block.start for block in every_pair.blocks]]))

    def prepare() -> BlockScorer:
        score, keys = every_pair.prepare(), job.corpus.id_ranks()

        def best(span: slice) -> Batch:
            batch, places = score(span), np.arange(span.stop - span.start)
            kept = best_of_each(Matches(owners[span], places, batch.scores[0]), keys[batch.b], top)
            return batch.only(kept.columns)

        return best

    return Work([slice(*ends) for ends in pairwise([*cuts.tolist(), len(a)])], prepare)


def _pair_scorer(
    scorer: Scorer, encoded: Encoded, is_large: bool
) -> Callable[[Ints, Ints, Ints], Floats]:
    """Return a function of `a`, `rows` and `b` that scores each of `a[rows]` with its `b`."""
    if not (is_large and isinstance(scorer, Bounding)):
        return lambda a, rows, b: score_pairs(scorer, encoded, a[rows], b)
    everyone = scorer.candidates(encoded)
    return lambda a, rows, b: everyone.scores(encoded[a], rows, b)
