"""Ranking candidates by their scores with a few publications that are known to be relevant.

The best candidates of a first ranking then serve as further seeds, since a few papers seldom have
all the words of a topic.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from meshrel_cli.analysis.reasons import reasons
from meshrel_cli.measures.contract import Scorer
from meshrel_cli.model.arrays import Floats, Ints, for_comparison
from meshrel_cli.parallel import spans, thread_map
from meshrel_cli.scoring.job import Job
from meshrel_cli.search.protocols import Encoded

_MOST_FURTHER_SEEDS = 30
_CANDIDATES_PER_FURTHER_SEED = 10  # as about one in ten is relevant in a review's search
_WEIGHT_OF_FURTHER_SEEDS = 3  # against one real seed. It falls with the root of their number.
_WEIGHT_OF_EXCLUDED = 0.5  # against the seeds, if there are many
_EXCLUDED_FOR_HALF_WEIGHT = 2


def ranked(job: Job, candidates: Ints, seeds: Ints, excluded: Ints) -> pl.DataFrame:
    """Return `id`, `score`, `nearest_seed` and `reasons`, best first. Ties break by id."""
    keys = job.corpus.id_ranks()
    candidates, seeds, excluded = (r[np.argsort(keys[r])] for r in (candidates, seeds, excluded))
    pool = Pool.of(job, candidates)

    scores, nearest = pool.compared_with(seeds)
    if len(excluded):
        trust = len(excluded) / (len(excluded) + _EXCLUDED_FOR_HALF_WEIGHT)
        scores -= _WEIGHT_OF_EXCLUDED * trust * pool.compared_with(excluded)[0]
    examples, weights = seeds, np.full(len(seeds), 1 / len(seeds))
    if len(further := candidates[further_seeds(scores)]):
        weight = _WEIGHT_OF_FURTHER_SEEDS / np.sqrt(len(seeds))
        scores = (scores + weight * pool.compared_with(further)[0]) / (1 + weight)
        examples = np.r_[seeds, further]
        weights = np.r_[weights, np.full(len(further), weight / len(further))]
    return pool.table(scores, nearest, examples, weights)


def further_seeds(scores: Floats) -> Ints:
    """Return the places of the best candidates. A single one is none, as it could not be scored."""
    count = min(_MOST_FURTHER_SEEDS, len(scores) // _CANDIDATES_PER_FURTHER_SEED)
    return _best_first(scores)[: count if count > 1 else 0]


def _best_first(scores: Floats) -> Ints:
    return np.argsort(-for_comparison(scores), kind="stable")


@dataclass(frozen=True, eq=False)
class Pool:
    """The candidates of a job with one measure, ready to be compared with any examples."""

    scorer: Scorer
    everyone: Encoded
    rows: Ints  # of the candidates
    job: Job

    @classmethod
    def of(cls, job: Job, candidates: Ints) -> "Pool":
        [(scorer, encoded)] = job.encoded()
        return cls(scorer, encoded, candidates, job)

    @cached_property
    def candidates(self) -> Encoded:
        return self.everyone[self.rows]

    def table(self, scores: Floats, nearest: Ints, examples: Ints, weights: Floats) -> pl.DataFrame:
        """Return the ranking, with reasons from the weighted examples that gave the scores."""
        corpus = self.job.corpus
        columns = {
            "id": corpus.ids.gather(self.rows),
            "score": scores,
            "nearest_seed": corpus.ids.gather(pl.Series(nearest).replace(-1, None)),
            "reasons": reasons(self.scorer, self.everyone, corpus, self.rows, examples, weights),
        }
        return pl.DataFrame(columns)[_best_first(scores)]

    def compared_with(self, examples: Ints) -> tuple[Floats, Ints]:
        """Return each candidate's mean score with the examples, and its nearest example or -1.

        A candidate that is itself an example is not compared with itself.
        """
        parts = [examples[s] for s in spans(len(examples), self.job.rows_at_once(len(self.rows)))]
        totals, highest = np.zeros(len(self.rows)), np.full(len(self.rows), -np.inf)
        nearest = np.full(len(self.rows), examples[0])
        candidates = self.candidates
        blocks = thread_map(lambda p: self.scorer.block(self.everyone[p], candidates), parts)
        for part, scores in zip(parts, blocks, strict=True):
            is_other = part[:, None] != self.rows
            rounded = np.where(is_other, for_comparison(scores), -np.inf)
            is_nearer = rounded.max(axis=0) > highest
            nearest[is_nearer] = part[rounded.argmax(axis=0)][is_nearer]
            highest = np.maximum(highest, rounded.max(axis=0))
            totals += _finite(scores).sum(axis=0, where=is_other)
        nearest[(highest == -np.inf) | ((highest == 0) & (highest > 0).any())] = -1
        return totals / (len(examples) - np.isin(self.rows, examples)), nearest


def _finite(scores: Floats) -> Floats:
    """Replace −∞ by the row's lowest other score, so that one example cannot wipe out the rest."""
    is_finite = np.isfinite(scores)
    lowest = scores.min(axis=1, where=is_finite, initial=np.inf, keepdims=True)
    return np.where(is_finite, scores, np.where(np.isfinite(lowest), lowest, 0))
