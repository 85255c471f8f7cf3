"""What the cells of one sheet mean as decisions, given what its program and its user declare."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from meshrel_cli.errors import UsageError, unknown
from meshrel_cli.formats.decision_words import Codes, decision_in, spelling
from meshrel_cli.formats.layout.exports import export_with
from meshrel_cli.formats.table import column_key
from meshrel_cli.model.decisions import Decision, agreed

_RAYYAN = re.compile(r"RAYYAN-INCLUSION:\s*\\?\{([^}]*)")
_RAYYANS_VOTE = re.compile(r"""(?:=\s*\\?>|=&(?:amp;)*gt;|["']\s*:)[\s\\"']*([A-Za-z]+|-?\d)""")
_RAYYANS_NUMBERS = {"-1": "no", "0": "maybe"}
_ONE_SIDE = re.compile(r"(in|ex)cluded?(?:(on).+)?")
_LEGEND = re.compile(r"(?<![\w-])(-?\d|[A-Za-z])\s*[=:]\s*((?:not )?[^\W\d_]{2,})")
_ASREVIEW = re.compile(r"ASReview_(?:ir)?relevant")


class LabelOptions(NamedTuple):
    """What `--label-column` and `--label-value` say."""

    columns: Sequence[str] = ()
    codes: Codes = ()
    has_a_column: bool = True  # or else only notes count

    @classmethod
    def of(
        cls,
        column: str | Sequence[str] | None,
        values: Mapping[object, str] | None,
        chosen: str | None = None,
    ) -> "LabelOptions":
        """Check the arguments. `chosen` is what `--column decision=` says, if it is given."""
        columns = [column] if isinstance(column, str) else column or []
        if not isinstance(columns, Sequence) or not all(isinstance(c, str) and c for c in columns):
            raise UsageError("label_column must name a column, or several.")
        if not isinstance(values, Mapping | None):
            raise UsageError("label_values must map values to meanings, as in {2: 'exclude'}.")
        meanings = {kind.value: kind for kind in Decision if kind is not Decision.CONFLICT}
        codes: dict[str, Decision] = {}
        for value, meaning in (values or {}).items():
            if (decision := meanings.get(str(meaning).strip().lower())) is None:
                raise UsageError(unknown("meaning of a label", str(meaning), meanings))
            if codes.setdefault(spelling(str(value)), decision) is not decision:
                raise UsageError(f"the label '{value}' is given two meanings.")
        return cls([*columns, chosen] if chosen else columns, tuple(codes.items()), chosen != "")


def yes_excludes(name: str) -> bool:
    """Return whether a yes in a column of this name excludes a paper."""
    key = column_key(name)
    return bool(re.search("exclu|irrelevant|notrelevant|reject", key)) and "inclu" not in key


class DecisionCells:
    """Reads the named columns of a sheet as decisions. `codes` are the user's."""

    def __init__(self, columns: Mapping[str, list[str]], height: int, codes: Codes) -> None:
        self.columns, self._height, self._codes = columns, height, codes
        self._export = export_with(list(map(column_key, columns)), "")

    @cached_property
    def coded_columns(self) -> list[str]:
        """The columns in which a known program keeps decisions, the one that prevails first."""
        names, keys = list(self.columns), list(map(column_key, self.columns))
        if not self._export.codes:
            return []
        first = self._export.decisions_from
        codes = self._export.codes + self._codes
        return [
            name
            for place, name in enumerate(names)
            if place >= keys.index(first if first in keys else keys[0])
            and not keys[place].endswith("id")
            and (keys[place] == first or _is_mostly_in(codes, self.columns[name]))
        ]

    def codes_for(self, name: str) -> Codes:
        """Return the values that the program, the column's own name or the user declares."""
        of_program = self._export.codes if name in self.coded_columns else ()
        return of_program + _legend(name) + self._codes

    def of(self, name: str) -> list[Decision | None]:
        """Return the decision in each cell of a column, or None where it has something else.

        Where one column is for including and another for excluding, a no in both decides nothing.
        """
        found, opposites = self._as_written(name), list(map(self._as_written, self.opposites(name)))
        if not opposites:
            return found
        if yes_excludes(name):
            return [Decision.NONE if own is Decision.INCLUDED else own for own in found]
        return [
            Decision.NONE if own is Decision.EXCLUDED and {*rest} == {Decision.INCLUDED} else own
            for own, *rest in zip(found, *opposites, strict=True)
        ]

    def opposites(self, name: str) -> list[str]:
        """Return `Exclude` for `Include`, and the reverse. EPPI-Reviewer has many `Exclude on`."""
        if not (parts := _ONE_SIDE.fullmatch(column_key(name))):
            return []
        others = ((other, _ONE_SIDE.fullmatch(column_key(other))) for other in self.columns)
        return [
            other
            for other, own in others
            if own and own[1] != parts[1] and own[2] == parts[2] and any(self.columns[other])
            if None not in self._as_written(other)
        ]

    def _as_written(self, name: str) -> list[Decision | None]:
        cells = self.columns[name]
        if self.has_notes(name):
            return list(map(decision_in_note, cells))
        if self.has_ticks(name):
            cells = [re.sub(r"^[xX](?=$| \()", "1", cell) for cell in cells]
        is_inverted, codes = yes_excludes(name), self.codes_for(name)
        meanings = {cell: decision_in(cell, is_inverted, codes) for cell in {*cells}}
        return [meanings[cell] for cell in cells]

    def known_share(self, name: str) -> float | None:
        """Return the share of a column's filled cells that are decisions, or None if none is."""
        found = [decision for decision in self.of(name) if decision is not Decision.NONE]
        return sum(decision is not None for decision in found) / len(found) if found else None

    def has_ticks(self, name: str) -> bool:
        """Return whether an x is a tick here. In a column that has a yes, it might be a no."""
        cells = {*self.columns[name]}
        has_an_x = any(re.match(r"[xX]($| \()", cell) for cell in cells)
        is_declared = "x" in dict(self.codes_for(name))
        return has_an_x and not is_declared and Decision.INCLUDED not in map(decision_in, cells)

    def has_notes(self, name: str) -> bool:
        """Return whether a column has Rayyan's notes, so that its other text means nothing."""
        return any("RAYYAN-INCLUSION" in cell for cell in self.columns[name])

    @cached_property
    def in_notes(self) -> list[Decision]:
        """The decision that Rayyan or ASReview wrote into any cell of each row."""
        rows = zip([""] * self._height, *self.columns.values(), strict=True)
        return [agreed(decision_in_note(cell) for cell in row if len(cell) > 9) for row in rows]

    @property
    def rows_with_stages(self) -> int:
        """How many rows have Rayyan's decisions of more than one stage."""
        rows = zip(*self.columns.values(), strict=True)
        return sum(any(cell.count("RAYYAN-INCLUSION") > 1 for cell in row) for row in rows)


def decision_in_note(text: str) -> Decision:
    """Return what Rayyan's or ASReview's note says. Of Rayyan's stages, the last one decides."""
    if "RAYYAN-INCLUSION" not in text and "ASReview_" not in text:
        return Decision.NONE
    stages = [[], *filter(None, map(_RAYYANS_VOTE.findall, _RAYYAN.findall(text)))]
    words = [_RAYYANS_NUMBERS.get(vote, vote) for vote in stages[-1]] + _ASREVIEW.findall(text)
    return agreed(decision_in(word) or Decision.MAYBE for word in words)


def without_legend(name: str) -> str:
    return _LEGEND.sub("", name)


def _legend(name: str) -> Codes:
    """Return the codes in a name such as `Decision (0=include, 1=exclude)`."""
    is_inverted = yes_excludes(without_legend(name))
    pairs = ((value, decision_in(word, is_inverted)) for value, word in _LEGEND.findall(name))
    return tuple((spelling(value), decision) for value, decision in pairs if decision)


def _is_mostly_in(codes: Codes, cells: list[str]) -> bool:
    values, known = [cell for cell in cells if cell], dict(codes)
    return 2 * sum(spelling(value) in known for value in values) > len(values)
