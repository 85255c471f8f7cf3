"""How a measure declares its parameters, and a measure with those parameters set."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

from meshrel_cli.errors import UsageError, unknown

if TYPE_CHECKING:
    from meshrel_cli.measures.headings.scorers.bag_scorer import Scorer
    from meshrel_cli.terms.space import TermSpace

Value: TypeAlias = bool | float | str
Settings: TypeAlias = Mapping[str, Any]

_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_SMALLEST, _LARGEST = 1e-6, 1e6


def spelled(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")


@dataclass(frozen=True)
class Parameter:
    """A flag if its default is one; else one of `words` or, if `numeric`, a positive number."""

    name: str
    default: Value
    meaning: str
    words: tuple[str, ...] = ()
    numeric: bool = False
    needs: tuple[str, Value] | None = None  # the setting without which it has no effect
    named_at_default: bool = True

    @property
    def allowed(self) -> str:
        if isinstance(self.default, bool):
            return "true or false"
        return " or ".join([*(["a positive number"] if self.numeric else []), *self.words])

    def parse(self, text: str) -> Value:
        word = text.strip().lower()
        if isinstance(self.default, bool) and word in _FLAGS:
            return _FLAGS[word]
        if word in self.words:
            return word
        if self.numeric and re.fullmatch(r"(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", word):
            if _SMALLEST <= float(word) <= _LARGEST:
                return float(word)
            if 0 < float(word) < math.inf:
                raise UsageError(f"{self.name} must be between {_SMALLEST:g} and {_LARGEST:g}.")
        raise UsageError(f"{self.name} must be {self.allowed}, not '{text}'.")


@dataclass(frozen=True)
class Measure:
    name: str
    title: str
    summary: str
    parameters: tuple[Parameter, ...]
    scorer: Callable[["TermSpace", Settings], "Scorer"] = field(repr=False)

    def parameter(self, name: str) -> Parameter:
        declared = {parameter.name: parameter for parameter in self.parameters}
        if name.strip().lower() not in declared:
            if not declared:
                raise UsageError(f"{self.name} has no parameters.")
            raise UsageError(unknown(f"{self.name} parameter", name.strip(), declared))
        return declared[name.strip().lower()]

    def variant(self, settings: Mapping[str, Value]) -> "Variant":
        """Parameters that have no effect under these settings are left out."""
        values = {p.name: settings.get(p.name, p.default) for p in self.parameters}
        used = (p for p in self.parameters if p.needs is None or p.needs in values.items())
        return Variant(self, tuple((parameter, values[parameter.name]) for parameter in used))

    def require_used(self, names: Iterable[str], variants: Sequence["Variant"]) -> None:
        for name in names:
            if (needs := self.parameter(name).needs) and all(
                name not in v.settings for v in variants
            ):
                raise UsageError(
                    f"{name} has an effect only with {needs[0]}={needs[1]}. Leave it out."
                )


@dataclass(frozen=True)
class Variant:
    """A measure with every parameter set. Its printed name is its identity."""

    measure: Measure
    values: tuple[tuple[Parameter, Value], ...]

    @property
    def settings(self) -> dict[str, Value]:
        return {parameter.name: value for parameter, value in self.values}

    @property
    def named_settings(self) -> dict[str, Value]:
        return {
            p.name: value for p, value in self.values if p.named_at_default or value != p.default
        }

    @property
    def name(self) -> str:
        return self._named(self._spelled(lambda _: True))

    @property
    def family(self) -> str:
        """The name without the numeric parameters, which a benchmark tunes."""
        return self._named(self._spelled(lambda parameter: not parameter.numeric))

    @property
    def tuning(self) -> str:
        """The settings that `family` leaves out."""
        return self._spelled(lambda parameter: parameter.numeric)

    def scorer(self, space: "TermSpace") -> "Scorer":
        return self.measure.scorer(space, self.settings)

    def _spelled(self, wanted: Callable[[Parameter], bool]) -> str:
        shown = self.named_settings
        return ",".join(
            f"{p.name}={spelled(v)}" for p, v in self.values if p.name in shown and wanted(p)
        )

    def _named(self, settings: str) -> str:
        return f"{self.measure.name}({settings})" if settings else self.measure.name
