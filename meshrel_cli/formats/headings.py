"""Headings written as text, such as `Heart Failure/diagnosis/*drug therapy`."""

import re
from functools import lru_cache

from meshrel_cli.formats.qualifiers import known_qualifier, qualifier_name
from meshrel_cli.model.records import Heading

YEAR = re.compile(r"\b(1[5-9]|20)[0-9][0-9]\b")
_ID_AND_NAME = re.compile(r"(D\d{6,9}):(.+)", re.I)


@lru_cache(maxsize=1 << 16)
def parse_heading(text: str, slashes_divide: bool = False) -> Heading:
    """A star anywhere makes the heading major.

    Entry terms and keywords may contain a slash, so only known qualifiers are split off,
    unless the format promises that its `slashes_divide`.
    """
    parts = text.strip().rstrip("/").split("/")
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
    major = name != descriptor or "*" in text.strip()[len(descriptor) :]
    if both := _ID_AND_NAME.fullmatch(name):
        return Heading(both[1], both[2].strip(), major, "|".join(qualifiers))
    return Heading(name, None, major, "|".join(qualifiers))


def parse_qualifiers(text: str) -> list[str]:
    """The qualifiers in `*drug therapy` or Ovid's `di, th [Diagnosis, Therapy]`, if that is all."""
    names = [known_qualifier(part) for part in re.sub(r"\[.*\]\s*$", "", text).split(",")]
    return [name for name in names if name] if all(names) else []


def parse_plain_heading(text: str) -> Heading:
    """Outside MeSH there are no qualifiers, and only a star in front means major."""
    return Heading(text.strip().removeprefix("*").strip(), major=text.lstrip().startswith("*"))


def year_in(date: str | None) -> int | None:
    year = YEAR.search(date or "")
    return int(year[0]) if year else None
