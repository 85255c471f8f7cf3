"""The parts of a report that go back to the publications, and that most runs never ask for."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from meshrel_cli.evaluation import published
from meshrel_cli.evaluation.concordance import Concordance, concordances
from meshrel_cli.evaluation.outcome import Outcome, best, grouped
from meshrel_cli.evaluation.runner import Runner
from meshrel_cli.evaluation.statistics.classification import ORDERS
from meshrel_cli.evaluation.statistics.shape import Histogram
from meshrel_cli.evaluation.testbed import Testbed
from meshrel_cli.measures.measure import Variant
from meshrel_cli.measures.registry import PLAIN_COSINE
from meshrel_cli.model.arrays import checksum_of


class Details:
    """Computes each part when it is first asked for, or else in `finish`."""

    def __init__(self, testbed: Testbed, outcomes: Mapping[Variant, Outcome]) -> None:
        self.testbed, self._outcomes = testbed, outcomes

    def finish(self) -> None:
        """Compute every part now, and let the publications go."""
        _ = self.concordances, self.histograms, self.published_rows, self.checksums
        del self.testbed

    @cached_property
    def concordances(self) -> list[Concordance]:
        return list(concordances(self.testbed.grid.variants, self.testbed.runner))

    @cached_property
    def histograms(self) -> dict[Outcome, Histogram | None]:
        """The scores of plain cosine, of the grid's baseline, and of each measure's best."""
        grid, outcomes = self.testbed.grid, self._outcomes
        by_measure = grouped(map(outcomes.__getitem__, grid.variants), lambda v: v.measure)
        fixed = (outcomes[v] for v in (PLAIN_COSINE, grid.baseline) if v and v in outcomes)
        return {
            outcome: Histogram.of(*self.testbed.runner.pair_scores(outcome.variant))
            for outcome in dict.fromkeys([*fixed, *map(best, by_measure.values())])
        }

    @cached_property
    def published_rows(self) -> dict[str, dict[str, Outcome]]:
        """For each order of the ids, the outcomes of the paper's rows in this run, by name."""
        grid, runner = self.testbed.grid, self.testbed.runner
        if not (grid.is_of_the_paper and isinstance(runner, Runner)):
            return {}
        ours = {v: outcome for v, outcome in self._outcomes.items() if v.name in published.TABLE_1}
        by_order = {
            order: ours
            if order == grid.sampling.order
            else runner.in_order(order).outcomes([*ours])
            for order in ORDERS
        }
        return {order: {v.name: o for v, o in rows.items()} for order, rows in by_order.items()}

    @cached_property
    def checksums(self) -> dict[str, Any]:
        """What identifies the inputs, under the keys of run.json."""
        dataset, variants = self.testbed.dataset, self.testbed.grid.all_variants
        corpus, frequencies = self.testbed.corpus, self.testbed.frequencies
        vocabulary, texts = corpus.vocabulary, frequencies.texts
        measures = [part.measure for variant in variants for part in variant.parts]
        return {
            "measure_files_sha256": {f.name: f.checksum for v in variants for f in v.files},
            "measure_packages": {m.name: m.package for m in measures if m.package},
            "dataset": {"name": dataset.name, **dataset.provenance},
            "vocabulary": {"edition": vocabulary.name, "content_sha256": vocabulary.checksum},
            "frequencies": {
                "background": frequencies.description,
                "content_sha256": frequencies.checksum,
                "words_counted_in": texts and texts.description,
                "words_sha256": texts and texts.corpus.text_checksum(),
            },
            "corpus_content_sha256": corpus.checksum(),
            "links_sha256": corpus.links and checksum_of("", *corpus.links.content()),
        }
