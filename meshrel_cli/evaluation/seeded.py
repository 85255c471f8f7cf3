"""Datasets such as RELISH, in which each topic is a seed publication with its own candidates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from meshrel_cli.evaluation.outcome import Outcome, TopicResult
from meshrel_cli.evaluation.statistics.classification import CELLS
from meshrel_cli.evaluation.statistics.ranking import average_precision, ndcg_10
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.measure import Variant
from meshrel_cli.model.arrays import Floats, Ints, offsets_of
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.judgements import Grade, Judgements
from meshrel_cli.progress import track
from meshrel_cli.scoring.job import Job
from meshrel_cli.scoring.plan import Plan


@dataclass(frozen=True, eq=False)
class SeedTopic:
    name: str  # the seed's id
    ids: pl.Series  # of its candidates
    grades: Ints
    has_phi = False

    @property
    def relevant(self) -> int:
        return int((self.grades == Grade.RELEVANT).sum())

    @property
    def not_relevant(self) -> int:
        return int((self.grades == Grade.NOT_RELEVANT).sum())

    same_pairs = relevant
    separate_pairs = not_relevant

    def tested(self, scores: Floats) -> TopicResult:
        is_relevant = self.grades == Grade.RELEVANT
        figures = average_precision(scores, is_relevant), ndcg_10(scores, self.grades)
        separate = scores[self.grades == Grade.NOT_RELEVANT]
        no_iterations = np.zeros((0, len(CELLS)), np.int64)
        return TopicResult(scores[is_relevant], separate, no_iterations, figures)


def gather_seeds(judgements: Judgements, corpus: Corpus) -> tuple[list[SeedTopic], dict[str, str]]:
    """Return the usable topics, and why each other was dropped. No seed is its own candidate."""
    frame, topics = judgements.frame, []
    usable = frame.filter(
        (corpus.rows_of(frame["topic"]) >= 0) & (corpus.rows_of(frame["id"]) >= 0),
        pl.col("id") != pl.col("topic"),
    )
    for (name,), rows in usable.group_by("topic", maintain_order=True):
        topics.append(SeedTopic(name, rows["id"], rows["grade"].to_numpy().astype(np.int64)))
    dropped = frame["topic"].unique(maintain_order=True)
    dropped = dropped.filter(~dropped.is_in(usable["topic"].implode()))
    return topics, dict.fromkeys(dropped, "its seed, or every candidate, cannot be scored")


class SeedRunner:
    def __init__(self, topics: Sequence[SeedTopic], corpus: Corpus, context: Context) -> None:
        self.topics = topics
        self._corpus, self._context = corpus, context
        sizes = np.array([len(topic.ids) for topic in topics])
        self._seeds = np.repeat(corpus.rows_of([topic.name for topic in topics]), sizes)
        self._candidates = corpus.rows_of(pl.concat(topic.ids for topic in topics))
        self._cuts = offsets_of(sizes)[1:-1]
        self._scores: dict[Variant, Floats] = {}

    def outcomes(self, variants: Sequence[Variant]) -> dict[Variant, Outcome]:
        return {
            variant: Outcome.of(variant, self._tested(variant), ["map", "ndcg_10"])
            for variant in track(variants, "Testing variants", len(variants))
        }

    def pair_scores(self, variant: Variant) -> tuple[Floats, Floats]:
        """Return the seeds' scores with the relevant, and those with the not relevant."""
        same, separate, *_ = zip(*self._tested(variant), strict=True)
        return np.concatenate(same), np.concatenate(separate)

    def _tested(self, variant: Variant) -> list[TopicResult]:
        if variant not in self._scores:
            job = Job(self._corpus, self._context, [variant])
            self._scores[variant] = Plan(
                job, "listed", self._seeds, self._candidates
            ).first_scores()
        parts = np.split(self._scores[variant], self._cuts)
        return [topic.tested(scores) for topic, scores in zip(self.topics, parts, strict=True)]
