"""Every pair, every pair across two lists, or the pairs listed."""

import numpy as np

from meshrel_cli.model.arrays import Ints
from meshrel_cli.parallel import spans
from meshrel_cli.scoring.job import Batch, BlockScorer, Job, Work
from meshrel_cli.search.protocols import score_pairs

_COST_OF_A_LISTED_PAIR = 5  # in memory, against a cell of a block: both its sides are copied


def all_pairs(job: Job) -> Work:
    count = len(job.corpus)

    def prepare() -> BlockScorer:
        encoded = job.encoded()

        def score(rows: slice) -> Batch:
            later = np.arange(rows.start, count) > np.arange(rows.start, rows.stop)[:, None]
            a, b = np.nonzero(later)
            blocks = (scorer.block(each[rows], each[rows.start :]) for scorer, each in encoded)
            return Batch(a + rows.start, b + rows.start, [block[later] for block in blocks])

        return score

    return Work(spans(count, job.rows_at_once(count)), prepare)


def cross_pairs(job: Job, left: Ints, right: Ints) -> Work:
    def prepare() -> BlockScorer:
        sides = [(scorer, each[left], each[right]) for scorer, each in job.encoded()]

        def score(rows: slice) -> Batch:
            scores = [scorer.block(a[rows], b).ravel() for scorer, a, b in sides]
            return Batch(np.repeat(left[rows], len(right)), np.tile(right, len(left[rows])), scores)

        return score

    return Work(spans(len(left), job.rows_at_once(len(right))), prepare)


def listed_pairs(job: Job, a: Ints, b: Ints) -> Work:
    def prepare() -> BlockScorer:
        encoded = job.encoded()

        def score(rows: slice) -> Batch:
            scores = [score_pairs(scorer, each, a[rows], b[rows]) for scorer, each in encoded]
            return Batch(a[rows], b[rows], scores)

        return score

    return Work(spans(len(a), job.pairs_at_once // _COST_OF_A_LISTED_PAIR), prepare)
