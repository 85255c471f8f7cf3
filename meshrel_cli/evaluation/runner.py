"""Running both tests for many variants, sharing the work among those that differ only in w."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from meshrel_cli.evaluation.cliffs_delta import net_wins
from meshrel_cli.evaluation.outcome import Outcome, Shape
from meshrel_cli.evaluation.topics import Topic
from meshrel_cli.measures.measure import Variant
from meshrel_cli.model.arrays import Floats
from meshrel_cli.parallel import thread_map
from meshrel_cli.progress import progress
from meshrel_cli.terms.space import Background, TermSpace


class Runner:
    def __init__(self, topics: Sequence[Topic], background: Background) -> None:
        self.topics = topics
        self._spaces = [TermSpace.of(topic.corpus, background, bulk=True) for topic in topics]

    def outcomes(self, variants: Sequence[Variant]) -> dict[Variant, Outcome]:
        groups = defaultdict(list)
        for variant in variants:
            groups[_sharing_key(variant)].append(variant)
        found = {}
        with progress("Testing variants", len(variants)) as advance:
            for group in groups.values():
                for outcome in thread_map(partial(self._test, self._sweeps(group[0])), group):
                    found[outcome.variant] = outcome
                    advance(1)
        return found

    def _sweeps(self, variant: Variant) -> list[Callable[[float], Floats]]:
        def sweep(index: int) -> Callable[[float], Floats]:
            topic, scorer = self.topics[index], variant.scorer(self._spaces[index])
            bags = scorer.features(topic.corpus)
            return scorer.sweep(bags[topic.trials.rows], bags)

        return list(thread_map(sweep, range(len(self.topics))))

    def _blocks(
        self, sweeps: list[Callable[[float], Floats]], variant: Variant
    ) -> Iterator[Floats]:
        return (sweep(_weight(variant) or 1.0) for sweep in sweeps)

    def _test(self, sweeps: list[Callable[[float], Floats]], variant: Variant) -> Outcome:
        by_topic = [
            (*topic.split(scores), topic.trials.confusion(scores))
            for topic, scores in zip(self.topics, self._blocks(sweeps, variant), strict=True)
        ]
        same, separate, confusion = zip(*by_topic, strict=True)
        return Outcome(
            variant,
            net_wins(same, separate),
            np.array([len(scores) for scores in same]),
            np.array([len(scores) for scores in separate]),
            np.array(confusion),
            Shape.of(same),
            Shape.of(separate),
        )


def _weight(variant: Variant) -> float | None:
    w = variant.settings.get("w")
    return None if w is None or isinstance(w, str) else float(w)


def _sharing_key(variant: Variant) -> Variant:
    if _weight(variant) is None:
        return variant
    return variant.measure.variant({**variant.settings, "w": 1.0})
