"""Copies of one record complete each other: a later copy replaces only the parts that it has.

Copies are matched by id, or else by DOI or PMC id. PubMed's own XML is different: a higher
version replaces a lower one whole, and a deletion or an update file replaces every copy.
"""

from collections.abc import Iterable
from typing import NamedTuple

import polars as pl

from meshrel_cli.messages import counted, listed, log
from meshrel_cli.model.records import FIELDS, HEADING_STRENGTH, IS_PMID, SCHEMA, Records

ALIASES = "doi", "pmcid"


class Merger(NamedTuple):
    records: Records
    merged: int  # copies that are no longer records of their own
    new_ids: dict[str, str]  # for the copies that had another id

    def ids_for(self, ids: Iterable[str]) -> list[str]:
        return [self.new_ids.get(id_, id_) for id_ in ids]

    def after(self, *earlier: "Merger") -> "Merger":
        """The same records, with the ids that earlier mergers changed leading to them too."""
        moves = {old: id_ for merger in earlier for old, id_ in merger.new_ids.items()}
        moves = dict(zip(moves, self.ids_for(moves.values()), strict=True))
        return self._replace(new_ids=moves | self.new_ids)


def merge_copies(parts: Iterable[Records]) -> Merger:
    """Merge the copies within and between these sets of records, of which the later prevail."""
    entries = pl.concat(
        part.frame.with_columns(whole=part.are_updates, part=number)
        for number, part in enumerate([Records(SCHEMA.to_frame()), *parts])
    )
    new_ids = _shared_ids(entries)
    if new_ids:
        entries = entries.with_columns(pl.col("id").replace(new_ids))
    is_copy = entries["id"].is_duplicated()
    if not is_copy.any():
        return Merger(Records(entries.drop("whole", "part")), 0, new_ids)
    entries = entries.with_row_index("place")
    copies = _not_replaced(entries.filter(is_copy))
    _warn_of_strangers(copies)
    completed = _completed(copies)
    frame = pl.concat([entries.filter(~is_copy).select(completed.columns), completed])
    frame = frame.sort("place").select(SCHEMA.names())
    return Merger(Records(frame), entries.height - frame.height, new_ids)


def with_new_fields_from(records: Records, donors: Records) -> Records:
    """Fill the blanks in the fields that older stores lack. No score from headings changes."""
    parts = [name for name, field in FIELDS.items() if field.since > 1 and field.merge]
    offered = donors.frame.select("id", *parts)
    frame = records.frame.join(offered, on="id", how="left", maintain_order="left")
    filled = {part: pl.coalesce(part, f"{part}_right") for part in parts}
    return Records(frame.with_columns(**filled).select(SCHEMA.names()))


def aliases_of(frame: pl.DataFrame) -> pl.Series:
    return pl.concat(frame[alias] for alias in ALIASES).drop_nulls().unique(maintain_order=True)


def has_alias(aliases: pl.Series) -> pl.Expr:
    return pl.any_horizontal(pl.col(ALIASES).is_in(aliases.implode())).fill_null(False)


def _shared_ids(entries: pl.DataFrame) -> dict[str, str]:
    """A copy without a PMID takes the id of one with its DOI or PMC id: a PMID, or the first."""
    if entries.select(IS_PMID.all()).item():
        return {}
    entries = entries.select("id", "part", *ALIASES, old="id")
    is_own = ~IS_PMID & pl.all_horizontal(pl.col("id").ne_missing(pl.col(a)) for a in ALIASES)
    for alias in ALIASES:
        pmids = pl.col("id").filter(IS_PMID)
        # Two PMIDs with one DOI are two records, and a third copy could be of either. So are two
        # ids of one file's own, such as the abstracts of a conference supplement.
        own_ids = pl.col("id").filter(is_own).n_unique().over(alias, "part")
        shared = pl.when(pmids.n_unique() <= 1, pl.col("own_ids").max() <= 1).then(
            pl.coalesce(pmids.first(), pl.col("id").first())
        )
        moves = (
            entries.drop_nulls(alias)
            .with_columns(own_ids=own_ids)
            .select("id", new=shared.over(alias))
            .filter(~IS_PMID, pl.col("id") != pl.col("new"))
            .unique("id", keep="first", maintain_order=True)
        )
        entries = entries.with_columns(pl.col("id").replace(moves["id"], moves["new"]))
    return dict(entries.filter(pl.col("id") != pl.col("old")).select("old", "id").rows())


def _not_replaced(copies: pl.DataFrame) -> pl.DataFrame:
    """Each row gets the place of its record's first copy, and keeps its order."""
    place, is_versioned = pl.col("place"), pl.col("version").is_not_null()
    copies = copies.with_columns(first=place.min().over("id"))
    copies = copies.filter(place >= place.filter("deleted").max().over("id").fill_null(0))
    copies = copies.filter(~pl.col("deleted") | (pl.len().over("id") == 1))
    is_highest = pl.col("version") == pl.col("version").max().over("id")
    copies = copies.filter(~is_versioned | is_highest)
    copies = copies.filter(place >= place.filter("whole").max().over("id").fill_null(0))
    return copies.with_columns(place="first")


def _warn_of_strangers(copies: pl.DataFrame) -> None:
    """Row numbers in the id columns of two tables make copies of different publications."""
    words = pl.col("title").drop_nulls().str.to_lowercase().str.extract_all(r"\w{4,}")
    dois = pl.col("doi").drop_nulls().n_unique()
    ends = copies.group_by("id", maintain_order=True).agg(dois, a=words.first(), b=words.last())
    shorter = pl.min_horizontal(pl.col("a", "b").list.unique().list.len())
    shared = pl.col("a").list.set_intersection("b").list.len()
    if ids := ends.filter((pl.col("doi") > 1) | (shared * 3 < shorter))["id"].to_list():
        log.warning(
            f"The merged copies of {counted(len(ids), 'record')} have different DOIs or titles: "
            f"{listed(ids)}. If they are different publications, give each an id of its own."
        )


def _completed(copies: pl.DataFrame) -> pl.DataFrame:
    is_strongest = HEADING_STRENGTH.max().over("id") == HEADING_STRENGTH
    best = copies.filter(is_strongest).unique("id", keep="last")
    rules = {name: field.merge(pl.col(name)) for name, field in FIELDS.items() if field.merge}
    details = copies.group_by("id").agg(**rules)
    return best.drop(rules).join(details, on="id").select("place", *SCHEMA.names())
