"""Scores free of selection bias: choose a family's variant without a topic, then score on it."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from meshrel_cli.evaluation.outcome import Outcome, best, merit
from meshrel_cli.measures.measure import Variant
from meshrel_cli.measures.parameter import spelled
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


def choices(
    families: Mapping[str, list[Outcome]], lists: Iterable[list[Outcome]]
) -> dict[str, list[Outcome]]:
    """Return the groups from which a best is chosen: each family, then each list of several.

    A list of files or models takes the place of its families, which have nothing to tune.
    """
    found = dict(families)
    for listed in lists:
        variants = [outcome.variant for outcome in listed]
        if not any(parameter.numeric for parameter in variants[0].measure.parameters):
            for variant in variants:
                found.pop(variant.family, None)
        found[_name_of_list(variants)] = listed
    return found


def _name_of_list(variants: Sequence[Variant]) -> str:
    """Return a name such as `vectors(file=a|b|c)`. Like a family's, it has no numeric setting."""
    settings = [
        f"{name}={'|'.join(dict.fromkeys(map(spelled, values)))}"
        for name in (p.name for p in variants[0].measure.parameters if not p.numeric)
        if any(name in variant.named_settings for variant in variants)
        for values in [(v.settings[name] for v in variants if name in v.settings)]
    ]
    return f"{variants[0].measure.name}({','.join(settings)})"


def topic_mean(by_topic: Floats) -> Floats:
    """Return the mean of each test over the topics for which it is defined."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(by_topic, axis=0) / np.isfinite(by_topic).sum(axis=0))
