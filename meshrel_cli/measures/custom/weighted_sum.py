"""A weighted sum of other measures, such as `0.3*jaccard+0.7*mts`. Nothing is rescaled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, cast

import numpy as np

from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.measures.abilities import Contribution, Pooled, Pooling, can_pool, contributions
from meshrel_cli.measures.contract import Context, Scorer
from meshrel_cli.measures.measure import Measure, Variant
from meshrel_cli.measures.parameter import Settings, spelled
from meshrel_cli.model.arrays import Floats, Ints, Matrix, added, interleaved
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.needs import Needs
from meshrel_cli.search.protocols import Encoded, Sketching, score_pairs, sketch_of

_LARGEST_WEIGHT = 1e12  # enough to bring any scores that are told apart up to the scale of others


@dataclass(frozen=True, eq=False)
class _Encodings:
    each: list[Encoded]

    def __len__(self) -> int:
        return len(self.each[0])

    def __getitem__(self, rows: slice | Ints) -> "_Encodings":
        return _Encodings([encoded[rows] for encoded in self.each])


class _Sum:
    def __init__(self, context: Context, settings: Settings) -> None:
        # A weight of 0 adds nothing, even to a score of −∞.
        self._terms = [(weight, variant) for weight, variant in settings["terms"] if weight]
        self._scorers: list[Scorer] = [variant.scorer(context) for _, variant in self._terms]

    def encode(self, corpus: Corpus) -> _Encodings:
        return _Encodings([scorer.encode(corpus) for scorer in self._scorers])

    def block(self, a: _Encodings, b: _Encodings) -> Floats:
        return self._total(lambda i, scorer: scorer.block(a.each[i], b.each[i]))

    def pairs(self, encoded: _Encodings, a: Ints, b: Ints) -> Floats:
        return self._total(lambda i, scorer: score_pairs(scorer, encoded.each[i], a, b))

    @property
    def pools(self) -> bool:
        return all(map(can_pool, self._scorers))

    def pooled(self, encoded: _Encodings, shares: Matrix) -> Pooled:
        parts = zip(self._scorers, encoded.each, strict=True)
        each = [cast(Pooling, scorer).pooled(own, shares) for scorer, own in parts]
        return lambda groups: self._total(lambda i, _: each[i](groups))

    def sketch(self, encoded: _Encodings, as_queries: bool) -> Matrix | None:
        """Return the measures' sketches with interleaved columns, since each may grow wider."""
        parts = []
        for place, (weight, _) in enumerate(self._terms):
            if weight > 0:
                part = sketch_of(self._scorers[place], encoded.each[place], as_queries)
                if part is None:
                    return None
                parts.append(interleaved(part * np.sqrt(weight), place, len(self._terms)))
        return reduce(added, parts) if parts else None

    def feature_name(self, feature: int, corpus: Corpus) -> str:
        number, place = divmod(feature, len(self._terms))
        return cast(Sketching, self._scorers[place]).feature_name(number, corpus)

    def contributions(self, pair: Corpus) -> list[Contribution]:
        return [
            part._replace(
                amount=weight * part.amount,
                measure=f"{variant.name}: {part.measure}" if part.measure else variant.name,
            )
            for (weight, variant), scorer in zip(self._terms, self._scorers, strict=True)
            for part in contributions(scorer, pair)
        ]

    def _total(self, score: Callable[[int, Scorer], Floats]) -> Floats:
        total: Any = 0
        for index, (weight, variant) in enumerate(self._terms):
            scores = score(index, self._scorers[index])
            if weight < 0 and np.isinf(scores).any():
                raise DataError(f"{variant.name} gives -inf, so its weight cannot be negative.")
            total += weight * scores
        return np.asarray(total)


@dataclass(frozen=True)
class _WeightedSum(Variant):
    """A sum of variants. Sums of the same families are one family, whose weights are tuned too."""

    terms: tuple[tuple[float, Variant], ...]

    @property
    def settings(self) -> dict[str, Any]:
        return {"terms": self.terms}

    @property
    def parts(self) -> list[Variant]:
        return [variant for _, variant in self.terms]

    @property
    def name(self) -> str:
        return "".join(
            f"{'-' if weight < 0 else '+'}{spelled(abs(weight))}*{variant.name}"
            for weight, variant in self.terms
        ).removeprefix("+")

    @property
    def family(self) -> str:
        return "+".join(part.family for part in self.parts)

    @property
    def tuning(self) -> str:
        return ":".join(
            spelled(weight) + (f"({part.tuning})" if part.tuning else "")
            for weight, part in self.terms
        )


_SUM = Measure(
    name="sum",
    title="Weighted sum",
    summary="A weighted sum of other measures.",
    parameters=(),
    scorer=_Sum,
    needs=lambda settings: Needs.of_all(part.needs for _, part in settings["terms"]),
)


def weighted_sum(weights: Sequence[float], variants: Sequence[Variant]) -> Variant:
    if not 0 < max(map(abs, weights)) <= _LARGEST_WEIGHT:
        raise UsageError(f"a sum needs a weight other than 0, and none above {_LARGEST_WEIGHT:g}.")
    return _WeightedSum(_SUM, (), tuple(zip(weights, variants, strict=True)))
