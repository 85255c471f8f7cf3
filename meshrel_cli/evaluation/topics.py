"""The topics that a benchmark keeps, and their pairs of publications."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.evaluation.seeded import SeedTopic
from meshrel_cli.evaluation.statistics.classification import Sampling, Trials
from meshrel_cli.messages import listed
from meshrel_cli.model.arrays import Flags, Floats, Ints
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.judgements import Grade, Judgements
from meshrel_cli.model.needs import Needs


@dataclass(frozen=True, eq=False)
class Topic:
    name: str
    everyone: Corpus  # of all topics
    rows: Ints  # its own: the relevant in id order, then the others in id order
    relevant: int
    sampling: Sampling

    def corpus(self) -> Corpus:
        """Return a copy of the topic's publications, which is held only while they are scored."""
        return self.everyone[self.rows]

    @cached_property
    def trials(self) -> Trials:
        listing = np.arange(len(self.rows))
        if self.sampling.order == "text":
            listing = np.lexsort([self.ids.to_numpy().astype(str), listing >= self.relevant])
        return Trials(self.relevant, listing, self.sampling)

    @property
    def ids(self) -> pl.Series:
        return self.everyone.ids[self.rows]

    @property
    def has_phi(self) -> bool:
        return self.trials.possible

    @property
    def not_relevant(self) -> int:
        return len(self.rows) - self.relevant

    @property
    def same_pairs(self) -> int:
        return self.relevant * (self.relevant - 1) // 2

    @property
    def separate_pairs(self) -> int:
        return self.relevant * self.not_relevant

    def split(self, scores: Floats) -> tuple[Floats, Floats]:
        """Return the same-topic and separate-topic scores of a block with the relevant first."""
        rows = scores[: self.relevant]
        return rows[:, : self.relevant][self._each_pair_once], rows[:, self.relevant :].ravel()

    @cached_property
    def _each_pair_once(self) -> Flags:
        return ~np.tri(self.relevant, dtype=bool)


def screen(
    judgements: Judgements, min_relevant_share: float, keep_undecided: bool = False
) -> tuple[Judgements, dict[str, str]]:
    """Drop the topics with too few relevant publications, then the possibly relevant."""
    shares = judgements.frame.group_by("topic", maintain_order=True).agg(
        relevant=(pl.col("grade") > Grade.NOT_RELEVANT.value).sum(), judged=pl.len()
    )
    dropped = {
        topic: f"{relevant:,} of {judged:,} relevant, below min_relevant_share {min_relevant_share}"
        for topic, relevant, judged in shares.iter_rows()
        if relevant / judged < min_relevant_share
    }
    kept = ~pl.col("topic").is_in(list(dropped))
    decided = (pl.col("grade") != Grade.POSSIBLY_RELEVANT.value) | keep_undecided
    for topic in sorted(set(shares["topic"]) - set(judgements.frame.filter(decided)["topic"])):
        dropped[topic] = "every publication is only possibly relevant"
    return Judgements(judgements.frame.filter(kept & decided)), dropped


def gather_topics(
    judgements: Judgements, corpus: Corpus, sampling: Sampling, needs: Needs
) -> tuple[list[Topic], dict[str, str]]:
    topics, dropped = [], {}
    judged = judgements.frame.with_columns(row=corpus.rows_of(judgements.frame["id"]))
    for (name,), rows in judged.group_by("topic", maintain_order=True):
        usable = rows.filter(pl.col("row") >= 0).sort("grade", descending=True, maintain_order=True)
        relevant = usable.filter(grade=Grade.RELEVANT.value).height
        if relevant and usable.height > 1:
            topics.append(Topic(name, corpus, usable["row"].to_numpy(), relevant, sampling))
        else:
            dropped[name] = f"no relevant publication with {needs} has another to pair with"
    return topics, dropped


def require_pairs(
    topics: Sequence[Topic | SeedTopic], dropped: dict[str, str], dataset: str, needs: Needs
) -> None:
    if not (any(t.same_pairs for t in topics) and any(t.separate_pairs for t in topics)):
        reasons = listed([f"{name} ({reason})" for name, reason in dropped.items()], 3)
        raise DataError(
            f"{dataset} has no usable topic. One needs two relevant publications and one that is "
            f"not, all with {needs}.{f' Left out: {reasons}.' if dropped else ''}"
        )
