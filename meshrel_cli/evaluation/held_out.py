"""Scores free of selection bias: choose a family's variant without a topic, then score on it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from meshrel_cli.evaluation.outcome import Outcome, best, merit
from meshrel_cli.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class HeldOut:
    """A family's best variant, and how well choosing one does on a topic that was left out.

    Both estimates are means over topics of the δ and φ within a topic.

    A pooled δ compares scores across topics, which is not possible once each topic has a
    variant of its own.
    """

    best: Outcome  # on all topics
    choices: list[Outcome]  # for each topic, the best on the others; none if there is one topic

    @classmethod
    def of(cls, family: Sequence[Outcome]) -> "HeldOut":
        topics = len(family[0].same_pairs)
        if len(family) == 1 or topics < 2:
            return cls(best(family), [family[0]] * topics if topics > 1 else [])
        merits = np.array([merit(outcome.tests(1 - np.eye(topics))) for outcome in family])
        return cls(best(family), [family[i] for i in merits.argmax(axis=0)])

    @property
    def in_sample(self) -> Floats:
        return topic_mean(self.best.by_topic)

    @property
    def held_out(self) -> Floats:
        scores = [choice.by_topic[topic] for topic, choice in enumerate(self.choices)]
        return topic_mean(np.reshape(scores, (-1, 2)))

    @property
    def times_chosen(self) -> list[tuple[Outcome, int]]:
        return Counter(self.choices).most_common()


def topic_mean(by_topic: Floats) -> Floats:
    """Return the mean of each test over the topics for which it is defined."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(by_topic, axis=0) / np.isfinite(by_topic).sum(axis=0))
