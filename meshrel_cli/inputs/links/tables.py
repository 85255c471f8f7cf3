"""Picking the links of a job's publications out of a table that may have many more."""

from collections.abc import Iterable

import polars as pl

from meshrel_cli.messages import log
from meshrel_cli.model.links import LINKS, comparable, is_among, joined
from meshrel_cli.model.records import IS_PMID, SHOWN_ID, UNCONFIRMED
from meshrel_cli.model.works import BY_KEY

_FEW_OWN_ROWS = 0.001  # the share of a table that a job's row numbers may match by chance


def picked(
    parts: Iterable[pl.DataFrame],
    table: str,
    names: pl.Series,
    records: pl.DataFrame,
    are_pmids: bool = False,
) -> pl.DataFrame:
    """Return the links that have one of these `names`, or an own id of the `records`, at an end.

    Own ids are replaced by keys. A number is no row's if the header says that they `are_pmids`.
    """
    own = _own_ids(records)
    wanted, found, total = pl.concat([names, own["own"]]), [], 0
    as_written: dict[pl.DataType, pl.Series] = {}
    for part in parts:
        if (kind := part["cited"].dtype) not in as_written:
            as_written[kind] = comparable(wanted, part).drop_nulls()
        ends = is_among(pl.concat(part[side] for side in LINKS), as_written[kind])
        kept = part.filter(ends[: part.height] | ends[part.height :])
        # A copy of the text, as a filtered column would keep that of the whole part in memory.
        found.append(kept.with_columns(pl.col(pl.String) + ""))
        total += part.height
    if own.is_empty():
        return joined(found)
    links, rows = joined(found).cast(pl.String), own.filter("is_row_number")["own"]
    if are_pmids or (len(rows) and _numbers_are_pmids(links, total, rows, names, table)):
        own = own.filter(~pl.col("is_row_number"))
    keys = BY_KEY + own["id"]
    links = links.with_columns(pl.all().replace(own["own"], keys))
    return links.filter(_names_any(pl.concat([names, keys])))


def _names_any(names: pl.Series) -> pl.Expr:
    return pl.any_horizontal(pl.col(list(LINKS)).is_in(names.implode()))


def _own_ids(records: pl.DataFrame) -> pl.DataFrame:
    """Return each `own` id that a table of links may use, with the `id` of its publication."""
    is_own = ~IS_PMID & pl.col("id").ne_missing(pl.col("doi"))
    ids = pl.concat(
        [
            records.filter(is_own).select("id", own=SHOWN_ID),
            records.select("id", own="own_id").filter(pl.col("own") != pl.col("id")),
        ]
    )
    is_number = pl.col("own").str.contains(r"^[0-9]+$")
    return ids.unique("own", keep="first", maintain_order=True).with_columns(
        is_row_number=is_number & ~pl.col("id").str.starts_with(UNCONFIRMED)
    )


def _numbers_are_pmids(
    links: pl.DataFrame, total: int, rows: pl.Series, names: pl.Series, table: str
) -> bool:
    """Return whether a table's numbers are PMIDs, although some of them also number `rows`."""
    named = pl.concat(links[side] for side in LINKS).unique()
    by_row = named.is_in(rows.implode())
    by_pmid = named.is_in(names.implode()) & named.str.contains(r"^[0-9]+$") & ~by_row
    is_chance = links.filter(_names_any(rows)).height < _FEW_OWN_ROWS * total
    are_pmids = is_chance or 2 * by_pmid.sum() >= by_row.sum()
    if by_row.any() and (are_pmids or by_pmid.any()):
        reading = "PMIDs" if are_pmids else "own ids where they can be"
        log.warning(
            f"Some numbers in {table} could be PMIDs or your tables' own ids. They are read as "
            f"{reading}. To say that they are PMIDs, name the columns citing_pmid and cited_pmid."
        )
    return are_pmids
