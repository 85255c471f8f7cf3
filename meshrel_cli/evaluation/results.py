"""Everything that a benchmark found, as numbers and frames."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from meshrel_cli.evaluation.classification import CELLS
from meshrel_cli.evaluation.grid import Grid
from meshrel_cli.evaluation.outcome import Outcome, merit
from meshrel_cli.evaluation.runner import Runner
from meshrel_cli.evaluation.topics import Topic
from meshrel_cli.measures.measure import Variant
from meshrel_cli.measures.registry import PLAIN_COSINE
from meshrel_cli.sources.dataset import Dataset
from meshrel_cli.sources.frequencies import Frequencies
from meshrel_cli.sources.selection import Selection


@dataclass(frozen=True, eq=False)
class Results:
    grid: Grid
    dataset: Dataset
    frequencies: Frequencies
    selection: Selection
    dropped_topics: Mapping[str, str]
    runner: Runner
    outcomes: Mapping[Variant, Outcome]  # of the grid's variants, and always of plain cosine

    @property
    def topics(self) -> Sequence[Topic]:
        return self.runner.topics

    @property
    def baseline(self) -> Outcome:
        return self.outcomes[PLAIN_COSINE]

    @cached_property
    def families(self) -> dict[str, list[Outcome]]:
        families = defaultdict(list)
        for variant in self.grid.variants:
            families[variant.family].append(self.outcomes[variant])
        return dict(families)

    @cached_property
    def headline(self) -> list[Outcome]:
        """The rows of Table 1: plain cosine, then each family's best."""
        return list(dict.fromkeys([self.baseline, *map(best, self.families.values())]))

    @property
    def counts(self) -> dict[str, int]:
        return {
            "topics": len(self.topics),
            "publications": pl.concat(topic.corpus.ids for topic in self.topics).n_unique(),
            "judgements": sum(len(topic.corpus) for topic in self.topics),
            "same-topic pairs": sum(topic.same_pairs for topic in self.topics),
            "separate-topic pairs": sum(topic.separate_pairs for topic in self.topics),
            "classifications": int(self.baseline.confusion.sum()),
        }

    @property
    def heading_fit(self) -> str:
        fit, vocabulary = self.selection.mismatches, self.selection.corpus.vocabulary
        text = f"{vocabulary.name} lacks {fit.unknown.total():,} of the {fit.total:,} headings"
        by_name = (
            f", and knows {fit.matched_by_name:,} more only by name" if fit.matched_by_name else ""
        )
        return f"{text} in the records{by_name}."

    @property
    def notes(self) -> list[str]:
        """What a reader must know to interpret the numbers."""
        notes = [self.dataset.caveat] if self.dataset.caveat else []
        notes += [f"Topic {name} is left out: {why}." for name, why in self.dropped_topics.items()]
        size = self.grid.sampling.sample_size
        return notes + [
            f"Topic {topic.name} is left out of φ: with {topic.relevant} relevant and "
            f"{topic.not_relevant} other publications it has too few to sample {size} of each."
            for topic in self.topics
            if not topic.trials.possible
        ]


def best(outcomes: Iterable[Outcome]) -> Outcome:
    """The highest δ + φ. Of equals, the first in the grid."""
    return max(outcomes, key=lambda outcome: float(merit(outcome.pooled)))


def outcome_frame(outcomes: Iterable[Outcome]) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "measure": outcome.variant.name,
            **dict(zip(("cliffs_delta", "phi"), outcome.pooled.tolist(), strict=True)),
            "mean_separate": outcome.separate.mean,
            "skew_separate": outcome.separate.skewness,
            "mean_same": outcome.same.mean,
            "skew_same": outcome.same.skewness,
            "n_same": int(outcome.same_pairs.sum()),
            "n_separate": int(outcome.separate_pairs.sum()),
            **dict(zip(CELLS, outcome.confusion.sum(axis=0).tolist(), strict=True)),
        }
        for outcome in outcomes
    )
