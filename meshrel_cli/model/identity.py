"""Which record is which: the one place that decides what entries are copies of one work.

Entries with one PMID are one work. Others are joined by a DOI, a PMC id or an id of their own,
unless their content shows them to be two. The order of the entries decides only which of two works
keeps an id that both claim.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count, product
from operator import eq
from typing import Any, NamedTuple

import polars as pl

from meshrel_cli.model.records import (
    HAS_HEADINGS,
    HEADING_STRENGTH,
    IS_PMID,
    IS_STANDARD_ID,
    OWN_NUMBER,
    SHOWN_ID,
    UNCONFIRMED,
)

ALIASES = "doi", "pmcid"
NUMBER_ADDED = r" \([0-9]+\)$"  # to the id of the later of two works that claim it
TELLING_TITLE = 20  # letters. Many papers are called Editorial or Case report.

_SHARED_TRIGRAMS = 0.7  # of the shorter text. Spelling, markup and subtitles cost less than that.
_MOST_COMPARED = 30  # works that share an id. Beyond that, only those with like titles are.
_ABSTRACT_COMPARED = 300  # characters, as exports cut abstracts off or add notices


def letters(text: pl.Expr) -> pl.Expr:
    """Reduce a text to its letters and digits, in lower case and without accents."""
    bare = text.str.normalize("NFKD").str.to_lowercase().str.replace_all(r"[^\p{L}\p{N}]", "")
    return bare.replace("", None)


def alike(a: str, b: str) -> bool:
    """Return whether two results of `letters` could be one text, as two sources write it."""
    if a == b:
        return True
    shorter, longer = sorted((_trigrams(a), _trigrams(b)), key=len)
    return len(shorter & longer) >= _SHARED_TRIGRAMS * max(len(shorter), 1)


@lru_cache(maxsize=4096)
def _trigrams(text: str) -> frozenset[str]:
    return frozenset(text[start : start + 3] for start in range(len(text) - 2))


class Identities(NamedTuple):
    ids: pl.Series  # of each entry's work
    kept_apart: list[str]  # the ids and DOIs that stand for several works


def identify(entries: pl.DataFrame, first_claim: int = 0) -> Identities:
    """Give each entry the id of its work: its PMID, or else the id of its first copy.

    Of two works with one id, the later gets a number added, as in "r1 (2)". Entries from the
    place `first_claim` on count as the earlier for that.
    """
    if entries.select(IS_PMID.all()).item():
        return Identities(entries["id"], [])
    entries = _with_plain_numbers_as_pmids(entries).with_row_index("place")
    entries = _in_nodes(entries)
    links = _links(entries)
    linked = entries.filter(pl.col("node").is_in(links["node"].explode().implode()))
    works: dict[int, _Work] = defaultdict(_Work)
    for row in linked.select("node", "place", "id", **_FACTS).iter_rows(named=True):
        works[row["node"]].add(row)

    shared = []
    for kind, value, nodes in links.iter_rows():
        if len(_join({works[node].root for node in nodes}, _JOINS[kind])) > 1 and kind != "number":
            shared.append((value, nodes))
    kept_apart = [value for value, nodes in shared if _are_several(works[n].root for n in nodes)]
    roots = {work.root for work in works.values()}
    return Identities(_named(entries["id"], roots, first_claim), list(dict.fromkeys(kept_apart)))


def _with_plain_numbers_as_pmids(entries: pl.DataFrame) -> pl.DataFrame:
    """Turn the unconfirmed numbers of a file into PMIDs, if it has no titles or DOIs to check.

    A number stays unconfirmed if another file (`part`) has it beside a title or a DOI.
    """
    is_number = pl.col("id").str.starts_with(UNCONFIRMED)
    has_more = is_number & pl.any_horizontal(pl.col("title", *ALIASES).is_not_null())
    entries = entries.with_columns(is_plain=is_number & ~has_more.any().over("part"))
    is_pmid = pl.col("is_plain").all().over("own_id")
    return entries.with_columns(id=pl.when(is_pmid).then(SHOWN_ID).otherwise("id"))


_HEADING_SET = pl.col("headings").list.eval(pl.element().struct["descriptor"].str.to_lowercase())
_FACTS = {
    "title": letters(pl.col("title")),
    "abstract": letters(pl.col("abstract").str.head(_ABSTRACT_COMPARED)),
    "headings": pl.when(HAS_HEADINGS).then(_HEADING_SET.list.unique().list.sort().list.join("|")),
    "is_translated": pl.when(pl.col("title").str.contains(r"^\[.*\]\.?$")).then(True),
    "strength": HEADING_STRENGTH,
    **{name: pl.col(name) for name in ("year", "own_id", *ALIASES)},
}


def _in_nodes(entries: pl.DataFrame) -> pl.DataFrame:
    """Give one `node` to the entries that are plainly one work, so that few need a closer look."""
    repeated = entries.filter(~IS_PMID, pl.col("id").is_duplicated()).select("id", **_FACTS)
    differs = (pl.col(name).drop_nulls().n_unique() > 1 for name in _FACTS if name != "strength")
    has_title, has_doi = pl.col("title").is_not_null(), pl.col("doi").is_not_null()
    in_doubt = repeated.group_by("id").agg(
        doubt=pl.any_horizontal(*differs, (has_doi & ~has_title).any())
    )
    is_in_doubt = pl.col("id").is_in(in_doubt.filter("doubt")["id"].implode())
    return entries.with_columns(
        node=pl.when(is_in_doubt).then("place").otherwise(pl.col("place").min().over("id"))
    )


def _links(entries: pl.DataFrame) -> pl.DataFrame:
    """Return the `kind` and `value` of each id that several nodes share, with their `node`s."""
    id_ = pl.col("id")
    values = [
        *((alias, pl.col(alias)) for alias in ALIASES),
        ("own", pl.col("own_id").str.replace(NUMBER_ADDED, "")),
        ("own", pl.when(~IS_STANDARD_ID).then(SHOWN_ID)),
        ("number", pl.when(IS_PMID).then(id_).otherwise("own_id")),
    ]
    kinds = pl.Enum(list(_JOINS))
    long = pl.concat(
        entries.select("node", kind=pl.lit(kind, kinds), value=value, is_pmid=IS_PMID)
        for kind, value in values
    ).drop_nulls()
    groups = long.group_by("kind", "value").agg(
        pl.col("node").unique(), some=pl.col("is_pmid").any(), every=pl.col("is_pmid").all()
    )
    matters = ~pl.col("every") & ((pl.col("kind") != "number") | pl.col("some"))
    return (
        groups.filter(matters, pl.col("node").list.len() > 1)
        .drop("some", "every")
        .sort("kind", "value")
    )


@dataclass(eq=False)
class _Work:
    """The entries found to be one work so far, and all that they say about it."""

    ids: dict[int, str] = field(default_factory=dict)  # by the place of each entry
    facts: dict[str, set[Any]] = field(default_factory=lambda: defaultdict(set))
    merged_into: "_Work | None" = None

    def add(self, row: dict[str, Any]) -> None:
        id_ = self.ids[row["place"]] = row["id"]
        row["pmid"] = id_ if id_.isdecimal() and id_[0] != "0" and len(id_) <= 9 else None
        row["row_number"] = id_.startswith(OWN_NUMBER) or None
        row[f"headings {row['strength']}"] = row["headings"]
        for name in row.keys() - {"node", "place", "id", "strength"}:
            if row[name] is not None:
                self.facts[name].add(row[name])

    def absorb(self, other: "_Work") -> None:
        other.merged_into = self
        self.ids |= other.ids
        for name, values in other.facts.items():
            self.facts[name] |= values

    @property
    def root(self) -> "_Work":
        return self.merged_into.root if self.merged_into else self

    def has(self, *names: str) -> bool:
        return any(self.facts.get(name) for name in names)

    @property
    def has_telling_title(self) -> bool:
        return any(len(title) >= TELLING_TITLE for title in self.facts["title"])

    def profile(self) -> tuple[bool, int, int, str]:
        """Return a key that sorts the best known works first, whatever the order of the entries."""
        known = sorted((name, sorted(values)) for name, values in self.facts.items() if values)
        longest = max(map(len, self.facts["title"]), default=0)
        return not self.has("pmid"), -longest, -len(known), repr(known)


def _agree(a: _Work, b: _Work, name: str, same: Callable[[Any, Any], bool] = eq) -> bool | None:
    """Return whether two works have a field in common, or None if either lacks it."""
    if not (a.has(name) and b.has(name)):
        return None
    return any(same(x, y) for x, y in product(a.facts[name], b.facts[name]))


def _differ(a: _Work, b: _Work, *names: str) -> bool:
    return any(_agree(a, b, name) is False for name in names)


def _differ_in_headings(a: _Work, b: _Work) -> bool:
    """Return whether two works have other headings. Keywords beside a text are bound to differ."""
    if not (a.has("title", "abstract") or b.has("title", "abstract")):
        return _differ(a, b, "headings")
    return _differ(a, b, *(name for name in a.facts if name.startswith("headings ")))


def _same_by_alias(a: _Work, b: _Work) -> bool:
    """Return whether two works with one DOI or PMC id are the same.

    The id may be that of a whole supplement, so their titles must not be plainly different.
    """
    if _differ(a, b, "pmid"):
        return False
    titles = _agree(a, b, "title", alike)
    if titles is None:
        return not (_differ(a, b, "own_id") and _differ_in_headings(a, b))
    if titles and not _agree(a, b, "title", _one_starts_the_other):
        return _agree(a, b, "abstract", alike) is not False
    # PubMed puts its translations in brackets, and a word or two may be no real title.
    is_pubmeds = a.has("pmid") and len(a.facts["title"]) == 1
    return titles or (is_pubmeds and (a.has("is_translated") or not b.has_telling_title))


def _same_by_own_id(a: _Work, b: _Work) -> bool:
    """Return whether two works with one own id are the same.

    Two tables may well number their rows alike, so no field may differ.
    """
    titles = _agree(a, b, "title", _one_starts_the_other)
    if _differ(a, b, "pmid", *ALIASES) or False in (titles, _agree(a, b, "abstract", alike)):
        return False
    if titles and a.has_telling_title:
        return True
    # A list of PMIDs or DOIs may number its rows too, and nothing tells that it means these.
    is_unchecked = any(
        one.has("pmid", *ALIASES)
        and not one.has("title")
        and other.has("row_number")
        and not other.has("pmid", *ALIASES)
        for one, other in ((a, b), (b, a))
    )
    return not (is_unchecked or _differ(a, b, "year") or _differ_in_headings(a, b))


def _same_by_number(a: _Work, b: _Work) -> bool:
    """Return whether a table's number is the other work's PMID, going by their titles."""
    if a.has("pmid") == b.has("pmid") or _differ(a, b, *ALIASES):
        return False
    titles = _agree(a, b, "title", alike)
    return not (a.has("title") or b.has("row_number")) if titles is None else titles


def _one_starts_the_other(a: str, b: str) -> bool:
    """Return whether two titles are equal, or one is the other cut off or without its subtitle."""
    return a == b or (min(len(a), len(b)) >= TELLING_TITLE and (a.startswith(b) or b.startswith(a)))


_JOINS = {
    **dict.fromkeys(ALIASES, _same_by_alias),
    "own": _same_by_own_id,
    "number": _same_by_number,
}


def _join(works: Iterable[_Work], are_one: Callable[[_Work, _Work], bool]) -> list[_Work]:
    """Merge the works that share an id where they are one. One that fits several stays apart.

    `are_one` gets the better known of two first.
    """
    found: dict[str, _Work] = {}
    by_title: dict[str, list[_Work]] = defaultdict(list)
    for (*_, facts), work in sorted(((w.profile(), w) for w in works), key=lambda pair: pair[0]):
        keys = [part for title in work.facts["title"] for part in _parts_of_a_title(title)]
        keys = keys or sorted(work.facts["own_id"])
        rivals: Iterable[_Work] = found.values()
        if len(found) > _MOST_COMPARED:  # as when a whole table has one DOI
            rivals = dict.fromkeys(w for key in keys for w in by_title[key][-_MOST_COMPARED:])
        fitting = [found[facts]] if facts in found else [w for w in rivals if are_one(w, work)]
        if len(fitting) == 1:
            fitting[0].absorb(work)
        else:
            found[facts] = work
            for key in keys:
                by_title[key].append(work)
    return list(found.values())


def _parts_of_a_title(title: str) -> tuple[str, ...]:
    """Return the title, its start and its end, one of which another copy of it most likely has."""
    return tuple(dict.fromkeys([title, title[:TELLING_TITLE], title[-TELLING_TITLE:]]))


def _are_several(works: Iterable[_Work]) -> bool:
    """Return whether these are several works, other than by their PMIDs alone."""
    distinct = set(works)
    return len(distinct) > 1 and not all(work.has("pmid") for work in distinct)


def _named(ids: pl.Series, works: Iterable[_Work], first_claim: int) -> pl.Series:
    """Return the ids with each work's PMID or first id for all its entries, numbered if taken."""
    claimed: set[str] = set()
    numbers: dict[str, Iterator[int]] = defaultdict(lambda: count(2))
    in_use = set(ids)
    places, names = list[int](), list[str]()
    for work in sorted(works, key=lambda work: min((p < first_claim, p) for p in work.ids)):
        name = next(iter(work.facts["pmid"]), work.ids[min(work.ids)])
        if name in claimed:
            name = next(new for n in numbers[name] if (new := f"{name} ({n})") not in in_use)
        claimed.add(name)
        in_use.add(name)
        places += work.ids
        names += [name] * len(work.ids)
    return ids.clone().scatter(places, names) if places else ids
