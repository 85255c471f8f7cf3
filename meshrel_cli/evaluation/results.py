"""Everything that a benchmark found, as numbers and frames."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import polars as pl

from meshrel_cli.evaluation import published
from meshrel_cli.evaluation.concordance import Concordance, concordances
from meshrel_cli.evaluation.grid import Grid
from meshrel_cli.evaluation.held_out import HeldOut
from meshrel_cli.evaluation.intervals import Estimate, estimates
from meshrel_cli.evaluation.outcome import TESTS, WITHIN, Outcome, best
from meshrel_cli.evaluation.runner import Runner
from meshrel_cli.evaluation.seeded import SeedRunner, SeedTopic
from meshrel_cli.evaluation.statistics.classification import ORDERS
from meshrel_cli.evaluation.topics import Topic
from meshrel_cli.inputs.account import Account
from meshrel_cli.inputs.frequencies import Frequencies
from meshrel_cli.measures.measure import Measure, Variant
from meshrel_cli.measures.registry import PLAIN_COSINE
from meshrel_cli.messages import listed
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.judgements import Grade
from meshrel_cli.model.needs import HEADINGS
from meshrel_cli.sources.datasets import Dataset
from meshrel_cli.sources.downloads import PAPERS_DATASET

K = TypeVar("K")

_MOST_TOPICS_NAMED = 30


@dataclass(frozen=True, eq=False)
class Results:
    grid: Grid
    dataset: Dataset
    frequencies: Frequencies
    corpus: Corpus
    account: Account
    dropped_topics: Mapping[str, str]
    runner: Runner | SeedRunner
    outcomes: Mapping[Variant, Outcome]  # of the grid's variants, and of any baseline
    warnings: Sequence[str] = ()  # on the vocabulary and the measures, which were given already

    @property
    def topics(self) -> Sequence[Topic | SeedTopic]:
        return self.runner.topics

    @property
    def is_of_the_paper(self) -> bool:
        return self.grid.dataset == PAPERS_DATASET

    @property
    def baseline(self) -> Outcome | None:
        """Plain cosine, unless some of the publications have no headings."""
        return self.outcomes.get(PLAIN_COSINE)

    def best_of(self, groups: Mapping[Any, list[Outcome]]) -> list[Outcome]:
        """Return the baseline, then the best outcome of each group."""
        return list(dict.fromkeys(filter(None, [self.baseline, *map(best, groups.values())])))

    @property
    def of_grid(self) -> list[Outcome]:
        return [self.outcomes[variant] for variant in self.grid.variants]

    @cached_property
    def by_measure(self) -> dict[Measure, list[Outcome]]:
        return _grouped(self.of_grid, lambda variant: variant.measure)

    @cached_property
    def families(self) -> dict[str, list[Outcome]]:
        return _grouped(self.of_grid, lambda variant: variant.family)

    @cached_property
    def headline(self) -> list[Outcome]:
        """The rows of Table 1: plain cosine, then each family's best."""
        return self.best_of(self.families)

    @cached_property
    def estimates(self) -> dict[Outcome, dict[str, Estimate]]:
        return {outcome: estimates(outcome, self.baseline) for outcome in self.headline}

    @cached_property
    def tested(self) -> list[str]:
        """The figures that this dataset and grid allow for."""
        tests = TESTS[: 0 if not self.topics else 1 if self.dataset.names_seeds else 2]
        return [*tests, *self.headline[0].further, *([WITHIN] if self.topics else [])]

    @cached_property
    def published_rows(self) -> dict[str, dict[str, Outcome]]:
        """For each order of the ids, the outcomes of the paper's rows in this run, by name."""
        ours = {v: outcome for v, outcome in self.outcomes.items() if v.name in published.TABLE_1}
        by_order = dict.fromkeys(ORDERS, ours)
        for order in ORDERS:
            if order != self.grid.sampling.order and isinstance(self.runner, Runner):
                by_order[order] = self.runner.in_order(order).outcomes(list(ours))
        return {order: {v.name: o for v, o in rows.items()} for order, rows in by_order.items()}

    @cached_property
    def held_out(self) -> dict[str, HeldOut]:
        return {name: HeldOut.of(family) for name, family in self.families.items()}

    @cached_property
    def concordances(self) -> list[Concordance]:
        return list(concordances(self.grid.variants, self.runner))

    @property
    def possibly_relevant(self) -> int:
        """How many judgements the kept topics lost for being undecided."""
        if self.dataset.names_seeds:
            return 0
        kept = pl.col("topic").is_in([topic.name for topic in self.topics])
        return self.dataset.judgements.frame.filter(
            kept, grade=Grade.POSSIBLY_RELEVANT.value
        ).height

    @property
    def publications(self) -> set[str]:
        seeds = [topic.name for topic in self.topics] if self.dataset.names_seeds else []
        return {*seeds, *pl.concat(topic.ids for topic in self.topics)}

    @property
    def counts(self) -> dict[str, int]:
        if not self.topics:
            return {"publications": len(self.corpus)}
        return {
            "topics": len(self.topics),
            "publications": len(self.publications),
            "judgements": sum(len(topic.ids) for topic in self.topics),
            "same-topic pairs": sum(topic.same_pairs for topic in self.topics),
            "separate-topic pairs": sum(topic.separate_pairs for topic in self.topics),
            "classifications": int(self.of_grid[0].confusion.sum()),
        }

    @property
    def heading_fit(self) -> str:
        fit, vocabulary = self.account.mismatches, self.corpus.vocabulary
        text = f"{vocabulary.name} lacks {fit.unknown_count:,} of the {fit.total:,} headings"
        by_name = (
            f", and knows {fit.matched_by_name:,} more only by name" if fit.matched_by_name else ""
        )
        return f"{text} in the records{by_name}." if fit.total else "No headings were used."

    @property
    def notes(self) -> list[str]:
        """What a reader must know to interpret the numbers."""
        notes = [self.dataset.caveat] if self.dataset.caveat else []
        notes += self.warnings
        dropped = [f"Topic {name} is left out: {why}." for name, why in self.dropped_topics.items()]
        notes += dropped[:_MOST_TOPICS_NAMED]
        if more := len(dropped[_MOST_TOPICS_NAMED:]):
            notes.append(f"So are {more:,} more topics, which run.json lists.")
        if bare := int((~HEADINGS.met_by(self.corpus)).sum()):
            notes.append(
                f"Plain cosine is not shown, as {bare:,} of the publications have no headings. "
                "To compare with it on the others, give their records and list it in the grid: "
                f"{PLAIN_COSINE.name}."
            )
        if bare_topics := [t.name for t in self.topics if not (t.same_pairs and t.separate_pairs)]:
            notes.append(
                "δ within leaves out the topics that lack same-topic or separate-topic pairs: "
                f"{listed(bare_topics)}."
            )
        if self.dataset.names_seeds:
            return [*notes, "Pairs are of a seed and one of its candidates, so φ is undefined."]
        size = self.grid.sampling.sample_size
        notes += [
            f"Topic {topic.name} is left out of φ: with {topic.relevant} relevant and "
            f"{topic.not_relevant} other publications it has too few to sample {size} of each."
            for topic in self.topics
            if not topic.has_phi
        ]
        for seeds in self.grid.ranking.seeds if self.grid.ranking else ():
            if small := [topic.name for topic in self.topics if topic.relevant <= seeds]:
                notes.append(
                    f"The ranking from {seeds} seeds leaves out the topics with no more relevant "
                    f"publications than that: {listed(small)}."
                )
        return notes


def _grouped(outcomes: Iterable[Outcome], key: Callable[[Variant], K]) -> dict[K, list[Outcome]]:
    groups = defaultdict(list)
    for outcome in outcomes:
        groups[key(outcome.variant)].append(outcome)
    return dict(groups)
