"""Each publication's best matches under the first measure. Ties break by id."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from meshrel_cli.measures.abilities import Bounding, score_pairs
from meshrel_cli.measures.contract import Encoded, Scorer
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.parallel import LANES, spans
from meshrel_cli.scoring.job import Batch, BlockScorer, Job, Work
from meshrel_cli.scoring.pairs import listed_pairs
from meshrel_cli.scoring.search.by_blocks import best_by_blocks
from meshrel_cli.scoring.search.by_bounds import best_for_tile
from meshrel_cli.scoring.search.matches import Matches, best_of_each

# Up to here, scoring every pair takes less time than loading the compiled search.
_MOST_PAIRS_IN_A_SMALL_JOB = 4_000_000
_QUERIES_AT_ONCE = 16 * LANES  # a block of a large job: few enough to share out evenly

# For some queries, the matches by the first measure, then their scores by each of the others.
Finder = Callable[[Ints], tuple[Any, ...]]


def nearest_neighbours(job: Job, left: Ints, right: Ints, top: int) -> Work:
    """A publication is never its own neighbour."""
    is_large, top = len(left) * len(right) > _MOST_PAIRS_IN_A_SMALL_JOB, min(top, len(right))

    def prepare() -> BlockScorer:
        first, *others = job.scorers(bulk=is_large)
        if is_large and isinstance(first, Bounding):
            apart, step = first.prepare_search(job.corpus[left]), LANES
            find = _by_bounds(job, first, others, right, top)
        else:
            apart, step = np.zeros(len(left), bool), job.context.narrowed(job.corpus).most_rows
            find = _by_blocks(job, first, others, right, top)

        def score(span: slice) -> Batch:
            places = span.start + np.argsort(apart[span], kind="stable")
            parts = []
            for part in spans(len(places), step if is_large else len(places)):
                rows, *rest = find(left[places[part]])
                parts.append((places[part][rows], *rest))
            owners, b, *scores = map(np.concatenate, zip(*parts, strict=True))
            return Batch(left[owners], b, scores).only(np.argsort(owners, kind="stable"))

        return score

    rows = _QUERIES_AT_ONCE if is_large else job.rows_at_once(len(right))
    return Work(spans(len(left), rows), prepare)


def best_of_listed(job: Job, a: Ints, b: Ints, top: int) -> Work:
    """Of the listed pairs, the `top` best for each publication in `a`."""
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


def _by_blocks(job: Job, first: Scorer, others: list[Scorer], right: Ints, top: int) -> Finder:
    encoded, rest = first.encode(job.corpus), [(s, s.encode(job.corpus)) for s in others]
    candidates, (keys, own_column) = encoded[right], _columns(job, right)

    def find(a: Ints) -> tuple[Any, ...]:
        rows, columns, scores = best_by_blocks(
            first, encoded[a], candidates, keys, own_column[a], top
        )
        b = right[columns]
        return rows, b, scores, *(score_pairs(other, each, a[rows], b) for other, each in rest)

    return find


def _by_bounds(job: Job, first: Bounding, others: list[Scorer], right: Ints, top: int) -> Finder:
    right = right[first.best_order(job.corpus[right])]
    encoded, rest = first.encode(job.corpus), [_in_tiles(s, s.encode(job.corpus)) for s in others]
    candidates, (keys, own_column) = first.candidates(encoded[right]), _columns(job, right)

    def find(a: Ints) -> tuple[Any, ...]:
        rows, columns, scores = best_for_tile(encoded[a], candidates, keys, own_column[a], top)
        return rows, right[columns], scores, *(score(a, rows, right[columns]) for score in rest)

    return find


def _in_tiles(scorer: Scorer, encoded: Encoded) -> Callable[[Ints, Ints, Ints], Floats]:
    """Scores of `tile[rows]` with `b`."""
    if not isinstance(scorer, Bounding):
        return lambda tile, rows, b: score_pairs(scorer, encoded, tile[rows], b)
    everyone = scorer.candidates(encoded)
    return lambda tile, rows, b: everyone.scores(encoded[tile], rows, b)


def _columns(job: Job, right: Ints) -> tuple[Ints, Ints]:
    """The key of each candidate, and each publication's place among the candidates, or -1."""
    own_column = np.full(len(job.corpus), -1)
    own_column[right] = np.arange(len(right))
    return job.corpus.id_ranks()[right], own_column
