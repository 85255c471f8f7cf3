"""Screening decisions as people and their tools write them, and the columns that hold them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

from meshrel_cli.errors import unknown
from meshrel_cli.formats.ids import MISSING
from meshrel_cli.formats.sheets import BESIDE, Sheet
from meshrel_cli.formats.table import column_key, value_key
from meshrel_cli.messages import counted, listed, log, quoted


class Decision(Enum):
    """What a cell says. The value is how meshrel writes it."""

    NONE = ""
    INCLUDED = "1"
    EXCLUDED = "0"
    MAYBE = "maybe"
    CONFLICT = "conflict"

    @property
    def is_made(self) -> bool:
        return self in (Decision.INCLUDED, Decision.EXCLUDED)


def agreed(decisions: Iterable[Decision]) -> Decision:
    """Return what several reviewers, copies or files say together. A blank says nothing."""
    distinct = set(decisions) - {Decision.NONE}
    return Decision.CONFLICT if len(distinct) > 1 else next(iter(distinct), Decision.NONE)


# Words that mean the same under any heading, and that a reason may follow.
_WORDS = {
    Decision.NONE: r"not[ _](yet )?(screened|seen|reviewed|decided|assessed)|pending|duplicate|"
    r"un(screened|seen|labell?ed|reviewed)|to ?do|to screen|asreview_not_seen",
    Decision.MAYBE: r"maybe|perhaps|possibl[ey]|probably|potentially|not sure|can(['’]?|no)t tell|"
    r"un(sure|clear|certain|decided)|borderline|doubt(ful)?|discuss|tbd|awaiting|vielleicht",
    Decision.CONFLICT: r"conflict(s|ed|ing)?|disagree(d|ment)?",
    Decision.EXCLUDED: r"exclu(ded?|sion|ir|ido|ído)?|excl?|(asreview_)?irrelevant|ineligible|"
    r"(not|non|do not|don['’]t)[ _-]?(relevant|eligible|included?)|reject(ed)?|discard(ed)?|"
    r"ausschluss",
    Decision.INCLUDED: r"inclu(ded?|s|sion|ir|ido|ído)|incl?|(asreview_)?relevant|eligible|"
    r"accept(ed)?|keep|einschluss",
}
_WORD_PATTERNS = {kind: re.compile(rf"({words})(?![^\W\d_])") for kind, words in _WORDS.items()}
# Answers to the question that the heading asks. Only punctuation leads to a reason.
_ANSWER = re.compile(
    r"(?:(?P<yes>\+?1(?:[.,]0+)?|yes|y|true|t|ja|oui|s[ií]|sim|wahr|[✓✔☑✅]\ufe0f?)"
    r"|0(?:[.,]0+)?|no|n|false|f|nein|nee|non|não|falsch|[✗✘❌])(?:$|\s*[-–—:;,.(!](?!\d))"
)
_SIGNS = {
    **dict.fromkeys(["i", "in"], Decision.INCLUDED),
    **dict.fromkeys(["e", "ex", "out"], Decision.EXCLUDED),
    **dict.fromkeys(["m", "u"], Decision.MAYBE),
    **dict.fromkeys([*MISSING, "-1", "-1.0", "-1,0", "−1", "–"], Decision.NONE),
}
_RAYYAN = re.compile(r"RAYYAN-INCLUSION:\s*\\?\{([^}]*)")
_RAYYANS_VOTE = re.compile(r"""(?:=\s*\\?>|=&(?:amp;)*gt;|["']\s*:)[\s\\"']*([A-Za-z]+|-?\d)""")
_ASREVIEW = re.compile(r"ASReview_(?:ir)?relevant")

# The names of columns, as `column_key` spells them.
_USUAL = re.compile(
    r"(asreview)?label(included)?|(final|screening)?(included?|decision)(label|final|flag|yn|yesno)?"
    r"|(is)?(relevant|eligible|included)|inclusion|includeexclude|excluded?"
)
# The words of longer names. "Eligible age" and "Includes children" are about the study.
_SURE_WORDS = {"decision", "decisions", "verdict", "vote", "consensus", "judgement", "judgment"}
_KEY_WORDS = {
    *("include", "included", "inclusion", "incl", "exclude", "excluded", "label", "relevant"),
    *("relevance", "eligible", "eligibility", "screen", "screening", "keep", "final"),
}
_FILLER = re.compile(
    r"\w|in|for|on|or|and|at|by|after|the|yes|no|yn|maybe|review|sr|study|paper|text|ti|ab|abs"
    r"|result|outcome|first|second|manual|human|my"
)
_REVIEWER = re.compile(r"reviewer|screener|rater|coder|assessor|^r(ev)?\d")
_FINAL = re.compile(r"final|consensus|resol|agreed|adjudic|asreviewlabel")
_STAGE = re.compile(
    r"title|abstract|tiab|full|stage|phase|round|level|step|predict|auto|model|status|^(ta|ft)|ft$"
)
_ASIDE = re.compile(
    r"reason|why|notes?$|comment|remark|criteri|date|time|count$|score|conflict|agreement"
    r"|prior|^(article)?title$|^abstract$"
)


@lru_cache(maxsize=4096)
def decision_in(cell: str, asks_to_exclude: bool = False) -> Decision | None:
    """Return the decision in a cell, or None if it holds something else."""
    text = value_key(cell).strip("'\" \n")
    text = re.sub(r"^(-?\d)(\.0*)?e[+-]?0+$", r"\1", text)  # as NumPy saves numbers
    if text in _SIGNS:
        return _SIGNS[text]
    for divider in (re.escape(BESIDE), "[/;,|]"):  # of merged copies, and of reviewers
        if len(parts := re.split(divider, text)) > 1:
            each = [decision_in(part, asks_to_exclude) for part in parts]
            if None not in each:
                return agreed(filter(None, each))
    found = next((kind for kind, words in _WORD_PATTERNS.items() if words.match(text)), None)
    if text.startswith("?") or re.fullmatch(r"\w+\W*(\?+|maybe)\)?", text):
        return Decision.MAYBE
    if found is None and (answer := _ANSWER.match(text)):
        return Decision.INCLUDED if bool(answer["yes"]) != asks_to_exclude else Decision.EXCLUDED
    return found


def asks_to_exclude(name: str) -> bool:
    """Return whether a yes under this heading excludes a paper."""
    key = column_key(name)
    return bool(re.search("exclu|irrelevant|notrelevant|reject", key)) and "inclu" not in key


@dataclass(frozen=True)
class Decisions:
    """What a sheet says of each of its rows."""

    of_rows: list[Decision]
    source: str  # where they stand, for messages
    main: str | None  # the column that prevails, if there is one
    columns: list[str]  # all that were read


def read_decisions(sheet: Sheet, named: Sequence[str], of_labels: bool) -> Decisions | None:
    """Return the decisions in the `named` columns, or else wherever the sheet has them.

    A main column prevails where it is filled in. Elsewhere the reviewers must agree. A sheet that
    is not `of_labels` may be a plain list, so its columns count only if they tell rows apart.
    """
    by_key = {column_key(name): name for name in reversed(sheet.columns)}
    chosen = [by_key[key] for key in map(column_key, named) if key in by_key]
    notes = _in_notes({} if chosen else sheet.columns, len(sheet.lines))
    verdicts = [_in_note(text) for text in sheet.verdicts or ()]
    has_notes = any(decision is not Decision.NONE for decision in (*notes, *verdicts))
    if len(chosen) < len(named) and (chosen or of_labels) and not has_notes:
        lacking = next(name for name in named if column_key(name) not in by_key)
        problem = unknown("column", lacking, sheet.columns)
        raise sheet.file.error(f"{problem} Correct --label-column.")
    names = chosen or [name for name in sheet.columns if _holds_decisions(sheet, name, of_labels)]
    counts = names if chosen or of_labels else any(_divides(sheet, name) for name in names)
    if not (counts or has_notes):
        return None

    main, others = (None, chosen) if len(chosen) > 1 else _roles(sheet, names)
    votes = [*(_column(sheet, name) for name in others), notes]
    decisions = list(map(agreed, zip(*votes, strict=True)))
    if main:
        decisions = _prevailing(_column(sheet, main), decisions, f"the column {main}", sheet)
    if verdicts:
        decisions = _prevailing(verdicts, decisions, "ASReview's note", sheet)
    columns = [main, *others] if main else others
    source = " and ".join([*map(quoted, columns), *(["the notes"] if has_notes else [])])
    if main and any("RAYYAN-INCLUSION" in cell for cell in sheet.columns[main]):
        return Decisions(decisions, source, None, others)  # notes are no place to write in
    return Decisions(decisions, source, main, columns)


def with_verdicts(
    columns: dict[str, list[str]], read: Sequence[Decisions], verdicts: Sequence[Decision]
) -> dict[str, list[str]]:
    """Return the columns so that the next round reads these verdicts from them.

    `read` tells where the decisions were found. A verdict from anywhere else goes into the main
    column, which is added if need be. A cell that it replaces is kept behind it.
    """
    spelled = {name.casefold(): name for name in reversed(columns)}
    main = next((found.main for found in read if found.main), "included")
    main = spelled.get(main.casefold(), main)
    others = {spelled.get(name.casefold()) for found in read for name in found.columns}
    reviewers = [name for name in columns if name in others and name != main]
    cells = list(columns.get(main, [""] * len(verdicts)))
    yes = "x" if _with_ticks_as_ones(cells) != cells else "1"
    answers = (Decision.EXCLUDED, Decision.INCLUDED)[:: -1 if asks_to_exclude(main) else 1]
    words = dict(zip(answers, ("0", yes), strict=True))
    own, *votes = (_found_in(name, columns.get(name, cells)) for name in (main, *reviewers))
    notes = _in_notes(columns, len(cells))
    for row, verdict in enumerate(verdicts):
        said = own[row]
        if said is Decision.NONE:
            said = agreed([*(vote[row] or Decision.NONE for vote in votes), notes[row]])
            # Other programs do not read the notes, so they get the decision in a column.
            said = Decision.NONE if said.is_made and not reviewers else said
        if verdict is not Decision.NONE and said is not verdict:
            word, old = words.get(verdict, verdict.value), cells[row].replace(BESIDE, " and ")
            says_nothing_else = own[row] is Decision.NONE or old.lower() in ("maybe", "conflict")
            cells[row] = word if says_nothing_else else f"{word} (was: {old})"
    return columns | {main: cells} if any(cells) or not reviewers else columns


def why_no_decisions(sheet: Sheet | None) -> str:
    columns = sheet.columns if sheet else {}
    possible = [name for name, cells in columns.items() if _share(cells) == 1]
    if possible:
        return (
            f"no column is named for decisions. If it is {listed(possible)}, pass --label-column."
        )
    return (
        "there is no column of decisions, such as 'included'. Name one with --label-column. "
        "Give plain lists of papers as --seeds and --exclude."
    )


def _share(cells: list[str]) -> float | None:
    """Return the share of the filled cells that are decisions, or None if none is filled."""
    found = [decision for decision in map(decision_in, cells) if decision is not Decision.NONE]
    return sum(decision is not None for decision in found) / len(found) if found else None


def _holds_decisions(sheet: Sheet, name: str, of_labels: bool) -> bool:
    """Return whether a column's name or its words show it to hold decisions."""
    key, cells = column_key(name), sheet.columns[name]
    if _ASIDE.search(key):
        return False
    if not _is_named_for_decisions(name, sheet):
        words = _WORD_PATTERNS[Decision.INCLUDED], _WORD_PATTERNS[Decision.EXCLUDED]
        is_plain = (any(w.fullmatch(cell.lower()) for w in words) for cell in set(cells))
        return any(is_plain) and (_share(cells) or 0) > 0.5
    cells = _with_ticks_as_ones(cells)
    if (share := _share(cells)) is None:
        return not _REVIEWER.search(key) or "decision" in key
    if key == "label":  # which may name or number topics
        return share > 0.5 and not any(c.isdecimal() and len(c) < 9 and int(c) > 1 for c in cells)
    # Under the usual names, other values are slips to be pointed out.
    is_usual = bool(_USUAL.fullmatch(key)) and not asks_to_exclude(name)
    return share > 0.5 or (is_usual and (of_labels or Decision.EXCLUDED in map(decision_in, cells)))


def _is_named_for_decisions(name: str, sheet: Sheet) -> bool:
    key, words = column_key(name), _words_in(name)
    if _USUAL.fullmatch(key) or _REVIEWER.search(key) or words & _SURE_WORDS:
        return True
    known = _FILLER.fullmatch, _STAGE.search, _FINAL.search
    rest = [word for word in words - _KEY_WORDS if not any(fits(word) for fits in known)]
    if not (words & _KEY_WORDS and rest):
        return bool(words & _KEY_WORDS)
    # As in include_ann beside include_bo.
    stem = words & {"include", "included", "label", "screen", "screening"}
    siblings = sum(_words_in(other) > stem for other in sheet.columns)
    return bool(stem) and len(rest) == 1 and siblings > 1


def _words_in(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def _divides(sheet: Sheet, name: str) -> bool:
    """Return whether a column marks any row as excluded or as still open."""
    found = set(_found_in(name, sheet.columns[name]))
    return found != {Decision.NONE} and not found <= {Decision.INCLUDED, None}


def _roles(sheet: Sheet, names: list[str]) -> tuple[str | None, list[str]]:
    """Return the main column, if any, and those of single reviewers."""
    keys = {name: column_key(name) for name in names}
    filled = [name for name in names if _share(sheet.columns[name]) is not None]
    mains = [
        name
        for name, key in keys.items()
        if (_USUAL.fullmatch(key) or _FINAL.search(key)) and not asks_to_exclude(name)
    ]
    if len(filled) == 1 and not (mains and _REVIEWER.search(keys[filled[0]])):
        return filled[0], []
    if not filled:
        return next(iter(mains or names), None), []
    used, others = [n for n in filled if n in mains], [n for n in filled if n not in mains]
    stages = {tuple(_STAGE.findall(keys[name])) for name in others}
    are_reviewers = len(stages) == 1 and all(_REVIEWER.search(keys[name]) for name in others)
    # ASReview exports its labels beside those that it was given.
    exported = [name for name in used if keys[name] == "asreviewlabel"]
    if not (stages <= {()} or are_reviewers) or (len(used) > 1 and not exported):
        raise sheet.file.error(
            f"several columns may hold the decisions: {listed(filled)}. "
            "Name one with --label-column, or repeat it for the columns of several reviewers."
        )
    main = next(iter(exported or used or mains), None)
    return main, [name for name in filled if name != main]


def _with_ticks_as_ones(cells: list[str]) -> list[str]:
    """Read an x as a tick, unless the column has a yes, beside which it might be a no."""
    has_a_yes = Decision.INCLUDED in map(decision_in, set(cells))
    return cells if has_a_yes else [re.sub(r"^[xX](?=$| \()", "1", cell) for cell in cells]


def _found_in(name: str, cells: list[str]) -> list[Decision | None]:
    """Return the decision in each cell of a column. In one of notes, other text says nothing."""
    if any("RAYYAN-INCLUSION" in cell for cell in cells):
        return list(map(_in_note, cells))
    is_inverted = asks_to_exclude(name)
    return [decision_in(cell, is_inverted) for cell in _with_ticks_as_ones(cells)]


def _column(sheet: Sheet, name: str) -> list[Decision]:
    cells = sheet.columns[name]
    found = _found_in(name, cells)
    for line, cell, decision in zip(sheet.lines, cells, found, strict=True):
        if decision is None:
            raise sheet.file.error(
                f"{quoted(cell)} in the column {name} is no decision. Write 1 or include, 0 or "
                "exclude, maybe or nothing, or name another column with --label-column.",
                line,
            )
    return list(filter(None, found))


def _in_notes(columns: dict[str, list[str]], height: int) -> list[Decision]:
    """Return the decisions that Rayyan or ASReview wrote into any cell of each row."""
    rows = map("\n".join, zip([""] * height, *columns.values(), strict=True))
    return list(map(_in_note, rows))


def _in_note(text: str) -> Decision:
    if "RAYYAN-INCLUSION" not in text and "ASReview_" not in text:
        return Decision.NONE
    votes = [vote for votes in _RAYYAN.findall(text) for vote in _RAYYANS_VOTE.findall(votes)]
    # Where Rayyan has numbers, they run from -1 for excluded to 1.
    words = [{"-1": "no", "0": "maybe"}.get(vote, vote) for vote in votes]
    return agreed(decision_in(word) or Decision.MAYBE for word in words + _ASREVIEW.findall(text))


def _prevailing(
    own: list[Decision], others: list[Decision], what: str, sheet: Sheet
) -> list[Decision]:
    """Return the `own` decisions, and the others where those are blank."""
    pairs = list(zip(own, others, strict=True))
    lines = [
        str(line or place)
        for place, (line, (a, b)) in enumerate(zip(sheet.lines, pairs, strict=True), 1)
        if a.is_made and b.is_made and a is not b
    ]
    if lines:
        log.warning(
            f"{sheet.file.name}: {what} overrules the opposite decision in "
            f"{counted(len(lines), 'row')}, on line {listed(lines, 5)}."
        )
    return [b if a is Decision.NONE else a for a, b in pairs]
