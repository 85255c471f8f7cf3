"""Test 4: how highly a reference measure scores the neighbours that another measure finds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from meshrel_cli.errors import DataError
from meshrel_cli.evaluation.statistics.ratio import Ratio
from meshrel_cli.measures.abilities import sweep
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.measure import Variant, by_sweep_base
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.progress import track
from meshrel_cli.scoring.job import Job
from meshrel_cli.scoring.plan import Plan
from meshrel_cli.search.by_blocks import best_in_block
from meshrel_cli.search.protocols import score_pairs

_MOST_CELLS_IN_A_SWEEP = 20_000_000  # about 1 GB while it is made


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
        self._scorer = reference.measure.scorer(self._context)
        self._encoded = self._scorer.encode(corpus)

    def of(self, variants: Sequence[Variant]) -> dict[Variant, Ratio]:
        """Return the reference's scores of each variant's neighbours, over those of its own."""
        yardstick = self._reference.measure
        wanted = list(dict.fromkeys([yardstick, *variants]))
        found = track(self._neighbours(wanted), "Testing agreement", len(wanted))
        sums = {variant: self._sums(a, b) for variant, a, b in found}
        if not sums[yardstick].sum() > 0 or not all(np.isfinite(s).all() for s in sums.values()):
            raise DataError(
                f"{yardstick.name} cannot be the reference: agreement is a ratio of its scores, "
                "so they must be finite, and above 0 for neighbours."
            )
        return {variant: Ratio(sums[variant], sums[yardstick]) for variant in variants}

    def _neighbours(self, variants: Sequence[Variant]) -> Iterator[tuple[Variant, Ints, Ints]]:
        corpus, rows, top = self._corpus, self._rows, self._reference.top
        for base, group in by_sweep_base(variants).items():
            if len(rows) * len(corpus) <= _MOST_CELLS_IN_A_SWEEP:
                block = sweep(base, self._context, corpus, rows)
                for variant in group:
                    best = best_in_block(block(variant), self._keys, rows, top)
                    yield variant, rows[best.rows], best.columns
                continue
            for variant in group:
                job = Job(corpus, self._context, [variant])
                found = Plan(job, "across", rows, np.arange(len(corpus)), top).collect()
                yield variant, found.a, found.b

    def _sums(self, a: Ints, b: Ints) -> Floats:
        scores = score_pairs(self._scorer, self._encoded, a, b)
        return np.asarray(np.bincount(a, scores, len(self._corpus))[self._rows], np.float64)
