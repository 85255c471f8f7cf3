"""Each publication's best matches under the first measure. Ties break by id."""

from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from meshrel_cli.measures.headings.scorers.bag_scorer import Vectors
from meshrel_cli.model.arrays import Ints
from meshrel_cli.model.bags import Bags
from meshrel_cli.parallel import spans
from meshrel_cli.scoring.job import Batch, BlockScorer, Job, Work
from meshrel_cli.scoring.pairs import listed_pairs
from meshrel_cli.scoring.search.matches import Matches, best_in_block, best_of_each

_MOST_PAIRS_IN_A_SMALL_JOB = 4_000_000
_QUERIES_AT_ONCE = 512


def nearest_neighbours(job: Job, left: Ints, right: Ints, top: int) -> Work:
    """A publication is never its own neighbour."""
    # By size, so that the processor can predict the loop over each candidate's terms.
    right = right[np.argsort(job.corpus.headings.sizes[right], kind="stable")]
    own_column = np.full(len(job.corpus), -1)
    own_column[right] = np.arange(len(right))
    arguments = job, left, right, own_column[left], min(top, len(right))
    if len(left) * len(right) <= _MOST_PAIRS_IN_A_SMALL_JOB:
        return Work(spans(len(left), job.rows_at_once(len(right))), partial(_by_blocks, *arguments))
    return Work(spans(len(left), _QUERIES_AT_ONCE), partial(_by_search, *arguments))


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


def _by_blocks(job: Job, left: Ints, right: Ints, excluded: Ints, top: int) -> BlockScorer:
    (scorer, vectors), *others = job.encoded()
    candidates, keys = vectors[right], job.corpus.id_ranks()[right]

    def score(span: slice) -> Batch:
        block = scorer.block(vectors[left[span]], candidates)
        rows, columns, scores = best_in_block(block, excluded[span], keys, top)
        a, b = left[span][rows], right[columns]
        return Batch(a, b, [scores, *(other.pairs(each[a], each[b]) for other, each in others)])

    return score


def _by_search(job: Job, left: Ints, right: Ints, excluded: Ints, top: int) -> BlockScorer:
    from meshrel_cli.scoring.search.by_bounds import Search
    from meshrel_cli.simd import LANES

    scorer, *other_scorers = job.scorers(bulk=True)
    awkward = scorer.prepare_for(job.corpus[left])
    vectors = scorer.encode(job.corpus)
    others = [(other, other.encode(job.corpus)) for other in other_scorers]
    chosen = vectors[right]
    code_count = int(vectors.bags.codes.max(initial=0) | 1) + 1
    codes: Ints = chosen.bags.codes.astype(np.uint16 if code_count <= 2**16 else np.uint32)
    candidates = Vectors(Bags(chosen.bags.offsets, codes), chosen.norms)
    search = Search(scorer, candidates, job.corpus.id_ranks()[right], code_count)

    def score_tile(places: Ints) -> tuple[Any, ...]:
        rows, columns, scores = search.for_tile(vectors[left[places]], excluded[places], top)
        b = right[columns]
        rest = (
            other.anchor(each[left[places]]).scores(rows, each.bags[b], each.norms[b])
            for other, each in others
        )
        return places[rows], b, scores, *rest

    def score(span: slice) -> Batch:
        # Together, so that few tiles have to compute rows of term similarities.
        places = span.start + np.argsort(awkward[span], kind="stable")
        tiles = [score_tile(places[part]) for part in spans(len(places), LANES)]
        owners, b, *scores = map(np.concatenate, zip(*tiles, strict=True))
        order = np.argsort(owners, kind="stable")
        return Batch(left[owners[order]], b[order], [column[order] for column in scores])

    return score
