"""Lists of authors, as exports write them in one field."""

import re

from meshrel_cli.formats.markup import decoded

_INITIALS = r"(?:[^\W\d_a-z]\.?[ -]?){1,4}"
_SUFFIX = r"(?:Jr|Sr|\d(?:nd|rd|th))\.?"
_ONLY_INITIALS = re.compile(rf"{_INITIALS}|{_SUFFIX}")
_ENDS_IN_INITIALS = re.compile(rf"\S {_INITIALS}(?:{_SUFFIX})?$")
_NOBODY = re.compile(
    r"(?i)et al\.?|others|\[?(anonymous|no authors? (name available|listed))\]?\.?"
)


def names_in(text: str) -> list[str]:
    """Return the names in a list that semicolons, bars, lines, "and" or commas divide.

    A comma may also stand inside a name, as in "Doe, Ann", so it divides only where that is plain.
    """
    text = decoded(text).strip()
    if text.startswith(("['", '["')) and text.endswith("]"):  # as pandas prints a list
        names = [name for _, name in re.findall(r"""(['"])(.*?)\1(?=\s*[,\]])""", text)]
    elif re.search(r"[;|\n]", text):
        names = re.split(r"[;|\n]", text)
    else:
        names = [name for part in _divided_by_and(text) for name in _divided_by_commas(part)]
    names = [name for name in map(str.strip, names) if name and not _NOBODY.fullmatch(name)]
    if len(names) > 1 and _has_a_closing_stop(names):
        names[-1] = names[-1].removesuffix(".")
    return names


def _has_a_closing_stop(names: list[str]) -> bool:
    """Return whether a last full stop ends the list, and not an initial as in "Doe, Ann M."."""
    *others, last = names
    could_be_own = "," in last and _ENDS_IN_INITIALS.search(last)
    are_bare = any(map(_ENDS_IN_INITIALS.search, others))  # so this list's initials have no stops
    return "." not in "".join(names)[:-1] and (are_bare or not could_be_own)


def _divided_by_and(text: str) -> list[str]:
    """Divide at "and", unless it is part of a name such as "Food and Drug Administration"."""
    parts = re.split(r",? (?:and|&) ", text)
    are_people = all(2 <= len(part.split()) <= 3 for part in parts)
    return parts if are_people or "," in parts[0] or "," in parts[-1] else [text]


def _divided_by_commas(text: str) -> list[str]:
    parts: list[str] = []
    for part in filter(None, map(str.strip, text.split(","))):
        if parts and _ONLY_INITIALS.fullmatch(part):
            parts[-1] += f", {part}"
        else:
            parts.append(part)
    is_list = _ENDS_IN_INITIALS.search(parts[0]) if parts else False
    return parts if is_list or sum(" " in part for part in parts) > 2 else [text]
