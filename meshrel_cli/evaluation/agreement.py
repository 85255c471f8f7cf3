"""Test 4: how highly a reference measure scores the neighbours that another measure finds."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.evaluation.statistics.ratio import Ratio
from meshrel_cli.measures.abilities import sweep, sweeps_at_once
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.measure import Variant, by_sweep_base
from meshrel_cli.model.arrays import Floats, Ints, places_in
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.parallel import thread_map
from meshrel_cli.progress import track
from meshrel_cli.scoring.job import Job
from meshrel_cli.scoring.plan import Plan
from meshrel_cli.search.by_blocks import best_in_block
from meshrel_cli.search.protocols import score_pairs

_MOST_CELLS_IN_A_SWEEP = 20_000_000  # up to 1 GB


@dataclass(frozen=True)
class Reference:
    measure: Variant
    top: int = 20
    sample: int | None = None  # how many publications' neighbours are looked at, or None for all


class Agreement:
    def __init__(self, reference: Reference, corpus: Corpus, context: Context) -> None:
        if len(corpus) < 2:
            raise DataError(
                "the agreement with a reference takes two publications that can be scored."
            )
        self._reference = reference
        self._corpus = corpus
        self._context = context.narrowed(corpus, bulk=True)
        self._keys = corpus.id_ranks()
        in_id_order = np.argsort(self._keys)
        self._rows = np.random.RandomState(0).permutation(in_id_order)[: reference.sample]
        self._fits_a_sweep = len(self._rows) * len(corpus) <= _MOST_CELLS_IN_A_SWEEP

    def of(self, variants: Sequence[Variant]) -> dict[Variant, Ratio]:
        """Return the reference's scores of each variant's neighbours, over those of its own."""
        yardstick, scores_of = self._reference.measure, self._reference_scores()
        wanted = list(dict.fromkeys([yardstick, *variants]))
        sums = {
            variant: np.bincount(places, scores_of(places, columns), len(self._rows)).astype(float)
            for variant, places, columns in track(
                self._neighbours(wanted), "Testing agreement", len(wanted)
            )
        }
        if not sums[yardstick].sum() > 0 or not all(np.isfinite(s).all() for s in sums.values()):
            raise DataError(
                f"{yardstick.name} cannot be the reference: agreement is a ratio of its scores, "
                "so they must be finite, and above 0 for neighbours."
            )
        return {variant: Ratio(sums[variant], sums[yardstick]) for variant in variants}

    def _reference_scores(self) -> Callable[[Ints, Ints], Floats]:
        """Return a function of places in the sample, and of a row of the corpus for each."""
        yardstick, corpus, rows = self._reference.measure, self._corpus, self._rows
        if self._fits_a_sweep:
            block = sweep([yardstick], self._context, corpus, rows).at(yardstick.swept)
            return lambda places, columns: block[places, columns]
        scorer = yardstick.scorer(self._context)
        encoded = scorer.encode(corpus)
        return lambda places, columns: score_pairs(scorer, encoded, rows[places], columns)

    def _neighbours(self, variants: Sequence[Variant]) -> Iterator[tuple[Variant, Ints, Ints]]:
        """Yield each variant with its pairs, as places in the sample and rows of the corpus."""
        corpus, rows, top = self._corpus, self._rows, self._reference.top

        def by_sweep(group: list[Variant]) -> list[tuple[Variant, Ints, Ints]]:
            swept = sweep(group, self._context, corpus, rows)
            best = (best_in_block(swept.at(each.swept), self._keys, rows, top) for each in group)
            return [(each, b.rows, b.columns) for each, b in zip(group, best, strict=True)]

        if self._fits_a_sweep:
            threads = sweeps_at_once(len(rows) * len(corpus))
            yield from chain.from_iterable(thread_map(by_sweep, by_sweep_base(variants), threads))
            return
        for variant in variants:
            job = Job(corpus, self._context, [variant])
            found = Plan(job, "across", rows, np.arange(len(corpus)), top).collect()
            yield variant, places_in(pl.Series(rows), pl.Series(found.a)), found.b
