"""Headings written as text, such as `Heart Failure/diagnosis/*drug therapy`."""

import re
from functools import lru_cache

from meshrel_cli.formats.qualifiers import known_qualifier, qualifier_name
from meshrel_cli.model.records import Heading

YEAR = re.compile(r"\b(1[5-9]|20)[0-9][0-9]\b")
_ID_AND_NAME = re.compile(r"(D\d{6,9}):(.+)", re.I)
OVID_CODES = r"\*?[a-z]{2}(?:, ?\*?[a-z]{2})* \["
# Ovid's Asthma/dt [Drug Therapy], and CENTRAL's Asthma [*drug therapy, etiology]
_BRACKETED = re.compile(
    rf"(?P<name>.+?)(?:(?P<coded>/\s*(?={OVID_CODES}))|\s(?=\[))(?P<rest>.*\])\*?", re.I
)


@lru_cache(maxsize=1 << 16)
def parse_heading(text: str, slashes_divide: bool = False) -> Heading:
    """A star anywhere makes the heading major.

    Entry terms and keywords may contain a slash, so only known qualifiers are split off,
    unless the format promises that its `slashes_divide`.
    """
    text = re.sub(r"/\*$", "*", text.strip().replace("&amp;", "&"))
    if bracketed := _BRACKETED.fullmatch(text):
        # By the words, since Emtree uses MeSH's codes for other things. Its own are dropped.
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
    """The qualifiers in `*drug therapy` or `di, th`, if that is all."""
    names = [known_qualifier(part) for part in text.split(",")]
    return [name for name in names if name] if all(names) else []


def parse_plain_heading(text: str) -> Heading:
    """Outside MeSH there are no qualifiers, and only a star in front means major."""
    return Heading(text.strip().removeprefix("*").strip(), major=text.lstrip().startswith("*"))


def plain_text(text: str | None) -> str | None:
    """On one line, or None if it is blank."""
    return " ".join(text.split()) or None if text else None


def year_in(date: str | None) -> int | None:
    year = YEAR.search(date or "")
    return int(year[0]) if year else None
