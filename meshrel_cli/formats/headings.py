"""Headings written as text, such as `Heart Failure/diagnosis/*drug therapy`."""

import re
from functools import lru_cache

from meshrel_cli.formats.qualifiers import known_qualifier, qualifier_name
from meshrel_cli.model.records import Heading

YEAR = re.compile(r"\b(1[5-9]|20)[0-9][0-9]\b")
# As in Mar2019, 2019a and 20190301.
_YEAR_IN_A_WORD = re.compile(
    r"(?<=^[A-Za-z]{3})(19|20)\d\d$|^(19|20)\d\d(?=[a-z]$|(0[1-9]|1[0-2])([0-2]\d|3[01])$)"
)
_ID_AND_NAME = re.compile(r"(D\d{6,9}):(.+)", re.I)
OVID_CODES = r"\*?[a-z]{2}(?:, ?\*?[a-z]{2})* \["
# Ovid's Asthma/dt [Drug Therapy], and CENTRAL's Asthma [*drug therapy, etiology]
_BRACKETED = re.compile(
    rf"(?P<name>.+?)(?:(?P<coded>/\s*(?={OVID_CODES}))|\s(?=\[))(?P<rest>.*\])\*?", re.I
)


@lru_cache(maxsize=1 << 16)
def parse_heading(text: str, slashes_divide: bool = False) -> Heading:
    """Split a MeSH heading into its descriptor and qualifiers. A star anywhere makes it major.

    Entry terms and keywords may contain a slash, so only known qualifiers are split off. With
    `slashes_divide`, the format promises that every slash starts a qualifier.
    """
    text = re.sub(r"/\*$", "*", text.strip().replace("&amp;", "&"))
    if bracketed := _BRACKETED.fullmatch(text):
        # Qualifiers are read from the words, since Emtree uses MeSH's codes for other things.
        # Those that only Emtree has are dropped.
        words = ",".join(re.findall(r"\[(.*?)\]", bracketed["rest"])).split(",")
        known = [name for name in map(known_qualifier, words) if name]
        if known or bracketed["coded"]:
            heading = parse_heading(bracketed["name"])
            names = "|".join(filter(None, [heading.qualifiers, *known]))
            return heading._replace(major="*" in text, qualifiers=names)
    parts = text.rstrip("/").split("/")
    slashes_divide = slashes_divide or _ID_AND_NAME.match(text.strip("* ")) is not None
    qualifiers: list[str] = []
    while len(parts) > 1:
        found = parse_qualifiers(parts[-1]) or (slashes_divide and [qualifier_name(parts[-1])])
        if not found:
            break
        qualifiers[:0] = found
        parts.pop()
    descriptor = "/".join(parts).strip()
    name = descriptor.strip("* ")
    major = name != descriptor or "*" in text[len(descriptor) :]
    if both := _ID_AND_NAME.fullmatch(name):
        return Heading(both[1], both[2].strip(), major, "|".join(qualifiers))
    return Heading(name, None, major, "|".join(qualifiers))


def parse_qualifiers(text: str) -> list[str]:
    """Return the qualifiers in a text such as `di, th`, or none if any part is no qualifier."""
    names = [known_qualifier(part) for part in text.split(",")]
    return [name for name in names if name] if all(names) else []


def parse_plain_heading(text: str) -> Heading:
    """Read a heading outside MeSH, which has no qualifiers and is major if a star leads it."""
    return Heading(text.strip().removeprefix("*").strip(), major=text.lstrip().startswith("*"))


def year_in(date: str | None) -> int | None:
    """Return the first year from 1500 to 2099 in a date of any format."""
    year = YEAR.search(date or "") or _YEAR_IN_A_WORD.search(date or "")
    return int(year[0]) if year else None
