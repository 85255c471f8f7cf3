"""Running the tests of topics for many variants, sharing the work where a measure can sweep."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from meshrel_cli.evaluation.outcome import Outcome, TopicResult
from meshrel_cli.evaluation.statistics.ranking import Ranking
from meshrel_cli.evaluation.topics import Topic
from meshrel_cli.measures.abilities import Sweep, sweep
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.measure import Variant, by_sweep_base
from meshrel_cli.model.arrays import Floats
from meshrel_cli.parallel import thread_map
from meshrel_cli.progress import track

Sweeps = list[Sweep]  # one for each topic


class Runner:
    def __init__(self, topics: Sequence[Topic], context: Context, ranking: Ranking | None) -> None:
        self._context, self._ranking = context, ranking
        self.topics = topics
        self._contexts = [context.narrowed(topic.corpus, bulk=True) for topic in topics]
        self._recent_sweeps = lru_cache(maxsize=2)(self._sweeps)

    def outcomes(self, variants: Sequence[Variant]) -> dict[Variant, Outcome]:
        groups = by_sweep_base(variants)
        # The next group's sweeps are made while this one is tested, so that no core waits.
        prepared = thread_map(self._sweeps, groups, threads=1)
        tasks = (
            (sweeps, variant)
            for group, sweeps in zip(groups.values(), prepared, strict=True)
            for variant in group
        )
        outcomes = thread_map(lambda task: self._test(*task), tasks)
        return {each.variant: each for each in track(outcomes, "Testing variants", len(variants))}

    def in_order(self, order: str) -> "Runner":
        """Return a runner of δ and φ alone, whose draws are from the ids listed in this order."""
        topics = [replace(t, sampling=replace(t.sampling, order=order)) for t in self.topics]
        runner = Runner(topics, self._context, None)
        runner._contexts = self._contexts  # which have the distances between terms already
        return runner

    def pair_scores(self, variant: Variant) -> tuple[Floats, Floats]:
        """Return the same-topic and the separate-topic scores that the tests were made on."""
        sweeps = zip(self.topics, self._recent_sweeps(variant.sweep_base), strict=True)
        same, separate = zip(*(topic.split(block(variant)) for topic, block in sweeps), strict=True)
        return np.concatenate(same), np.concatenate(separate)

    def _sweeps(self, base: Variant) -> Sweeps:
        def of_topic(index: int) -> Sweep:
            topic = self.topics[index]
            return sweep(base, self._contexts[index], topic.corpus, topic.trials.rows)

        return list(thread_map(of_topic, range(len(self.topics))))

    def _test(self, sweeps: Sweeps, variant: Variant) -> Outcome:
        by_topic = []
        for topic, block in zip(self.topics, sweeps, strict=True):
            scores, trials = block(variant), topic.trials
            relevant_rows = scores[: topic.relevant]
            ranking = self._ranking.figures(relevant_rows, trials.listing) if self._ranking else []
            by_topic.append(TopicResult(*topic.split(scores), trials.confusions(scores), ranking))
        return Outcome.of(variant, by_topic, self._ranking.names if self._ranking else [])
