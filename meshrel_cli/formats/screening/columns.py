"""Which columns of a sheet hold decisions, and which of them prevails."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from meshrel_cli.errors import DataError, unknown
from meshrel_cli.formats.decision_words import is_a_verdict, speaks_against
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.screening.cells import DecisionCells, without_legend, yes_excludes
from meshrel_cli.formats.table import column_key
from meshrel_cli.messages import listed, quoted
from meshrel_cli.model.decisions import Decision

# Where `rank` writes a decision from another source, if the row's own cell has something in it.
ELSEWHERE = "decided_elsewhere"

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
_REVIEWER_WORDS = "reviewer|screener|rater|coder|assessor"
_REVIEWER = re.compile(rf"{_REVIEWER_WORDS}|^r(ev)?\d")
_FINAL = re.compile(r"final|consensus|resol|agreed|adjudic|asreviewlabel")
_STAGE = re.compile(
    r"title|abstract|tiab|full|stage|phase|round|level|step|predict|auto|model|status|^(ta|ft)|ft$"
)
_ASIDE = re.compile(
    r"reason|why|notes?$|comment|remark|criteri|date|time|count$|score|conflict|agreement"
    r"|prior|replaced$|^(article)?title$|^abstract$|^screeninground|^meshrelrecord"
)
# Such a column is about the work or gives advice, unless it is the only one with verdicts.
_ABOUT_THE_WORK = re.compile(
    r"done|complete|finished|needed|required|assign|agree(?!d)|match|suggest|recommend"
)
_MOST_CODES, _LONGEST_CODE = 5, 30  # in a column that could hold decisions under other values


class DecisionError(DataError):
    """A sheet's decisions cannot be read from these `columns`."""

    def __init__(self, error: DataError, columns: list[str]) -> None:
        super().__init__(str(error))
        self.columns = columns


class DecisionColumns(NamedTuple):
    main: str | None  # prevails where it is filled in
    reviewers: list[str]  # must agree

    @property
    def names(self) -> list[str]:
        return [self.main, *self.reviewers] if self.main else self.reviewers


def named_columns(cells: DecisionCells, named: Iterable[str]) -> dict[str, str | None]:
    """Return the sheet's column for each name that the user gave, or None where it has none."""
    by_key = {column_key(name): name for name in reversed(list(cells.columns))}
    return {name: name if name in cells.columns else by_key.get(column_key(name)) for name in named}


def why_not_found(name: str, cells: DecisionCells) -> str:
    return f"{unknown('column', name, cells.columns)} Correct --label-column."


def guess_columns(cells: DecisionCells, file: InputFile, of_labels: bool) -> DecisionColumns:
    """Return the columns whose names or words show them to hold decisions.

    A sheet that is not `of_labels` may be a plain list, so they count only if they tell rows apart.
    """
    coded = [name for name in cells.coded_columns if not _ASIDE.search(column_key(name))]
    others = (name for name in cells.columns if name != ELSEWHERE and name not in coded)
    names = [name for name in others if _holds_decisions(cells, name, of_labels)]
    with_verdicts = [name for name in names if any(map(is_a_verdict, {*cells.columns[name]}))]
    names = [n for n in names if not _ABOUT_THE_WORK.search(column_key(n))] or with_verdicts
    if not (of_labels or any(_divides_rows(cells, name) for name in (*coded, *names))):
        return DecisionColumns(None, [])
    if coded and not names and _FINAL.search(column_key(coded[0])):
        return DecisionColumns(coded[0], coded[1:])
    return _main_and_reviewers(cells, [*coded, *names], file)


def why_no_decisions(cells: DecisionCells | None) -> str:
    """Say that a sheet has no column of decisions, and name those that could be it."""
    possible = []
    for name, column in cells.columns.items() if cells else ():
        counts = Counter(filter(None, column))
        are_codes = 1 < len(counts) <= _MOST_CODES and counts.total() > len(counts)
        are_codes = are_codes and max(map(len, counts)) <= _LONGEST_CODE
        if cells and (are_codes or cells.known_share(name) == 1):
            possible.append(f"{name} ({listed(list(map(quoted, counts)), _MOST_CODES)})")
    if possible:
        return (
            f"no column is named for decisions. It may be {listed(possible, 8)}. Name it with "
            "--label-column, and say what its values mean with --label-value, as in 2=exclude."
        )
    return (
        "there is no column of decisions, such as 'included'. Name one with --label-column. "
        "Give plain lists of papers as --seeds and --exclude."
    )


def _holds_decisions(cells: DecisionCells, name: str, of_labels: bool) -> bool:
    key, values = column_key(name), {*cells.columns[name]}
    if _ASIDE.search(key) or _numbers_the_reviewers(key, values):
        return False
    is_named = _is_named_for_decisions(without_legend(name), cells.columns)
    if not (is_named or any(map(is_a_verdict, values))) or (cells.has_notes(name) and not is_named):
        return False
    if (share := cells.known_share(name)) is None:
        return not _REVIEWER.search(key) or "decision" in key
    if key == "label":  # which may name or number topics
        codes = dict(cells.codes_for(name))
        numbers = (int(v) for v in values if v.isdecimal() and len(v) < 9 and v not in codes)
        return share > 0.5 and max(numbers, default=0) <= 1
    # With other values, such a column is still one of decisions, and those are pointed out.
    found = {*cells.of(name)}
    is_usual = bool(_USUAL.fullmatch(key)) and not yes_excludes(name)
    has_a_no = Decision.EXCLUDED in found or any(map(speaks_against, values))
    has_both = Decision.INCLUDED in found and has_a_no and any(map(is_a_verdict, values))
    return share > 0.5 or has_both or (is_usual and (of_labels or has_a_no))


def _numbers_the_reviewers(key: str, values: set[str]) -> bool:
    """Return whether a column such as `Reviewer` only says, by a number, who has each row."""
    is_bare = re.fullmatch(rf"({_REVIEWER_WORDS})(id|no|nr|number)?", key) is not None
    return is_bare and all(re.fullmatch(r"([1-9]\d*)?", value) for value in values)


def _is_named_for_decisions(name: str, names: Iterable[str]) -> bool:
    """Return whether a column's name, beside these `names`, suggests decisions."""
    key, words = column_key(name), _words_in(name)
    if _USUAL.fullmatch(key) or _REVIEWER.search(key) or words & _SURE_WORDS:
        return True
    known = _FILLER.fullmatch, _STAGE.search, _FINAL.search
    rest = [word for word in words - _KEY_WORDS if not any(fits(word) for fits in known)]
    if not (words & _KEY_WORDS and rest):
        return bool(words & _KEY_WORDS)
    # As in include_ann beside include_bo.
    stem = words & {"include", "included", "label", "screen", "screening"}
    siblings = sum(_words_in(other) > stem for other in names)
    return bool(stem) and len(rest) == 1 and siblings > 1


def _words_in(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def _divides_rows(cells: DecisionCells, name: str) -> bool:
    """Return whether a column marks any row as excluded or as still open."""
    found = cells.of(name)
    unknowns = (cell for cell, own in zip(cells.columns[name], found, strict=True) if own is None)
    has_others = {*found} != {Decision.NONE} and not {*found} <= {Decision.INCLUDED, None}
    return has_others or any(map(speaks_against, unknowns))


def _main_and_reviewers(cells: DecisionCells, names: list[str], file: InputFile) -> DecisionColumns:
    """Tell a column of final decisions from those of single reviewers. Two stages are an error."""
    keys = {name: column_key(name) for name in names}
    filled = [name for name in names if cells.known_share(name) is not None]
    mains = [
        name
        for name, key in keys.items()
        if (_USUAL.fullmatch(key) or _FINAL.search(key)) and not yes_excludes(name)
    ]
    if len(filled) == 1 and not (mains and _REVIEWER.search(keys[filled[0]])):
        return DecisionColumns(filled[0], [])
    if not filled:
        return DecisionColumns(next(iter(mains or names), None), [])
    used, others = [n for n in filled if n in mains], [n for n in filled if n not in mains]
    stages = {tuple(_STAGE.findall(keys[name])) for name in others}
    are_reviewers = len(stages) == 1 and all(_REVIEWER.search(keys[name]) for name in others)
    # ASReview exports its labels beside those that it was given.
    exported = [name for name in used if keys[name] == "asreviewlabel"]
    if not (stages <= {()} or are_reviewers) or (len(used) > 1 and not exported):
        problem = (
            f"several columns may hold the decisions: {listed(filled)}. "
            "Name one with --label-column, or repeat it for the columns of several reviewers."
        )
        raise DecisionError(file.error(problem), filled)
    main = next(iter(exported or used or mains), None)
    reviewers = [name for name in filled if name != main]
    if main and _has_a_namesake(main, reviewers):
        return DecisionColumns(None, filled)
    if main and _tells_of_agreement(cells, main, reviewers):
        problem = (
            f"the column {main} may only say whether {listed(reviewers)} agree. Repeat "
            f"--label-column for those, or pass it for {main} if that has the decisions."
        )
        raise DecisionError(file.error(problem), filled)
    return DecisionColumns(main, reviewers)


def _has_a_namesake(main: str, others: list[str]) -> bool:
    """Return whether a column is repeated for another reviewer, as in `Decision (2)`."""
    is_repeated = re.compile(rf"{re.escape(main)}( \(\d\)|\.\d| ?2)").fullmatch
    sums_up = any(re.fullmatch(rf"{re.escape(main)} ?1", name) for name in others)  # 1 and 2
    return any(map(is_repeated, others)) and not sums_up


def _tells_of_agreement(cells: DecisionCells, main: str, reviewers: list[str]) -> bool:
    """Return whether a column such as `Consensus` has a yes where all reviewers exclude."""
    if len(reviewers) < 2 or not re.search("consensus|agreed", column_key(main)):
        return False
    rows = zip(cells.columns[main], *map(cells.of, (main, *reviewers)), strict=True)
    return any(
        own is Decision.INCLUDED and not is_a_verdict(cell) and {*votes} == {Decision.EXCLUDED}
        for cell, own, *votes in rows
    )


def unread_rivals(cells: DecisionCells, read: DecisionColumns) -> list[str]:
    """Return the other columns of yes and no, if those that are read are named for no decision.

    They may then all be named after reviewers.
    """
    names = read.names
    if not names or cells.coded_columns or any(_is_named_for_decisions(n, names) for n in names):
        return []
    others = (n for n in cells.columns if n not in names and not _ASIDE.search(column_key(n)))
    return [name for name in others if name != ELSEWHERE and cells.known_share(name) == 1]
