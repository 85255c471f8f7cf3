"""Copies of one record complete each other: a later copy replaces only the parts that it has.

Weaker headings never replace stronger ones. PubMed's own XML is different: a higher version
replaces a lower one whole, and a deletion or an update file replaces every copy.
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import polars as pl

from meshrel_cli.messages import counted, listed, log
from meshrel_cli.model.identity import ALIASES, alike, identify, letters
from meshrel_cli.model.records import FIELDS, HEADING_STRENGTH, IS_PMID, KEYWORDS, SCHEMA, Records


class Merger(NamedTuple):
    records: Records
    ids: list[pl.Series]  # for each part, the id of the record that each of its entries went into
    new_ids: dict[str, str]  # for the ids that no record has any more
    kept_apart: list[str]  # the ids and DOIs that stand for several works
    conflicting: list[str]  # the PMIDs whose copies do not look like one work

    @property
    def merged(self) -> int:
        """The number of entries that were merged into another."""
        return sum(map(len, self.ids)) - len(self.records)

    def warn(self) -> None:
        warn_of_shared_ids(self.kept_apart)
        self.warn_of_conflicting_pmids()

    def warn_of_conflicting_pmids(self) -> None:
        if self.conflicting:
            log.warning(
                f"The merged copies of {counted(len(self.conflicting), 'record')} have different "
                f"DOIs or titles: {listed(self.conflicting)}. Check that their PMIDs are right."
            )


def warn_of_shared_ids(ids: Sequence[str]) -> None:
    if ids:
        log.warning(
            f"Different publications share {'the id' if len(ids) == 1 else 'each of the ids'} "
            f"{listed(ids)}. All are kept, and where two would have one name, the later gets a "
            f"number, as in '{ids[0]} (2)'."
        )


def merge_copies(parts: Iterable[Records], last_keeps_ids: bool = False) -> Merger:
    """Merge the entries that are copies of one work, within and between these parts.

    Later entries prevail. Where two different works claim one id, the first keeps it, or with
    `last_keeps_ids` the one in the last part.
    """
    frames = [p.frame.with_columns(whole=p.are_updates, part=n) for n, p in enumerate(parts)]
    entries = pl.concat([SCHEMA.to_frame().with_columns(whole=False, part=0), *frames])
    starts = [0, *accumulate(frame.height for frame in frames)]
    ids, kept_apart = identify(entries, starts[-2] if last_keeps_ids else 0)
    moves = entries.select("id", new=ids).filter(pl.col("id") != pl.col("new"))
    moves = moves.filter(~pl.col("id").is_in(ids.implode())).unique("id", keep="first")
    by_part = [ids[start:stop] for start, stop in pairwise(starts)]

    entries, is_copy, conflicting = entries.with_columns(id=ids), ids.is_duplicated(), []
    if is_copy.any():
        entries = entries.with_row_index("place")
        copies = _without_replaced(entries.filter(is_copy))
        completed, conflicting = _completed(copies), _conflicting_pmids(copies)
        entries = pl.concat([entries.filter(~is_copy).select(completed.columns), completed])
        entries = entries.sort("place")
    records = Records(entries.select(SCHEMA.names()))
    return Merger(records, by_part, dict(moves.iter_rows()), kept_apart, conflicting)


def with_new_fields_from(records: Records, donors: Records) -> Records:
    """Fill in the fields that format version 1 lacked, from `donors` with the same ids.

    The headings stay as they are, and so do the scores that rest on them.
    """
    parts = [name for name, field in FIELDS.items() if field.since > 1 and field.merge]
    offered = donors.frame.select("id", *parts)
    frame = records.frame.join(offered, on="id", how="left", maintain_order="left")
    filled = {part: pl.coalesce(part, f"{part}_right") for part in parts}
    return Records(frame.with_columns(**filled).select(SCHEMA.names()))


def with_lost_headings_from(records: Records, donors: Records) -> Records:
    """Put the donors' headings back where keywords may have replaced them in an older store.

    That store did not note the origin, so headings with no id, star or qualifier count as keywords.
    """
    heading = pl.element().struct
    is_marked = heading["name"].is_not_null() | heading["major"] | (heading["qualifiers"] != "")
    is_bare = pl.col("stand_in").is_null() & ~pl.col("headings").list.eval(is_marked).list.any()
    presumed = records.having(
        stand_in=pl.when(is_bare).then(pl.lit(KEYWORDS)).otherwise("stand_in")
    )
    offered = donors.frame.select("id", "headings", "stand_in", strength=HEADING_STRENGTH)
    frame = records.frame.with_columns(own=presumed.frame.select(HEADING_STRENGTH).to_series())
    frame = frame.join(offered, on="id", how="left", maintain_order="left")
    is_lost = ~pl.col("deleted") & (pl.col("strength") > pl.max_horizontal("own", 0))
    restored = {
        n: pl.when(is_lost).then(f"{n}_right").otherwise(n) for n in ("headings", "stand_in")
    }
    return Records(frame.with_columns(**restored).select(SCHEMA.names()))


def aliases_of(frame: pl.DataFrame) -> pl.Series:
    return pl.concat(frame[alias] for alias in ALIASES).drop_nulls().unique(maintain_order=True)


def has_alias(aliases: pl.Series) -> pl.Expr:
    return pl.any_horizontal(pl.col(ALIASES).is_in(aliases.implode())).fill_null(False)


def _without_replaced(copies: pl.DataFrame) -> pl.DataFrame:
    """Drop the copies that a deletion, a higher version or an update file has replaced.

    The remaining copies of an id move to the place of its first.
    """
    place, is_versioned = pl.col("place"), pl.col("version").is_not_null()
    copies = copies.with_columns(first=place.min().over("id"))
    copies = copies.filter(place >= place.filter("deleted").max().over("id").fill_null(0))
    copies = copies.filter(~pl.col("deleted") | (pl.len().over("id") == 1))
    is_highest = pl.col("version") == pl.col("version").max().over("id")
    copies = copies.filter(~is_versioned | is_highest)
    copies = copies.filter(place >= place.filter("whole").max().over("id").fill_null(0))
    return copies.with_columns(place="first")


def _conflicting_pmids(copies: pl.DataFrame) -> list[str]:
    """Return the PMIDs whose copies seem to be other papers, going by their DOIs or titles."""
    titles = pl.col("title").drop_nulls()
    by_pmid = copies.filter(IS_PMID).group_by("id", maintain_order=True)
    ends = by_pmid.agg(
        dois=pl.col("doi").drop_nulls().n_unique(), a=titles.first(), b=titles.last()
    )
    ends = ends.filter((pl.col("dois") > 1) | (pl.col("a") != pl.col("b")))
    rows = ends.with_columns(letters(pl.col("a")).alias("a"), letters(pl.col("b")).alias("b"))
    return [
        id_ for id_, dois, a, b in rows.iter_rows() if dois > 1 or (a and b and not alike(a, b))
    ]


def _completed(copies: pl.DataFrame) -> pl.DataFrame:
    is_strongest = HEADING_STRENGTH.max().over("id") == HEADING_STRENGTH
    best = copies.filter(is_strongest).unique("id", keep="last")
    rules = {name: field.merge(pl.col(name)) for name, field in FIELDS.items() if field.merge}
    details = copies.group_by("id").agg(**rules)
    return best.drop(rules).join(details, on="id").select("place", *SCHEMA.names())
