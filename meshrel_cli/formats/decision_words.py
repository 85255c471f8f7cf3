"""The values that count as a screening decision. A cell with any other is never guessed at."""

import re
from functools import lru_cache

from meshrel_cli.formats.ids import MISSING
from meshrel_cli.formats.table import value_key
from meshrel_cli.model.decisions import Decision, agreed

BESIDE = " | "  # between the values that share a cell, as those of two copies do

Codes = tuple[tuple[str, Decision], ...]  # values whose meaning a user or a program has declared

# These mean the same under any column name.
_WORDS = {
    Decision.NONE: r"not[ _](yet )?(screened|seen|reviewed|decided|assessed|vetted|checked|rated"
    r"|read)( yet)?|un(screened|seen|labell?ed|reviewed|vetted|checked|rated|read)|pending"
    r"|duplicate|to[ _]?(do|screen)|asreview_not_seen",
    Decision.MAYBE: r"(maybe|perhaps|possibl[ey]|probably|potentially)( not)?"
    r"( (relevant|eligible|included?|excluded?))?|not sure|can(['’]?|no)t tell|tbd|vielleicht"
    r"|un(sure|clear|certain|decided)|borderline|doubt(ful)?|discuss"
    r"|awaiting( (classification|assessment|full[ -]?text))?",
    Decision.CONFLICT: r"conflict(s|ed|ing)?|disagree(d|ment)?",
    Decision.EXCLUDED: r"exclu(ded?|sion|ir|ido|ído)?|excl?|(asreview_)?irrelevant|ineligible"
    r"|(not|non|do not|don['’]t)[ _-]?(relevant|eligible|included?|selected)|reject(ed)?"
    r"|discard(ed)?|deselected|ausschluss",
    Decision.INCLUDED: r"inclu(ded?|s|sion|ir|ido|ído)|incl?|(asreview_)?relevant|eligible"
    r"|accept(ed)?|selected|keep|einschluss",
}
# These answer the question that the column's name asks.
_YES = r"\+?1([.,]0+)?|yes|y|true|t|ja|oui|s[ií]|sim|wahr|[✓✔☑✅]\ufe0f?"
_NO = r"0([.,]0+)?|no|n|false|f|nein|nee|non|não|falsch|[✗✘❌]"
# These are too short to have a remark after them.
_SIGNS = {
    **dict.fromkeys(["i", "in"], Decision.INCLUDED),
    **dict.fromkeys(["e", "ex", "out"], Decision.EXCLUDED),
    **dict.fromkeys(["m", "u"], Decision.MAYBE),
    **dict.fromkeys([*MISSING, "-1", "–"], Decision.NONE),
}
_VALUE = re.compile(
    "(?s)(?:"
    + "|".join(f"(?P<{kind.name}>{words})" for kind, words in _WORDS.items())
    + rf"|(?:(?P<yes>{_YES})|{_NO})(?!-\w|[,:]\d))"  # "no-show" and "1,5" are no answers
    + r"(?:[.!]*|\.?\s*[-–—:,(\[](?P<remark>.*))"
)
_EXCLUDED_FOR_ANY_REASON = re.compile(r"excluded?(?![^\W\d_])")
_REVERSED = re.compile(r"(no|excluded?)\W+((or|now|then) )?included?\W*(discuss)?")
_IN_DOUBT = re.compile(r"(?s)\?.*|\w+\W*(\?+|maybe)\)?")
_AGAINST_INCLUSION = re.compile(
    r"\?|n['’]t\b|\b(no[nt]?|none|never|neither|nor|cannot|without|false|fail\w*|wrong|nein|nicht"
    r"|kein\w*|pas|não|niet|geen|n(?!\s*[=:<>/\d])|remove|delete|drop|omit|"
    + "|".join(words for kind, words in _WORDS.items() if kind is not Decision.INCLUDED)
    + r")\b"
)
# Some files of earlier rounds have a replaced decision behind the one that holds.
_REPLACED = re.compile(r"(?s)^(\w+) \(was: .*\)$")


def spelling(cell: str) -> str:
    """Return a cell in lower case, without quotation marks, and with `1.0` written as `1`."""
    text = value_key(cell).strip("'\" \n").replace("−", "-")
    return _REPLACED.sub(r"\1", re.sub(r"^(-?\d+)([.,]0*)?(e[+-]?0+)?$", r"\1", text))


@lru_cache(maxsize=4096)
def decision_in(cell: str, yes_excludes: bool = False, codes: Codes = ()) -> Decision | None:
    """Return the decision in a cell, or None if it holds anything but a known value."""
    text, known = spelling(cell), _SIGNS | dict(codes)
    if text in known:
        return known[text]
    for divider in (re.escape(BESIDE), "[/;,|]"):  # between merged copies, and between reviewers
        if len(parts := re.split(divider, text)) > 1:
            each = [decision_in(part, yes_excludes, codes) for part in parts]
            if None not in each:
                return agreed(filter(None, each))
    if _IN_DOUBT.fullmatch(text):
        return Decision.MAYBE
    if _REVERSED.fullmatch(text):
        return None
    if _EXCLUDED_FOR_ANY_REASON.match(text):
        return Decision.EXCLUDED
    if not (found := _VALUE.fullmatch(text)):
        return None
    answer = Decision.INCLUDED if bool(found["yes"]) != yes_excludes else Decision.EXCLUDED
    decision = next((kind for kind in _WORDS if found[kind.name]), answer)
    remark = (found["remark"] or "").strip(" .)]")
    if value := spelling(text[: found.start("remark") - 1].strip(" .")) if remark else "":
        decision = dict(codes).get(value, decision)
    is_contradicted = speaks_against(remark) or re.fullmatch(_NO, remark)
    return None if decision is Decision.INCLUDED and is_contradicted else decision


def marks_a_duplicate(cell: str) -> bool:
    return spelling(cell).startswith("duplicate")


def speaks_against(cell: str) -> bool:
    """Return whether a text has a negation, a doubt or a word of exclusion."""
    return _AGAINST_INCLUSION.search(cell.lower()) is not None


def is_a_verdict(cell: str) -> bool:
    """Return whether a cell is just a word such as "include" or "excluded", unlike "yes" or 1."""
    words = _WORDS[Decision.INCLUDED], _WORDS[Decision.EXCLUDED]
    return any(re.fullmatch(pattern, cell.lower()) for pattern in words)
