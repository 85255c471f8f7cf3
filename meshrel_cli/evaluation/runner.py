"""Running both tests for many variants, sharing the work among those that differ only in w."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from meshrel_cli.evaluation.cliffs_delta import net_wins
from meshrel_cli.evaluation.outcome import Outcome, Shape
from meshrel_cli.evaluation.topics import Topic
from meshrel_cli.measures.measure import Variant
from meshrel_cli.model.arrays import Floats
from meshrel_cli.parallel import thread_map
from meshrel_cli.progress import track
from meshrel_cli.terms.space import Background, TermSpace

Sweeps = list[Callable[[float], Floats]]  # one for each topic


class Runner:
    def __init__(self, topics: Sequence[Topic], background: Background) -> None:
        self.topics = topics
        self._spaces = [TermSpace.of(topic.corpus, background, bulk=True) for topic in topics]
        self._recent_sweeps = lru_cache(maxsize=2)(self._sweeps)

    def outcomes(self, variants: Sequence[Variant]) -> dict[Variant, Outcome]:
        groups = defaultdict(list)
        for variant in variants:
            groups[_split_off_w(variant)[0]].append(variant)
        # The next group's sweeps are made while this one is tested, so that no core waits.
        prepared = thread_map(self._sweeps, groups, threads=1)
        tasks = (
            (sweeps, variant)
            for group, sweeps in zip(groups.values(), prepared, strict=True)
            for variant in group
        )
        outcomes = thread_map(lambda task: self._test(*task), tasks)
        return {each.variant: each for each in track(outcomes, "Testing variants", len(variants))}

    def pair_scores(self, variant: Variant) -> tuple[Floats, Floats]:
        """The same-topic and the separate-topic scores that the tests were made on."""
        shared, w = _split_off_w(variant)
        sweeps = zip(self.topics, self._recent_sweeps(shared), strict=True)
        same, separate = zip(*(topic.split(sweep(w)) for topic, sweep in sweeps), strict=True)
        return np.concatenate(same), np.concatenate(separate)

    def _sweeps(self, variant: Variant) -> Sweeps:
        def sweep(index: int) -> Callable[[float], Floats]:
            topic, scorer = self.topics[index], variant.scorer(self._spaces[index])
            bags = scorer.features(topic.corpus)
            return scorer.sweep(bags[topic.trials.rows], bags)

        return list(thread_map(sweep, range(len(self.topics))))

    def _test(self, sweeps: Sweeps, variant: Variant) -> Outcome:
        _, w = _split_off_w(variant)
        by_topic = []
        for topic, sweep in zip(self.topics, sweeps, strict=True):
            scores = sweep(w)
            by_topic.append((*topic.split(scores), topic.trials.confusion(scores)))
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


def _split_off_w(variant: Variant) -> tuple[Variant, float]:
    """The variant with w = 1, and its own w. One with no numeric w stays as it is."""
    w = variant.settings.get("w")
    if w is None or isinstance(w, str):
        return variant, 1.0
    return variant.measure.variant({**variant.settings, "w": 1.0}), float(w)
