"""Keywords as reference managers and databases export them, among which are the headings."""

import re
from collections.abc import Iterable

from meshrel_cli.formats.headings import OVID_CODES, parse_heading, parse_qualifiers
from meshrel_cli.model.records import EXPORTED, KEYWORDS, Heading

_OVID_QUALIFIERS = re.compile(rf"/?{OVID_CODES}[^/]*\]", re.I)
_BRACKETS = re.compile(rf"/\s*{OVID_CODES}|^[^/]{{4,}} \[.*\]$")
# Check tags that MeSH allows no qualifier on.
_UNQUALIFIED = "humans", "animals", "male", "female", "adult", "middle aged", "young adult"
_EMTREE_TAGS = {"human", "nonhuman", "article", "controlled study", "priority journal"}
_ANY_MESH_SUBJECT = {"Humans", "Animals"}
_LONGEST_HEADING = 2_000  # characters: more than a name with every qualifier
_CHECK_TAGS = {*_ANY_MESH_SUBJECT, "Male", "Female"}
# A star that marks a major heading, unlike those in HLA-B*27 and T2*.
_STAR = re.compile(r"(^|[/\[,] ?)\*[^\W_]|[a-z]{3}\*( ?/|$)")
MEDLINE = re.compile(r"medline|pubmed|\bnlm\b|cmedm", re.I)  # as exports name it
_OTHER_INDEXERS = re.compile(
    r"scopus|2-s2\.0-|web ?of ?(science|knowledge)|\bwos:|embase|psyc|cinahl", re.I
)


def split_keywords(texts: Iterable[str]) -> list[str]:
    lines = (re.split(r"[;\r\n]", text.replace("&amp;", "&")) for text in texts)
    return [keyword.strip() for parts in lines for keyword in parts if keyword.strip()]


def origin_of(keywords: list[str], source: str) -> str:
    """Return EXPORTED if the keywords are evidently NLM's indexing, and otherwise KEYWORDS.

    `source` is any text that names the database from which the record comes.
    """
    if MEDLINE.search(source) and _CHECK_TAGS.intersection(
        keyword.strip("*/") for keyword in keywords
    ):
        return EXPORTED
    is_marked = any(_STAR.search(keyword) or _is_qualified(keyword) for keyword in keywords)
    return EXPORTED if is_marked and not _OTHER_INDEXERS.search(source) else KEYWORDS


def _is_qualified(keyword: str) -> bool:
    """Return whether a keyword ends in a qualifier's full name. Codes such as /PD do not count."""
    is_spelled_out = keyword[:1].isupper() and re.search(r"[/\[] ?[A-Za-z]{4}", keyword)
    return bool(is_spelled_out and parse_heading(keyword).qualifiers)


def look_like_emtree(keywords: list[str]) -> bool:
    """Return whether the keywords are from Emtree, Embase's vocabulary, and not from MeSH.

    Emtree is in lower case, and has check tags that MeSH spells otherwise or lacks.
    """
    names = [keyword.strip("*/") for keyword in keywords]
    mostly_lower = 2 * sum(name[:1].islower() for name in names) > len(names)
    is_coded = any(name[:1].islower() and re.search(f"/{OVID_CODES}", name) for name in names)
    return (
        mostly_lower
        and (is_coded or bool(_EMTREE_TAGS & {*names}))
        and not _ANY_MESH_SUBJECT & {*names}
    )


def emtree_headings(keywords: list[str]) -> list[Heading]:
    """Return a heading for each Emtree keyword.

    A subheading that is only a code is dropped, since MeSH uses the same codes for other things.
    """
    bare = (re.sub(r"(?<=\w{3})/\s*[a-z]{2}(, ?[a-z]{2})*$", "", keyword) for keyword in keywords)
    return list(map(parse_heading, _joined(list(bare), bare_qualifiers=False)))


def mesh_headings(keywords: list[str], bare_qualifiers: bool = True) -> list[Heading]:
    """Return the MeSH headings that the keywords spell.

    With `bare_qualifiers`, a keyword may be a qualifier of the one before it, which is how EndNote
    saves PubMed's records.
    """
    # An export that puts qualifiers in brackets never gives one a keyword of its own.
    bare_qualifiers &= not any(map(_BRACKETS.search, keywords))
    return list(map(parse_heading, _joined(keywords, bare_qualifiers)))


def _joined(keywords: list[str], bare_qualifiers: bool) -> list[str]:
    """Rejoin the keywords that are pieces of one heading: wrapped lines and lone qualifiers."""
    texts: list[str] = []
    for keyword in keywords:
        previous = texts[-1] if texts and len(texts[-1]) < _LONGEST_HEADING else ""
        _, slash, last_qualifier = previous.rpartition("/")
        is_wrapped = slash and keyword.islower() and parse_qualifiers(f"{last_qualifier} {keyword}")
        if (
            previous.count("[") > previous.count("]") and keyword.count("]") > keyword.count("[")
        ) or (is_wrapped and bare_qualifiers):
            texts[-1] += f" {keyword}"
        elif previous and (
            _OVID_QUALIFIERS.fullmatch(keyword)
            or (_takes_qualifiers(previous) and _only_qualifiers(keyword, bare_qualifiers))
        ):
            texts[-1] = f"{previous.rstrip('/')}/{keyword.lstrip('/')}"
        else:
            texts.append(keyword)
    return texts


def _takes_qualifiers(keyword: str) -> bool:
    return keyword != keyword.lower() and keyword.lower() not in _UNQUALIFIED


def _only_qualifiers(keyword: str, bare_qualifiers: bool) -> bool:
    """Return whether the keyword is only qualifiers: `mortality` is, and `Mortality` is not."""
    is_bare = bare_qualifiers and keyword.islower() and len(keyword.strip("*")) > 2
    return (keyword.startswith("/") or is_bare) and all(
        map(parse_qualifiers, keyword.strip("/").split("/"))
    )
