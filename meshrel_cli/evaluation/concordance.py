"""How far qualifiers and IC change Salton's scores, by Lin's concordance coefficient."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from meshrel_cli.evaluation.runner import Runner
from meshrel_cli.evaluation.seeded import SeedRunner
from meshrel_cli.measures.headings.salton import SALTON
from meshrel_cli.measures.measure import Variant
from meshrel_cli.model.arrays import Floats


class Concordance(NamedTuple):
    parameter: str
    without: Variant
    with_it: Variant
    coefficient: float


def concordances(variants: Sequence[Variant], runner: Runner | SeedRunner) -> Iterator[Concordance]:
    """Yield the concordance of every two Salton variants that differ only in `qualifiers` or `ic`.

    It is taken over all the benchmark's pairs.
    """
    saltons = dict.fromkeys(
        variant for variant in variants if variant.measure == SALTON and runner.topics
    )
    for parameter in ("qualifiers", "ic"):
        for variant in saltons:
            without = SALTON.variant({**variant.settings, parameter: False})
            if without != variant and without in saltons:
                x, y = (np.concatenate(runner.pair_scores(each)) for each in (without, variant))
                yield Concordance(parameter, without, variant, lins_concordance(x, y))


def lins_concordance(x: Floats, y: Floats) -> float:
    spread = x.var() + y.var() + (x.mean() - y.mean()) ** 2
    return float(2 * np.mean((x - x.mean()) * (y - y.mean())) / spread) if spread else np.nan
