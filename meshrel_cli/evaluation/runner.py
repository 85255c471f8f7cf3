"""Running the tests of topics for many variants, sharing the work where a measure can sweep.

A topic is scored and tested on its own, and its tables of terms are then let go. Only the scores
of its relevant publications are kept, since the pooled δ compares those of all topics.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor as Threads
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from meshrel_cli.evaluation.outcome import Outcome, TopicResult
from meshrel_cli.evaluation.statistics.ranking import Ranking
from meshrel_cli.evaluation.topics import Topic
from meshrel_cli.measures.abilities import Sweep, sweep, sweeps_at_once
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.measure import Variant, by_sweep_base
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.parallel import core_count, spans, thread_map
from meshrel_cli.progress import track

_CELLS_IN_A_VISIT = 6_000_000  # kept from one visit to all topics: up to 150 MB


class _Tested(NamedTuple):
    """What is kept of one variant in one topic."""

    of_relevant: Sweep
    confusions: Ints
    ranking: Sequence[float]


class Runner:
    def __init__(self, topics: Sequence[Topic], context: Context, ranking: Ranking | None) -> None:
        self._context, self._ranking = context, ranking
        self.topics = topics
        self._threads = sweeps_at_once(max(map(_cells, topics), default=1))

    def outcomes(self, variants: Sequence[Variant]) -> dict[Variant, Outcome]:
        groups = by_sweep_base(variants)
        cells = sum(topic.relevant * len(topic.rows) for topic in self.topics)
        visits = spans(len(groups), _CELLS_IN_A_VISIT // max(cells, 1))
        # The same threads serve every visit, as new ones may not reuse the memory of the last.
        with Threads(self._threads) as for_topics, Threads(core_count()) as for_variants:
            outcomes = chain.from_iterable(
                self._visit(groups[span], for_topics, for_variants) for span in visits
            )
            found = {o.variant: o for o in track(outcomes, "Testing variants", len(variants))}
        return {variant: found[variant] for variant in variants}

    def in_order(self, order: str) -> "Runner":
        """Return a runner of δ and φ alone, whose draws are from the ids listed in this order."""
        topics = [replace(t, sampling=replace(t.sampling, order=order)) for t in self.topics]
        return Runner(topics, self._context, None)

    def pair_scores(self, variant: Variant) -> tuple[Floats, Floats]:
        """Return the same-topic and the separate-topic scores that the tests were made on."""

        def of_topic(topic: Topic) -> tuple[Floats, Floats]:
            context = self._context.narrowed(corpus := topic.corpus(), bulk=True)
            found = sweep([variant], context, corpus, np.arange(topic.relevant))
            return topic.split(found.at(variant.swept))

        same, separate = zip(*thread_map(of_topic, self.topics, self._threads), strict=True)
        self._context.shared.drop_latest()
        return np.concatenate(same), np.concatenate(separate)

    def _visit(
        self, groups: Sequence[list[Variant]], for_topics: Threads, for_variants: Threads
    ) -> Iterator[Outcome]:
        """Test some groups of variants in each topic in turn, and then pool the topics."""
        # The largest first, so that no core is left with a long one at the end.
        topics = sorted(self.topics, key=_cells, reverse=True)
        in_turn = for_topics.map if self._threads > 1 else map  # which reuses the memory of loading
        tested = in_turn(partial(self._test, groups), topics)
        by_topic = dict(zip(topics, tested, strict=True))
        self._context.shared.drop_latest()  # the next measure has no use for it

        def pooled(variant: Variant) -> Outcome:
            results = [
                TopicResult(*topic.split(scores.at(variant.swept)), confusions, ranking)
                for topic in self.topics
                for scores, confusions, ranking in [by_topic[topic][variant]]
            ]
            return Outcome.of(variant, results, self._ranking.names if self._ranking else [])

        return for_variants.map(pooled, [variant for group in groups for variant in group])

    def _test(self, groups: Sequence[list[Variant]], topic: Topic) -> dict[Variant, _Tested]:
        corpus, trials = topic.corpus(), topic.trials
        context = self._context.narrowed(corpus, bulk=True)

        def of_group(group: list[Variant]) -> Iterator[tuple[Variant, _Tested]]:
            found = sweep(group, context, corpus, trials.rows)
            of_relevant = found.head(topic.relevant)
            for variant in group:
                scores = found.at(variant.swept)
                relevant = scores[: topic.relevant]
                ranking = self._ranking.figures(relevant, trials.listing) if self._ranking else []
                yield variant, _Tested(of_relevant, trials.confusions(scores), ranking)

        return {variant: tested for group in groups for variant, tested in of_group(group)}


def _cells(topic: Topic) -> int:
    """Return how many scores the tests of a topic need."""
    return len(topic.trials.rows) * len(topic.rows)
