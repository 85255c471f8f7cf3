"""Everything that the tests on one dataset found."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from meshrel_cli.evaluation.check import Check
from meshrel_cli.evaluation.details import Details
from meshrel_cli.evaluation.grid import Grid
from meshrel_cli.evaluation.held_out import HeldOut, choices
from meshrel_cli.evaluation.intervals import Estimate, estimate
from meshrel_cli.evaluation.outcome import AGREEMENT, TESTS, WITHIN, Outcome, best, grouped
from meshrel_cli.evaluation.scope import Scope
from meshrel_cli.measures.measure import Variant
from meshrel_cli.measures.registry import PLAIN_COSINE


@dataclass(frozen=True, eq=False)
class Results:
    grid: Grid
    scope: Scope
    outcomes: Mapping[Variant, Outcome]  # of the grid's variants, the baseline and plain cosine
    details: Details
    baseline: Outcome  # from which differences are taken
    check: Check | None = None

    @property
    def of_grid(self) -> list[Outcome]:
        return [self.outcomes[variant] for variant in self.grid.variants]

    @cached_property
    def families(self) -> dict[str, list[Outcome]]:
        return grouped(self.of_grid, lambda variant: variant.family)

    @cached_property
    def headline(self) -> list[Outcome]:
        """The rows of Table 1: any plain cosine, then each family's best."""
        rows = self.outcomes.get(PLAIN_COSINE), *map(best, self.families.values())
        return list(dict.fromkeys(filter(None, rows)))

    @cached_property
    def tested(self) -> list[str]:
        """The figures that this dataset and grid allow for."""
        topics = self.scope.topics
        tests = TESTS[: 0 if not topics else 1 if self.scope.names_seeds else 2]
        return [*tests, *self.baseline.further, *([WITHIN] if topics else [])]

    @cached_property
    def main_figures(self) -> list[str]:
        """The figures that the conclusion, the forest plot and the tables for print speak of.

        Work saved (wss95) is not among them: it rests on the last few relevant publications, and
        is noisy.
        """
        main = [name for name in self.tested if self.ranked(name) and not name.startswith("wss")]
        return sorted(main, key=lambda name: name not in (TESTS[0], WITHIN))

    def ranked(self, figure: str) -> list[Outcome]:
        """Return all variants that have a figure, its leader first.

        A tie goes to the baseline, and then to Table 1. The reference does not compete in
        agreement with itself.
        """
        everyone = dict.fromkeys([self.baseline, *self.headline, *self.of_grid])
        rivals = [outcome for outcome in everyone if not math.isnan(outcome.figures[figure])]
        if figure == AGREEMENT and self.grid.reference:
            rivals = [o for o in rivals if o.variant != self.grid.reference.measure] or rivals
        return sorted(rivals, key=lambda outcome: -outcome.exact(figure))

    @cached_property
    def estimates(self) -> dict[Outcome, dict[str, Estimate]]:
        """The intervals of Table 1's rows, then of the baseline and the main figures' leaders."""
        leaders = (self.ranked(figure)[0] for figure in self.main_figures)
        figures = *TESTS, *self.baseline.ratios
        return {
            outcome: {figure: estimate(outcome, self.baseline, figure) for figure in figures}
            for outcome in dict.fromkeys([*self.headline, self.baseline, *leaders])
        }

    @cached_property
    def held_out(self) -> dict[str, HeldOut]:
        lists = ([self.outcomes[variant] for variant in listed] for listed in self.grid.lists)
        return {name: HeldOut.of(group) for name, group in choices(self.families, lists).items()}

    @property
    def counts(self) -> dict[str, int]:
        classified = {"classifications": int(self.baseline.confusion.sum())}
        return self.scope.counts | (classified if self.scope.topics else {})


def baseline_among(grid: Grid, *outcomes: Mapping[Variant, Outcome]) -> Variant:
    """Return the grid's baseline, or plain cosine if every dataset has it, or the first variant."""
    has_plain = all(PLAIN_COSINE in each for each in outcomes)
    return grid.baseline or (PLAIN_COSINE if has_plain else grid.variants[0])
