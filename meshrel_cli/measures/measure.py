"""How a measure declares itself, and a measure with its parameters set."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from meshrel_cli.errors import UsageError, unknown
from meshrel_cli.measures.contract import Context, Scorer
from meshrel_cli.measures.parameter import Parameter, Settings, Value, spelled
from meshrel_cli.measures.user_file import UserFile
from meshrel_cli.model.needs import Needs

_OF_A_TABLE = "graph", "lambda"


@dataclass(frozen=True)
class Measure:
    name: str
    title: str
    summary: str
    parameters: tuple[Parameter, ...]
    scorer: Callable[[Context, Settings], Scorer] = field(repr=False, compare=False)
    needs: Needs | Callable[[Settings], Needs] = field(repr=False, compare=False)
    swept: str | None = None  # the numeric parameter that its scorer is `Sweeping` over
    package: str | None = None  # the name and version of the installed package that adds it

    def parameter(self, name: str) -> Parameter:
        declared = {parameter.name: parameter for parameter in self.parameters}
        if name.strip().lower() not in declared:
            if not declared:
                raise UsageError(f"{self.name} has no parameters.")
            raise UsageError(unknown(f"{self.name} parameter", name.strip(), declared))
        return declared[name.strip().lower()]

    def variant(self, settings: Mapping[str, Value]) -> "Variant":
        """Return the measure with these settings, without parameters that have no effect."""
        values = {p.name: settings.get(p.name, p.default) for p in self.parameters}
        used = (p for p in self.parameters if p.only_with is None or p.only_with in values.items())
        return Variant(self, tuple((parameter, values[parameter.name]) for parameter in used))

    def check(self, given: Collection[str], variants: Sequence["Variant"]) -> None:
        """Refuse a parameter that is missing, or that has no effect in any of these variants."""
        for parameter in self.parameters:
            name, condition = parameter.name, parameter.only_with
            if parameter.required and name not in given:
                raise UsageError(f"{self.name} needs {name}. Write {self.variant({}).name}.")
            if condition and name in given and all(name not in v.settings for v in variants):
                raise UsageError(
                    f"{name} has an effect only with {condition[0]}={condition[1]}. Leave it out."
                )


@dataclass(frozen=True)
class Variant:
    """A measure with every parameter set. Its printed name is its identity."""

    measure: Measure
    values: tuple[tuple[Parameter, Value], ...]

    @property
    def settings(self) -> Settings:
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
        """The numeric settings, which `family` leaves out, as they are written in the name."""
        return self._spelled(lambda parameter: parameter.numeric)

    @property
    def swept(self) -> float | None:
        """The number that the measure's scorer can sweep over, if this variant has one."""
        value = self.settings.get(self.measure.swept or "")
        return None if isinstance(value, str) else value

    @property
    def sweep_base(self) -> "Variant":
        """The variant that stands for all that differ from this one only in the swept number."""
        if self.swept is None:
            return self
        return self.measure.variant({**self.settings, str(self.measure.swept): 1.0})

    @property
    def parts(self) -> list["Variant"]:
        """The variants that this one is a sum of, or else just this one."""
        return [self]

    @property
    def files(self) -> list[UserFile]:
        return [v for part in self.parts for _, v in part.values if isinstance(v, UserFile)]

    @property
    def needs(self) -> Needs:
        needs = self.measure.needs
        return needs(self.settings) if callable(needs) else needs

    def scorer(self, context: Context) -> Scorer:
        return self.measure.scorer(context, self.settings)

    def _spelled(self, wanted: Callable[[Parameter], bool]) -> str:
        shown = self.named_settings
        return ",".join(
            f"{p.name}={spelled(v)}" for p, v in self.values if p.name in shown and wanted(p)
        )

    def _named(self, settings: str) -> str:
        return f"{self.measure.name}({settings})" if settings else self.measure.name


def by_sweep_base(variants: Sequence[Variant]) -> list[list[Variant]]:
    """Group the variants that differ only in the swept number.

    Groups that use the same table of terms come one after another, so that it is made once.
    """
    groups: dict[Variant, list[Variant]] = {}
    for variant in sorted(variants, key=lambda v: [str(v.settings.get(p)) for p in _OF_A_TABLE]):
        groups.setdefault(variant.sweep_base, []).append(variant)
    return list(groups.values())
