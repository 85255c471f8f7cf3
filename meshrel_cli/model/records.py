"""Publications as a file or a server gives them, before any vocabulary is applied."""

import gc
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import numpy as np
import polars as pl

from meshrel_cli.model.arrays import Ints

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)


class Heading(NamedTuple):
    descriptor: str  # an id where the source has one, else a name
    name: str | None = None  # the name, where the source gives both
    major: bool = False
    qualifiers: str = ""  # joined by "|"


# Headings that stand in for NLM's own, and give way to those of any other copy.
OPENALEX = "openalex"  # MeSH, less the stars on qualifiers
EMTREE = "emtree"  # Embase's terms, of which some are MeSH terms too


class Record(NamedTuple):
    id: str
    headings: Sequence[Heading] | None = ()  # None where they are still to be looked up
    title: str | None = None
    journal: str | None = None
    year: int | None = None
    version: int | None = None  # only PubMed's XML has one
    deleted: bool = False  # PubMed has withdrawn this id, or never had it
    abstract: str | None = None
    doi: str | None = None  # bare, and in lower case
    pmcid: str | None = None
    stand_in: str | None = None  # OPENALEX or EMTREE


_HEADING = pl.Schema({"descriptor": str, "name": str, "major": bool, "qualifiers": str})
_DETAILS = pl.Schema(
    {"title": str, "journal": str, "year": pl.Int16, "version": pl.Int16, "deleted": bool}
    | dict.fromkeys(["abstract", "doi", "pmcid", "stand_in"], str)
)
SCHEMA = pl.Schema({"id": pl.String(), "headings": pl.List(pl.Struct(_HEADING)), **_DETAILS})
_TYPES: Any = dict(SCHEMA)

IS_PMID = pl.col("id").str.contains(r"^[1-9][0-9]{0,8}$")
PMID = pl.when(IS_PMID).then(pl.col("id").cast(pl.Int64, strict=False))
HAS_HEADINGS = pl.col("headings").list.len().fill_null(0) > 0
HAS_TEXT = pl.col("title").is_not_null() | pl.col("abstract").is_not_null()

_DOI_AS_ID = r"^(?:doi:\s*|https?://(?:dx\.)?doi\.org/)?(10\.[0-9.]{4,}/\S+)"
_RECORDS_AT_ONCE = 5_000


def in_id_order(frame: pl.DataFrame) -> pl.DataFrame:
    """Sort by `id`: PMIDs by number, then other ids as text."""
    return frame.sort(PMID, "id", nulls_last=True, maintain_order=True)


def id_ranks(ids: pl.Series) -> Ints:
    """The place of each in id order."""
    return in_id_order(ids.to_frame("id").with_row_index("row"))["row"].arg_sort().to_numpy()


def current(entries: pl.DataFrame) -> pl.DataFrame:
    """The entry that holds for each id, where that id first appeared.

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
    """A frame with the fields of `Record` as columns, and each id once."""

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

    def among(self, ids: Sequence[str]) -> "Records":
        return self.where(pl.col("id").is_in(pl.Series(ids, dtype=pl.String).implode()))

    def having(self, **columns: pl.Expr | None) -> "Records":
        return replace(self, frame=self.frame.with_columns(**columns).cast(_TYPES))

    def existing(self) -> "Records":
        return self.where(~pl.col("deleted"))


def with_ids_as_aliases(frame: Frame) -> Frame:
    """An id that is a DOI or a PMC id is the record's DOI or PMC id too."""
    id_ = pl.col("id")
    return frame.with_columns(
        doi=pl.coalesce("doi", id_.str.to_lowercase().str.extract(_DOI_AS_ID)),
        pmcid=pl.coalesce("pmcid", id_.str.extract(r"^(PMC[0-9]+)$")),
    )


def entries_of(records: Iterable[Record]) -> pl.DataFrame:
    """A row for each record, repeated ids included."""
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
        pl.DataFrame(list(zip(*flat, strict=True)), schema=_HEADING, orient="col")
        .select(row=pl.Series(rows), headings=pl.struct(pl.all()))
        .group_by("row")
        .agg("headings")
    )
    return (
        pl.DataFrame(details, schema=_DETAILS, orient="col")
        .with_columns(id=pl.Series(ids, dtype=pl.String))
        .with_row_index("row")
        .join(nested, on="row", how="left", maintain_order="left")
        .with_columns(headings=pl.when(known).then(pl.col("headings").fill_null([])))
        .select(SCHEMA.names())
    )
