"""What the tests found for one variant, kept by topic so that topics can be resampled."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from meshrel_cli.evaluation.statistics.classification import CELLS, matthews_phi, phi_standard_error
from meshrel_cli.evaluation.statistics.cliffs_delta import net_wins
from meshrel_cli.evaluation.statistics.ratio import Ratio
from meshrel_cli.evaluation.statistics.shape import Shape
from meshrel_cli.measures.measure import Variant
from meshrel_cli.model.arrays import Floats, Ints

K = TypeVar("K")

RESAMPLES = 5_000
TESTS = "cliffs_delta", "phi"
WITHIN = "delta_within"
AGREEMENT = "agreement"  # the one figure whose units are publications, and not topics


class TopicResult(NamedTuple):
    """One variant's scores and figures within one topic."""

    same: Floats
    separate: Floats
    confusions: Ints  # iteration × cell
    ranking: Sequence[float]


@dataclass(frozen=True, eq=False)
class Outcome:
    variant: Variant
    net_wins: Ints  # topic × topic
    same_pairs: Ints  # by topic
    separate_pairs: Ints
    confusion: Ints  # topic × cell
    phi_se: float  # the part of φ's error that comes from the draws
    same: Shape
    separate: Shape
    further: Mapping[str, Ratio] = field(default_factory=dict)  # from the tests that a grid adds

    @classmethod
    def of(
        cls, variant: Variant, topics: Sequence[TopicResult], ranking: Sequence[str]
    ) -> "Outcome":
        """Combine the results of all topics. `ranking` has the names of their ranking figures."""
        same, separate = [topic.same for topic in topics], [topic.separate for topic in topics]
        figures = np.reshape([topic.ranking for topic in topics], (len(topics), len(ranking)))
        confusions = np.array([t.confusions for t in topics] or np.zeros((0, 0, len(CELLS)), int))
        return cls(
            variant,
            net_wins(same, separate) if topics else np.zeros((0, 0), np.int64),
            np.array([len(scores) for scores in same], np.int64),
            np.array([len(scores) for scores in separate], np.int64),
            confusions.sum(axis=1),
            phi_standard_error(confusions.sum(axis=0)),
            Shape.of(same),
            Shape.of(separate),
            {name: Ratio.mean_of(values) for name, values in zip(ranking, figures.T, strict=True)},
        )

    @cached_property
    def within(self) -> Ratio:
        """The mean of the topics' own δ, over those that have both kinds of pair."""
        return Ratio.mean_of(self.by_topic[:, 0])

    @property
    def ratios(self) -> dict[str, Ratio]:
        """All figures but the pooled δ and φ."""
        return {**self.further, WITHIN: self.within}

    @cached_property
    def figures(self) -> dict[str, float]:
        """Every number in the variant's row of the results."""
        return {
            **dict(zip(TESTS, self.pooled.tolist(), strict=True)),
            "mean_separate": self.separate.mean,
            "skew_separate": self.separate.skewness,
            "mean_same": self.same.mean,
            "skew_same": self.same.skewness,
            "n_same": int(self.same_pairs.sum()),
            "n_separate": int(self.separate_pairs.sum()),
            **dict(zip(CELLS, self.confusion.sum(axis=0).tolist(), strict=True)),
            **{name: ratio.value for name, ratio in self.ratios.items()},
            "phi_se": self.phi_se,
        }

    def exact(self, figure: str) -> float:
        """Return a figure without the last digits, which would break ties at random."""
        return round(self.figures[figure], 12)

    def tests(self, weights: Floats) -> Floats:
        """Return δ and φ, in the last axis, with each topic counted as many times as its weight."""
        wins = (weights @ self.net_wins) * weights
        comparisons = (weights * self.same_pairs).sum(-1) * (weights * self.separate_pairs).sum(-1)
        with np.errstate(invalid="ignore"):
            delta = wins.sum(-1) / comparisons
        phi = matthews_phi(weights @ self.confusion)
        return np.stack([delta, phi], axis=-1)

    @cached_property
    def pooled(self) -> Floats:
        return self.tests(np.ones(len(self.same_pairs)))

    @cached_property
    def resampled(self) -> Floats:
        """δ and φ in each bootstrap sample of the topics. All variants get the same samples."""
        if not (count := len(self.same_pairs)):
            return np.zeros((0, len(TESTS)))
        draws = np.random.RandomState(0).multinomial(count, [1 / count] * count, RESAMPLES)
        return self.tests(draws.astype(float))

    @cached_property
    def by_topic(self) -> Floats:
        with np.errstate(invalid="ignore"):
            delta = self.net_wins.diagonal() / (self.same_pairs * self.separate_pairs)
        return np.stack([delta, matthews_phi(self.confusion)], axis=-1)


def best(outcomes: Iterable[Outcome]) -> Outcome:
    """Return the first outcome with the highest δ + φ or, without judgements, agreement."""
    return max(
        outcomes,
        key=lambda o: float(merit(o.pooled)) if len(o.same_pairs) else o.further[AGREEMENT].value,
    )


def grouped(outcomes: Iterable[Outcome], key: Callable[[Variant], K]) -> dict[K, list[Outcome]]:
    groups = defaultdict(list)
    for outcome in outcomes:
        groups[key(outcome.variant)].append(outcome)
    return dict(groups)


def merit(tests: Floats) -> Floats:
    """Return δ + φ, by which a family's best variant is chosen. An undefined one counts as 0."""
    return np.asarray(np.nansum(tests, axis=-1))
