"""Publications as a file or a server gives them, before any vocabulary is applied.

`Record` is the one list of fields. The schema, the merging of copies, the store and the bundled
data all follow from it, so a new field needs a line there and the readers that can fill it.
"""

import gc
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Annotated, Any, NamedTuple, TypeVar, get_type_hints

import numpy as np
import polars as pl

from meshrel_cli.model.arrays import Ints

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)


class Heading(NamedTuple):
    descriptor: str  # an id where the source has one, else a name
    name: str | None = None  # the name, where the source gives both
    major: bool = False
    qualifiers: str = ""  # joined by "|"


HEADING = pl.Schema({"descriptor": str, "name": str, "major": bool, "qualifiers": str})
_TEXTS = pl.List(pl.String)

# Where headings come from, if they are not NLM's own indexing as NLM gives it.
EXPORTED = "exported"  # that indexing through another program, which may have lost or added some
OPENALEX = "openalex"  # MeSH, less the stars on qualifiers
KEYWORDS = "keywords"  # authors' or a database's words, of which some are MeSH terms too
EMTREE = "emtree"  # Embase's terms, of which the same holds
# Weaker headings never replace stronger ones.
_STRENGTHS = {None: 4, EXPORTED: 3, OPENALEX: 2, KEYWORDS: 1, EMTREE: 1}


def latest(values: pl.Expr) -> pl.Expr:
    """Merge a field by taking the value of the last copy that has one."""
    return values.drop_nulls().last()


def union(lists: pl.Expr) -> pl.Expr:
    """Merge a field by taking every item that any copy lists."""
    items = lists.explode().drop_nulls().unique(maintain_order=True)
    return pl.when(lists.is_not_null().any()).then(items.implode())


@dataclass(frozen=True)
class Field:
    """How one field of a record is typed, merged and stored."""

    dtype: Any
    # Makes one value of those of all copies. Without it, the copy with the best headings gives it.
    merge: Callable[[pl.Expr], pl.Expr] | None = latest
    since: int = 1  # the version of the store's format that brought it
    on_demand: bool = False  # read only for a job that needs it, and otherwise blank


class Record(NamedTuple):
    id: Annotated[str, Field(pl.String, merge=None)]
    # None where they are still to be looked up.
    headings: Annotated[Sequence[Heading] | None, Field(pl.List(pl.Struct(HEADING)), None)] = ()
    title: Annotated[str | None, Field(pl.String)] = None
    journal: Annotated[str | None, Field(pl.String)] = None
    year: Annotated[int | None, Field(pl.Int16)] = None
    # Only PubMed's XML numbers the versions of a record.
    version: Annotated[int | None, Field(pl.Int16)] = None
    # PubMed has withdrawn this id, or never had it.
    deleted: Annotated[bool, Field(pl.Boolean, merge=None)] = False
    abstract: Annotated[str | None, Field(pl.String, since=2, on_demand=True)] = None
    # Bare, and in lower case.
    doi: Annotated[str | None, Field(pl.String, since=2)] = None
    pmcid: Annotated[str | None, Field(pl.String, since=2)] = None
    # The origin of headings that stand in for NLM's own, such as KEYWORDS.
    stand_in: Annotated[str | None, Field(pl.String, merge=None, since=2)] = None
    # Each name as the source writes it.
    authors: Annotated[Sequence[str] | None, Field(_TEXTS, since=3, on_demand=True)] = None
    # What a table calls the row, in a column such as `id`.
    own_id: Annotated[str | None, Field(pl.String, since=3)] = None
    # The works that it cites. Each has its ids, joined by `ALSO`, and then `WRITTEN` and its text,
    # if the source gives one. Before format 4 there was no text, and so no work without an id.
    references: Annotated[Sequence[str] | None, Field(_TEXTS, union, 3, on_demand=True)] = None
    # The ids by which OpenAlex, Dimensions or Lens name it in other records' references.
    database_ids: Annotated[Sequence[str] | None, Field(_TEXTS, union, 3, on_demand=True)] = None
    # Where it stands in its journal, for references that name it so, and the RIS of `rank`.
    volume: Annotated[str | None, Field(pl.String, since=3, on_demand=True)] = None
    issue: Annotated[str | None, Field(pl.String, since=3, on_demand=True)] = None
    pages: Annotated[str | None, Field(pl.String, since=3, on_demand=True)] = None


FIELDS: dict[str, Field] = {
    name: hint.__metadata__[0] for name, hint in get_type_hints(Record, include_extras=True).items()
}
ALL_FIELDS = frozenset(FIELDS)
LINK_LISTS = "references", "database_ids"
LINK_FIELDS = *LINK_LISTS, "authors", "volume", "pages"  # the last three tell who is cited by text
ALSO, WRITTEN = "\t", "\x1f"
SCHEMA = pl.Schema({name: field.dtype for name, field in FIELDS.items()})
_TYPES: Any = dict(SCHEMA)

# A bare number is a PMID. In a record's `id`, these stand in front of a table's own numbers.
OWN_NUMBER = "row:"
UNCONFIRMED = "id:"  # which may yet turn out to be the PMID

IS_PMID = pl.col("id").str.contains(r"^[1-9][0-9]{0,8}$")
# The id is a PMID, a DOI or a PMC id, and not one that a table or a database made up.
IS_STANDARD_ID = IS_PMID | pl.any_horizontal(pl.col("doi", "pmcid").eq_missing(pl.col("id")))
PMID = pl.when(IS_PMID).then(pl.col("id").cast(pl.Int64, strict=False))
SHOWN_ID = pl.col("id").str.replace(rf"^(?:{OWN_NUMBER}|{UNCONFIRMED})([0-9])", "${1}")
# The record's own id is certainly not its PMID.
IS_OWN_ROW = (pl.col("own_id") != pl.col("id")) & (
    ~pl.col("id").str.starts_with(UNCONFIRMED) | pl.col("doi").is_not_null()
)
HAS_HEADINGS = pl.col("headings").list.len().fill_null(0) > 0
HAS_ONLY_KEYWORDS = HAS_HEADINGS & pl.col("stand_in").is_in([KEYWORDS, EMTREE]).fill_null(False)
# Below any headings is the knowledge that there are none, and below that no knowledge.
HEADING_STRENGTH = (
    pl.when(HAS_HEADINGS)
    .then(pl.col("stand_in").replace_strict(_STRENGTHS, return_dtype=pl.Int8))
    .otherwise(-pl.col("headings").is_null().cast(pl.Int8))
)
HAS_TEXT = pl.col("title").is_not_null() | pl.col("abstract").is_not_null()

# These suit both Python's and Polars' regular expressions. In a link, the slash may be escaped.
DOI_PREFIX = r"(?:(?:https?://)?(?:dx\.|www\.)?doi\.org/|(?:info:)?doi\s*[:/]?\s*)"
DOI_START = r"10\.\d{4,9}(?:\.\d+)*(?:/|%2f)"

_RECORDS_AT_ONCE = 5_000


def in_schema(frame: Frame, fields: Collection[str] = ALL_FIELDS) -> Frame:
    """Return the frame with the columns of `SCHEMA`.

    Those that it lacks are blank, and so are the fields on demand that are not among `fields`.
    """
    present = frame.collect_schema()
    return frame.select(
        pl.col(name).cast(field.dtype)
        if name in present and (name in fields or not field.on_demand)
        else pl.lit(None, field.dtype).alias(name)
        for name, field in FIELDS.items()
    )


def in_id_order(frame: pl.DataFrame) -> pl.DataFrame:
    """Sort by `id`: PMIDs by number, then other ids as text."""
    return frame.sort(PMID, "id", nulls_last=True, maintain_order=True)


def with_shown_ids(frame: pl.DataFrame, names: Mapping[str, str] | None = None) -> pl.DataFrame:
    """Replace each internal `id` by the one that the output shows, and add `key` and `pmid`.

    `key` keeps the internal id. `names` maps some keys to a table's own ids. Where two would be
    shown alike, a PMID keeps its number, and otherwise the first keeps the name.
    """
    frame = frame.with_columns(key="id", pmid=pl.when(IS_PMID).then("id"))
    if not names and not frame["pmid"].has_nulls():
        return frame
    named = pl.col("id").replace_strict(names or {}, default=None, return_dtype=pl.String)
    shown = pl.lit(None, pl.String)
    for choice in (pl.coalesce(named, SHOWN_ID), SHOWN_ID):
        frame = frame.with_columns(shown=shown, choice=choice)
        is_key = pl.col("choice").is_in(frame["id"].implode()) & (pl.col("choice") != pl.col("id"))
        is_first = pl.col("id") == pl.col("id").first().over("choice")
        is_free = (
            is_first & ~is_key & ~pl.col("choice").is_in(frame["shown"].drop_nulls().implode())
        )
        shown = pl.coalesce("shown", pl.when(is_free).then("choice"))
    return frame.with_columns(id=pl.coalesce(shown, "id")).drop("shown", "choice")


def id_ranks(ids: pl.Series) -> Ints:
    """Return the place that each id has in id order."""
    return in_id_order(ids.to_frame("id").with_row_index("row"))["row"].arg_sort().to_numpy()


def current(entries: pl.DataFrame) -> pl.DataFrame:
    """Keep one entry for each id, at the place where that id first appeared.

    The later entry holds, but among PubMed's numbered versions of a record the highest does.
    """
    repeated = pl.col("id").is_duplicated()
    if not entries.select(repeated.any()).item():
        return entries
    entries = entries.with_row_index("place")
    starts_afresh = pl.col("deleted") | pl.col("version").is_null()
    winners = (
        entries.filter(repeated)
        .with_columns(
            era=starts_afresh.cum_sum().over("id"), first=pl.col("place").min().over("id")
        )
        .sort("era", pl.col("version").fill_null(0), "place")
        .unique("id", keep="last")
        .with_columns(place="first")
        .drop("era", "first")
    )
    return pl.concat([entries.filter(~repeated), winners]).sort("place").drop("place")


@dataclass(frozen=True, eq=False)
class Records:
    """A frame with the fields of `Record` as columns. Once copies are merged, each id is once."""

    frame: pl.DataFrame
    are_updates: bool = False  # from PubMed's update files, so each replaces all earlier copies

    @classmethod
    def collect(cls, records: Iterable[Record]) -> "Records":
        return cls(current(entries_of(records)))

    @classmethod
    def merge(cls, parts: Iterable["Records"]) -> "Records":
        """Join several sets, of which the later replace the earlier whole. See also `copies`."""
        return cls(current(pl.concat([SCHEMA.to_frame(), *(part.frame for part in parts)])))

    def __len__(self) -> int:
        return self.frame.height

    @property
    def ids(self) -> list[str]:
        return self.frame["id"].to_list()

    def where(self, condition: pl.Expr) -> "Records":
        return replace(self, frame=self.frame.filter(condition))

    def among(self, ids: Sequence[str] | pl.Series) -> "Records":
        return self.where(pl.col("id").is_in(pl.Series(ids, dtype=pl.String).implode()))

    def having(self, **columns: pl.Expr | None) -> "Records":
        return replace(self, frame=self.frame.with_columns(**columns).cast(_TYPES))

    def existing(self) -> "Records":
        return self.where(~pl.col("deleted"))


def with_ids_as_aliases(frame: Frame) -> Frame:
    """Copy each `id` that is a DOI or a PMC id into the column `doi` or `pmcid`."""
    id_ = pl.col("id")
    return frame.with_columns(
        doi=pl.coalesce(
            "doi", id_.str.to_lowercase().str.extract(rf"^{DOI_PREFIX}?({DOI_START}\S+)")
        ),
        pmcid=pl.coalesce("pmcid", id_.str.extract(r"^(PMC[0-9]+)$")),
    )


def entries_of(records: Iterable[Record]) -> pl.DataFrame:
    """Return a frame with a row for each record. Repeated ids are all kept."""
    stream = iter(records)
    chunks = iter(lambda: list(islice(stream, _RECORDS_AT_ONCE)), [])
    was_collecting = gc.isenabled()
    gc.disable()  # millions of small tuples, none in a cycle, would have it run all the time
    try:
        return pl.concat([SCHEMA.to_frame(), *map(_frame, chunks)])
    finally:
        if was_collecting:
            gc.enable()


def _frame(records: Sequence[Record]) -> pl.DataFrame:
    ids, headings, *details = zip(*records, strict=True)
    known = pl.Series([group is not None for group in headings])
    headings = tuple(group or () for group in headings)
    flat = [heading for group in headings for heading in group]
    rows = np.repeat(np.arange(len(ids), dtype=np.uint32), [len(group) for group in headings])
    nested = (
        pl.DataFrame(list(zip(*flat, strict=True)), schema=HEADING, orient="col")
        .select(row=pl.Series(rows), headings=pl.struct(pl.all()))
        .group_by("row")
        .agg("headings")
    )
    return (
        pl.DataFrame(details, schema=list(SCHEMA.items())[2:], orient="col")
        .with_columns(id=pl.Series(ids, dtype=pl.String))
        .with_row_index("row")
        .join(nested, on="row", how="left", maintain_order="left")
        .with_columns(headings=pl.when(known).then(pl.col("headings").fill_null([])))
        .select(SCHEMA.names())
    )
