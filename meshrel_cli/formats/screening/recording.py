"""Writing decisions into a sheet for the next round, without changing any cell that is filled."""

from collections.abc import Sequence

from meshrel_cli.formats.decision_words import Codes, decision_in
from meshrel_cli.formats.screening.cells import DecisionCells, yes_excludes
from meshrel_cli.formats.screening.columns import ELSEWHERE, DecisionColumns
from meshrel_cli.formats.screening.decisions import with_decision_from_elsewhere
from meshrel_cli.model.decisions import Decision, agreed

Columns = dict[str, list[str]]


def with_verdicts(
    columns: Columns, read: Sequence[DecisionColumns], verdicts: Sequence[Decision], codes: Codes
) -> Columns:
    """Return the columns so that the next round reads these verdicts from them.

    `read` tells where this round's sheets had decisions. A verdict from anywhere else, such as a
    seed, goes into the main column, which is added if need be. If that cell is filled, it goes
    into the column `decided_elsewhere`.
    """
    spelled = {name.casefold(): name for name in reversed(columns)}
    main = next((own.main for own in read if own.main), "included")
    main = spelled.get(main.casefold(), main)
    others = {spelled.get(name.casefold()) for own in read for name in own.names}
    reviewers = [name for name in columns if name in others and name != main]
    filled = {n: list(columns.get(n, [""] * len(verdicts))) for n in (main, ELSEWHERE)}
    cells = DecisionCells(columns | filled, len(verdicts), codes)
    own, elsewhere, *votes = (
        [decision or Decision.NONE for decision in cells.of(name)]
        for name in (main, ELSEWHERE, *reviewers)
    )
    words, in_notes = {kind: _word_for(kind, main, cells) for kind in Decision}, cells.in_notes
    for row, verdict in enumerate(verdicts):
        said, is_blank = own[row], not filled[main][row]
        if said is Decision.NONE:
            said = agreed([*(vote[row] for vote in votes), in_notes[row]])
            # Other programs do not read the notes, so they get the decision in a column.
            said = Decision.NONE if said.is_made and is_blank and not reviewers else said
        if verdict in (Decision.NONE, with_decision_from_elsewhere(said, elsewhere[row])):
            continue
        if is_blank and not filled[ELSEWHERE][row]:
            filled[main][row] = words[verdict]
        else:
            filled[ELSEWHERE][row] = verdict.value
    is_wanted = {main: not reviewers, ELSEWHERE: False}
    return columns | {name: own for name, own in filled.items() if any(own) or is_wanted[name]}


def _word_for(verdict: Decision, name: str, cells: DecisionCells) -> str:
    """Return a value that means this verdict in a column, in the column's own style."""
    if cells.opposites(name):  # where a 0 alone may decide nothing
        return verdict.value
    codes, ticks = cells.codes_for(name), cells.has_ticks(name)
    for word in (*(value for value, _ in codes if value), "1", "0"):
        if decision_in(word, yes_excludes(name), codes) is verdict:
            return "x" if word == "1" and ticks else word
    return verdict.value
