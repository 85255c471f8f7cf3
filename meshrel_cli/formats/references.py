"""Lists of cited references, as Web of Science, Scopus and other databases write them.

A list is divided into its references, and each is given as its ids and its text. See
`Record.references` for that form, and `model/reference_keys.py` for what is made of the text.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

from meshrel_cli.formats.ids import PMID_LABEL, doi_in, standard_id
from meshrel_cli.formats.markup import decoded
from meshrel_cli.model.records import ALSO, DOI_START, WRITTEN
from meshrel_cli.model.reference_keys import BODY

_YEAR = r"(?:1[5-9]|20)\d\d"
_DOI = re.compile(rf"(?:doi\.org/)?(?<![\d.]){DOI_START}[^\s|]+", re.I)
_PMID = re.compile(
    rf"\b(?:{PMID_LABEL}[:=\s]*|pubmed(?:\.ncbi\.nlm\.nih\.gov)?/)([1-9]\d{{0,8}})\b", re.I
)
# Those of OpenAlex, Dimensions and Lens.
_DATABASE_ID = re.compile(
    r"(?<=openalex\.org/)W\d+|(?<![^\s|;])(?:pub\.\d{10}|(?:\d{3}-){4}\d\d[\dX])(?![^\s|;])"
)
_BARE_WORK = re.compile(r"(?:\S*openalex\.org/)?(W\d+)", re.I)
_OTHER_ID = re.compile(r"(?:2-s2\.0-|WOS:)?\d{10,}|[0-9a-f]{40}")  # such as Semantic Scholar's
_LABEL = re.compile(r"(?i)^(?:cited )?references:\s*")
_TAG = re.compile(r"(?i)</?(?:su[bp]|inf|i|b|em)>")
_NOTHING = re.compile(r"(?i)\W*(?:na|n/a|nan|none|null)?\W*")

# A semicolon before a digit is inside an old DOI, or a volume as in "1999;50:5". bibliometrix has
# no space after the others, so a reference may also start with a year, or be a DOI.
_BETWEEN = re.compile(
    rf";(?=\s+(?!\s|\d+ ?[(:]|{_YEAR}\.?(?:;|$))|{_YEAR}, |{DOI_START}|https?:|doi:|pmid|pub\."
    r"|[^\s\da-z]|[a-z]+[ ,]|$)"
)
_WRAPPED = re.compile(r"(?<=,)\n|(?<=DOI)\n|\n(?=DOI |[VP]\d+(?:,|\.?$))", re.M)
_OF_WEB_OF_SCIENCE = re.compile(rf"(?m)(?:^|; ?)[^,;()\n]+, (?:[A-Z]{{1,3}}, )?{_YEAR}, [A-Z]")
# Where semicolons divide the authors too, a part may be no more than a name.
_WORD = r"[^\W\d_][^\s\d,;:()]*"
_WORDS = rf"(?:{_WORD} ){{0,3}}{_WORD}"
_NAME = re.compile(
    rf"(?i:et al\.?)|{_WORDS},? (?:\w\.[ -]?)+(?:,? (?:[JS][Rr]\.?|III?))?"
    rf"|[^,\d]*{BODY}[^,\d]*"
)
_FULL_NAME = re.compile(rf"{_WORDS}(?<!\.), {_WORDS}(?:, [JS]r\.?)?")
_NAMES_WITH_COMMAS = re.compile(rf"\w\., {_WORD},? \w\.(?:[ -]?\w\.)*, ")
_STARTS_WITH_A_NAME = re.compile(rf"{_WORDS},? [A-Z]{{1,3}}[.,\s-]")
_HAS_A_YEAR_OR_LINK = re.compile(rf"\b{_YEAR}\b|://|www\.|{DOI_START}")
_HAS_REMARKS = re.compile(r"[.,] , ")  # after which Scopus's older lists name a publisher


def database_ids_in(text: str) -> list[str] | None:
    bare = _BARE_WORK.fullmatch(text)
    return [bare[1].upper()] if bare else _DATABASE_ID.findall(text) or None


def references_in(lists: Iterable[str]) -> list[str] | None:
    """Return the references in some lists of them."""
    return each_once(work for text in lists for work in _references(text))


def reference(ids: Iterable[str | None], text: str | None) -> str:
    """Return a reference with these ids. A PMID or DOI in its text fills in for a missing one."""
    pmid, doi, *others = ids
    text = " ".join((text or "").split())
    names = pmid or _only(_pmids(text)), doi or _only(_dois(text)), *others
    return ALSO.join(filter(None, names)) + (text and WRITTEN + text)


def each_once(references: Iterable[str]) -> list[str] | None:
    """Drop the repeats that have ids. Two "[Anonymous], 2004" are two works, so those stay."""
    kept: dict[str, None] = {}
    for each in filter(None, references):
        while each in kept and each.startswith(WRITTEN):
            each += " "  # so that merging copies of the record keeps both, too
        kept[each] = None
    return list(kept) or None


def _only(found: list[str]) -> str | None:
    return found[0] if len(found) == 1 else None


def _references(text: str) -> Iterator[str]:
    text = _LABEL.sub("", _TAG.sub("", decoded(text)).strip())
    if text.startswith("[") and "]|[" in text:
        return map(_of_dimensions, re.split(r";\s*(?=\[)", text))
    if bare := _bare_ids(text):
        return iter(bare)
    return (work for part in _divided(text) for work in _works_in(" ".join(part.split())))


def _bare_ids(text: str) -> list[str]:
    """Return the ids of a list that has nothing else, whatever divides them."""
    if re.fullmatch(r"\d{1,4}(\.0)?", text):  # it counts the references
        return []
    ids = []
    for token in re.finditer(r"[^\s;,|\[\]{}'\"]+", text):
        other = token[0] if _OTHER_ID.fullmatch(token[0]) else None
        if not (id_ := standard_id(token[0]) or _only(database_ids_in(token[0]) or []) or other):
            return []
        ids.append(id_)
    # Beside a DOI, a short number is the end of one that has a semicolon.
    return [] if "/" in "".join(ids) and any(len(i) < 5 and i.isdigit() for i in ids) else ids


def _divided(text: str) -> list[str]:
    if _OF_WEB_OF_SCIENCE.search(text) and ";\n" not in text:
        lines = _WRAPPED.sub(" ", text).split("\n")
        return lines if len(lines) > 1 else _BETWEEN.split(text)
    parts: list[str] = []
    names_are_parts = not _NAMES_WITH_COMMAS.search(text)
    for line in text.split(";\n") if ";\n" in text else text.split("\n"):
        pieces = [piece.strip() for piece in _BETWEEN.split(line)]
        parts.append(pieces[0])
        for before, piece in pairwise(pieces):
            is_name = names_are_parts and _is_an_author(before, piece, text)
            is_one = is_name or _continues(parts[-1], piece)
            parts.append(f"{parts.pop()}; {piece}" if is_one else piece)
    return parts


def _is_an_author(piece: str, following: str, text: str) -> bool:
    """Return whether a piece is a name. "Plato, Republic" is one only before another like it."""
    if _NAME.fullmatch(piece):
        return True
    start = ", ".join(following.split(", ")[:2])
    is_alike = _FULL_NAME.fullmatch(start) or following.lower().startswith("et al")
    return bool(_FULL_NAME.fullmatch(piece) and is_alike and re.search(rf"\({_YEAR}\)", text))


def _continues(reference: str, piece: str) -> bool:
    """Return whether what follows a semicolon is the rest of a title, or of a publisher's name."""
    if reference.endswith(")") or _STARTS_WITH_A_NAME.match(piece):
        return False
    if _HAS_REMARKS.search(reference):
        return not _HAS_A_YEAR_OR_LINK.search(piece)
    is_cut = _STARTS_WITH_A_NAME.match(reference) and not _HAS_A_YEAR_OR_LINK.search(reference)
    return bool(is_cut) and piece[:1].islower() and not re.match(r"https?:|www\.", piece)


def _works_in(text: str) -> list[str]:
    if _NOTHING.fullmatch(text):
        return []
    kinds = _pmids(text), _dois(text), _database_ids(text)
    ids = [id_ for kind in kinds for id_ in kind]
    # Web of Science lists the DOIs of one work in brackets. Otherwise two of a kind are two works.
    if max(map(len, kinds)) > 1 and "DOI [" not in text:
        return ids
    if text.count(" ") < 3 and (id_ := standard_id(text)):  # with no more than a label
        return [id_]
    return [ALSO.join(ids) + ("" if ids and " " not in text else WRITTEN + text)]


def _of_dimensions(text: str) -> str:
    """Read "[authors]|[their ids]|source|year|volume|issue|pages|DOI|id|citations"."""
    authors, _, source, year, volume, _, pages, *_ = *text.split("|"), *[""] * 6
    place = (f"{mark}{value}" for mark, value in (("V", volume), ("P", pages)) if value)
    parts = authors.strip("[]").partition(";")[0].replace(",", ""), year, source, *place
    ids = ALSO.join([*_dois(text), *_DATABASE_ID.findall(text)])
    return ids + WRITTEN + ", ".join(filter(None, parts))


def _pmids(text: str) -> list[str]:
    lower = text.lower()  # looking for a word is much quicker than the pattern
    return [*dict.fromkeys(_PMID.findall(text))] if "pmid" in lower or "pubmed" in lower else []


def _database_ids(text: str) -> list[str]:
    may_have = "pub." in text or "openalex" in text or text.count("-") > 3
    return _DATABASE_ID.findall(text) if may_have else []


def _dois(text: str) -> list[str]:
    found = _DOI.findall(text) if "10." in text else ()
    return [*dict.fromkeys(filter(None, map(doi_in, found)))]
