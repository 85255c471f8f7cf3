"""What a sheet's columns and notes together say of each of its rows."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from meshrel_cli.formats.decision_words import decision_in, spelling
from meshrel_cli.formats.screening.cells import DecisionCells, LabelOptions, decision_in_note
from meshrel_cli.formats.screening.columns import (
    ELSEWHERE,
    DecisionColumns,
    DecisionError,
    guess_columns,
    named_columns,
    unread_rivals,
    why_not_found,
)
from meshrel_cli.formats.screening.sheets import Sheet
from meshrel_cli.messages import counted, listed, option, quoted, report_on
from meshrel_cli.model.decisions import Decision, agreed

_VALUES_SHOWN = 6


@dataclass(frozen=True)
class Decisions:
    of_rows: list[Decision]
    columns: DecisionColumns  # those that were read, other than notes
    source: str  # where they stand, for messages
    notes: list[str]  # which values meant what
    warnings: list[str]

    def report(self, file_name: str) -> None:
        report_on(file_name, self.notes, self.warnings)


def read_decisions(sheet: Sheet, options: LabelOptions, of_labels: bool) -> Decisions | None:
    """Return the decisions in the columns that the user named, or else wherever the sheet has them.

    A main column prevails where it is filled in. Elsewhere the reviewers must agree. A sheet that
    is not `of_labels` may be a plain list, and then the result is None.
    """
    cells, height = sheet.decision_cells(options.codes), len(sheet.lines)
    named = named_columns(cells, options.columns)
    chosen = [name for name in named.values() if name]
    in_notes = [Decision.NONE] * height if chosen else cells.in_notes
    verdicts = list(map(decision_in_note, sheet.verdicts or ()))
    has_notes = any(decision is not Decision.NONE for decision in (*in_notes, *verdicts))
    for name, found in named.items():
        if found is None and (chosen or of_labels) and not has_notes:
            raise sheet.file.error(why_not_found(name, cells))
    if chosen or not options.has_a_column:
        columns = (
            DecisionColumns(chosen[0], []) if len(chosen) == 1 else DecisionColumns(None, chosen)
        )
    else:
        columns = guess_columns(cells, sheet.file, of_labels or has_notes)
    if not (columns.names or has_notes):
        return None

    warnings: list[str] = []

    def prevailing(own: list[Decision], others: list[Decision], what: str) -> list[Decision]:
        pairs = list(zip(own, others, strict=True))
        opposed = (
            row for row, (a, b) in enumerate(pairs) if a.is_made and b.is_made and a is not b
        )
        if lines := [str(sheet.lines[row] or row + 1) for row in opposed]:
            warnings.append(
                f"{what} overrules the opposite decision in {counted(len(lines), 'row')}, "
                f"on line {listed(lines, 5)}."
            )
        return [b if a is Decision.NONE else a for a, b in pairs]

    votes = [*(_known_values(sheet, cells, name) for name in columns.reviewers), in_notes]
    decisions = list(map(agreed, zip(*votes, strict=True)))
    if columns.main:
        own = _known_values(sheet, cells, columns.main)
        decisions = prevailing(own, decisions, f"the column {columns.main}")
    if ELSEWHERE in sheet.columns:
        elsewhere = _known_values(sheet, cells, ELSEWHERE)
        decisions = list(map(with_decision_from_elsewhere, decisions, elsewhere))
    if verdicts:
        decisions = prevailing(verdicts, decisions, "ASReview's note")

    source = " and ".join([*map(quoted, columns.names), *(["the notes"] if has_notes else [])])
    notes = list(_meanings(cells, columns.names, in_notes + verdicts))
    warnings += _doubts(cells, columns.names)
    if not chosen and (rivals := unread_rivals(cells, columns)):
        notes.append(
            f"no decisions are read from {listed(rivals)}. For several reviewers, repeat "
            "--label-column."
        )
    if columns.main and cells.has_notes(columns.main):  # which is no place to write in
        columns = DecisionColumns(None, columns.reviewers)
    return Decisions(decisions, columns, source, notes, warnings)


def with_decision_from_elsewhere(own: Decision, elsewhere: Decision) -> Decision:
    """Return a row's decision. One from another source settles an open row, and disputes others."""
    return agreed([own, elsewhere]) if own.is_made or elsewhere is Decision.NONE else elsewhere


def _known_values(sheet: Sheet, cells: DecisionCells, name: str) -> list[Decision]:
    """Return the decision in each cell of a column, or else raise an error that lists the rest."""
    found, values = cells.of(name), sheet.columns[name]
    if None not in found:
        return list(filter(None, found))
    strange = Counter(value for value, own in zip(values, found, strict=True) if own is None)
    known = Counter(v for v, own in zip(values, found, strict=True) if v and own is not None)
    others = f" Its other values are {_counts(known, _VALUES_SHOWN)}." if known else ""
    error = sheet.file.error(
        f"{_counts(strange, 20)} in the column {name} cannot be read as a decision."
        f"{others} Say which of include, exclude, maybe and unscreened each means, "
        f"as in {option('--label-value', next(iter(strange))[:200], 'exclude')}, or name another "
        "column with --label-column.",
        sheet.lines[found.index(None)],
    )
    raise DecisionError(error, [name])


def _meanings(cells: DecisionCells, names: list[str], in_notes: list[Decision]) -> Iterator[str]:
    """Yield a sentence for each column on which of its values meant what."""
    for name in (*names, *([ELSEWHERE] if ELSEWHERE in cells.columns else [])):
        values: dict[Decision | None, Counter[str]] = defaultdict(Counter)
        for value, decision in zip(cells.columns[name], cells.of(name), strict=True):
            values[decision][value] += 1
        parts = (f"{k.value} = {_counts(values[k], _VALUES_SHOWN)}" for k in Decision if values[k])
        if not cells.has_notes(name):
            yield f"in the column {name}, {'; '.join(parts)}."
    counts = Counter(in_notes)
    if said := [
        f"{k.value} ({counts[k]:,})" for k in Decision if counts[k] and k is not Decision.NONE
    ]:
        yield f"the notes of Rayyan or ASReview say {listed(said)}."
    if (said or any(map(cells.has_notes, names))) and (rows := cells.rows_with_stages):
        yield f"Rayyan has several stages for {counted(rows, 'row')}. The later stage decides."


def _doubts(cells: DecisionCells, names: list[str]) -> Iterator[str]:
    """Warn where -1 counts as unscreened in a column that would then exclude nothing."""
    for name in names:
        values, codes = {*map(spelling, {*cells.columns[name]})}, dict(cells.codes_for(name))
        if "-1" in values - codes.keys() and Decision.EXCLUDED not in map(decision_in, values):
            yield (
                f"-1 in the column {name} counts as unscreened, as in ASReview. "
                "If it excludes, pass --label-value=-1=exclude."
            )


def _counts(values: Counter[str], most: int) -> str:
    """List values, the commonest first, each with its number of rows where that is over one."""
    return listed(
        [
            (quoted(value) if value else "blank") + (f" ({count:,})" if count > 1 else "")
            for value, count in values.most_common()
        ],
        most,
    )
