"""Finding publishers' copyright and licence notices in abstracts.

A notice opens with a copyright mark or a set formula. It goes on for as long as the sentences are
only names, or have a legal phrase, so one at the start of an abstract ends where the text begins.
"""

import polars as pl


def _any(*patterns: str) -> str:
    return f"(?:{'|'.join(patterns)})"


_EDGE = r"(?-u:\b)"  # of a word. Unicode's would slow the search in any text with an accent.
_YEAR = rf"(?:19|20)[0-9][0-9]{_EDGE}"
_AFTER_A_SENTENCE = r"""[.!?\])"”\n]\s*[(\[]?"""
_AT_A_SENTENCE = _any(r"^\s*[(\[]?", _AFTER_A_SENTENCE)
_WITHIN = _any(r"[^.!?]", r"\.[a-z0-9,/]", r"U\.S\.") + "*"  # a sentence, which may hold a link
_END = r"(?:\.|$)"

_GAP = r"[\s,;:&/()\[\]+–—-]"
_NAME = _any(
    r"(?:[dl]['’])?[A-ZÀ-Þ]{1,3}[a-zß-ž'’][A-Za-zÀ-ž'’]*",
    r"[A-Z]{1,6}",  # a longer word in capitals is rather a heading
    _YEAR,
    "a|and|authors?|behalf|by|company|de|der|et al|et|for|für|of|on|part|plc|s|the|und",
)
_NAMES = rf"(?:{_GAP}*{_NAME}(?:{_GAP}+{_NAME})*)"
_ONLY_NAMES = rf"{_NAMES}{_GAP}*{_END}"
_FIRM = rf"{_NAMES}?{_GAP}+(?:Ltd|Limited|Inc|LLC|GmbH|AG|SAS|Press|Group|Authors?){_EDGE}"

_SIGN = _any("Â?©", "[Ⓒⓒ]", r"<U\+00A9>")
_COPYRIGHT = r"(?:Crown )?(?:Copyright|COPYRIGHT|copyright)"
_SIGNED = rf"{_COPYRIGHT}:?\s*(?:{_SIGN}|\([cC]\))"
_MARK = _any(_SIGNED, _SIGN)
# These may also start an item of a list or a sentence about the law, so they need names and a year.
_WEAK_MARK = _any(_COPYRIGHT, r"\([cC]\)")

_WORK = r"(?:article|work|paper|chapter|book|manuscript|abstract|version|journal)"
_FORMULAS = _any(
    r"all rights (?:are )?reserved\s*(?:[.,)]|$)",
    rf"this is an open[ -]access {_WORK}",
    rf"(?:open access:? )?this (?:open[ -]access )?{_WORK} is "
    + _any(
        r"(?:licen[cs]ed|distributed|published|(?:made |freely )?available) (?:[a-z]+ ){0,2}under",
        "an open[ -]access",
        "protected by copyright",
        r"a u\.?s\.? government work",
        "in the public domain",
    ),
    rf"this {_WORK} has been contributed to by u\.?s\.? government",
    r"this is a u\.?s\.? government work",
    r"this record (?:is|was) sourced from",
    r"copyright of (?:[^.]|\.\S|\. [&(])+ is the property of",
    r"(?:published|licen[cs]ed|distributed) under (?:an? |the )(?:terms of the )?"
    r"(?:creative commons|cc[ -]by)",
    r"for permissions?,? (?:please|e-?mail)",
    r"(?:re-?use|use) (?:is )?permitted under cc",
)
_LEGAL_PHRASES = _any(
    r"all rights|rights and permissions|permissions?(?:@|,? please| to use| of the| from)",
    r"(?:with|without|written) permission|copyright (?:holder|owner|applies|protection)",
    r"creative ?commons|cc[ -]by|commercial (?:re-?)?use|licensee|exclusive licen[cs]e",
    r"under (?:a )?licen[cs]e|copy of (?:this|the) licen[cs]e|public domain in|their employer",
    r"properly cited|original (?:work|author)|published by|on behalf of|trading as",
    r"users may print|may be abridged|no warranty|original published version",
    r"abstract is an excerpt|not be copied|national library of medicine|text and data mining",
)
_LEGAL = rf"{_WITHIN}(?i-u:{_LEGAL_PHRASES}){_WITHIN}{_END}?"
_FORMULA = _any(
    r"(?i:all rights (?:are )?reserved)\s*(?:[.)]|$)",
    rf"(?i:{_FORMULAS}){_WITHIN}{_END}?",
    rf"Published (?:by|on behalf of){_ONLY_NAMES}",
    rf"Published {_YEAR}\.",
)
_DATABASE_TAG = _any(
    r"\((?i:psyc[a-z]+ database record)(?:[^()]|\([cC]\))*\)?",
    r"\[(?i:abstract from (?:author|publisher)|copyright [^\]]*)\]",
)
_HOLDER = _any(_ONLY_NAMES, _FIRM, _LEGAL, rf"{_GAP}*{_YEAR}")
_OPENING = _any(
    rf"{_AFTER_A_SENTENCE}{_MARK}{_WITHIN}{_END}?",
    # Before the text, no full stop may part the holder's name from the first sentence.
    rf"(?:^\s*\(?{_MARK}|{_SIGNED}|\s{_SIGN}\s*{_YEAR}){_HOLDER}?",
    rf"\s{_SIGN}{_NAMES}{_GAP}+{_YEAR}",
    rf"{_AT_A_SENTENCE}{_WEAK_MARK}{_NAMES}?{_GAP}*{_YEAR}"
    + _any(_ONLY_NAMES, _FIRM, rf"{_GAP}*{_END}"),
    _AT_A_SENTENCE + _FORMULA,
    _DATABASE_TAG,
)
_SEQUEL = _any(
    rf"{_GAP}*{_any(_FORMULA, _DATABASE_TAG, rf'{_MARK}{_HOLDER}?')}", _ONLY_NAMES, _LEGAL, r"\."
)
_NOTICE = f"{_OPENING}{_SEQUEL}*"
# Every opening has one of these, and they are much quicker to look for.
_HINTS = ["©", "Ⓒ", "ⓒ", "U+00A9", "(c)", "copyright", "reserved", "published", "permi", "licen"]
_HINTS += ["access", " under", "government", "public domain", "sourced", "database rec", "[abstr"]


def notices_in(abstracts: pl.Series) -> pl.Series:
    """Return the text of the notices in each abstract, which is empty if it has none."""
    abstracts = abstracts.cast(pl.String).fill_null("")
    rows = abstracts.str.contains_any(_HINTS, ascii_case_insensitive=True).arg_true()
    found = abstracts.gather(rows).str.extract_all(_NOTICE).list.join(" ")
    return abstracts.clear(len(abstracts)).scatter(rows, found).fill_null("")
