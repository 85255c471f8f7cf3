"""Gathering the citation links of a job's publications from the files given."""

from collections.abc import Iterable
from itertools import combinations

import polars as pl

from meshrel_cli.formats.links import read_links, says_pmids
from meshrel_cli.inputs.given import Given
from meshrel_cli.messages import log
from meshrel_cli.model.links import LINKS, CitationGraph
from meshrel_cli.model.records import IS_PMID, SHOWN_ID, UNCONFIRMED
from meshrel_cli.model.works import BY_KEY, Works, number_works

_FEW_OWN_ROWS = 0.01  # the share of a table that a job's row numbers may match by chance


class LinkSearch:
    """One search for the links of some `records`, whose `shown` column has their output names."""

    def __init__(self, records: pl.DataFrame, given: Given) -> None:
        self._records = records.sort("id")  # so that no number depends on the order of the input
        self._found = [_listed_by(records, BY_KEY + pl.col("id"))]
        # For each source, the works that it gives as cited.
        self._cited_in = {name: lists.explode() for name, lists in given.references.items()}
        for table in given.link_tables.values():
            parts = read_links(table, given.conventions)
            self._add(table.file.name, self._picked(parts, table.file.name, says_pmids(table)))

    def graph(self) -> CitationGraph:
        links = pl.concat(self._found)
        works, size = self._works(), self._records.height
        _warn_of_incomparable(self._cited_in, works, size)
        best = works.names.unique("work", keep="first", maintain_order=True)["name"]
        names = pl.concat([self._records["shown"], best[size:]])
        citing, cited = (works.numbers(links[side]) for side in LINKS)
        return CitationGraph.of(self._records["id"], names, citing, cited)

    def _add(self, source: str, links: pl.DataFrame) -> None:
        self._found.append(links)
        self._cited_in[source] = links["cited"]

    def _works(self) -> Works:
        texts = (links[side] for links in self._found for side in LINKS)
        return number_works(self._records, pl.concat(texts))

    def _picked(self, parts: Iterable[pl.DataFrame], name: str, are_pmids: bool) -> pl.DataFrame:
        """Return the rows of a table that have a publication at either end."""
        names = self._works().names.filter(pl.col("work") < self._records.height)["name"]
        own = _own_ids(self._records)
        wanted, total = pl.concat([names, own["own"]]), 0
        picked = [LINKS.to_frame()]
        for part in parts:
            picked.append(part.filter(_names_any(wanted)))
            total += part.height
        links = pl.concat(picked)
        rows = own.filter("is_row_number")["own"]
        if are_pmids or _numbers_are_pmids(links, total, rows, self._records, name):
            own = own.filter(~pl.col("is_row_number"))
        links = links.with_columns(pl.all().replace(own["own"], BY_KEY + own["id"]))
        return links.filter(_names_any(names))


def _listed_by(records: pl.DataFrame, citing: pl.Expr) -> pl.DataFrame:
    """Return the links in the records' own lists of references."""
    return records.select(citing=citing, cited="references").explode("cited").drop_nulls()


def _names_any(names: pl.Series) -> pl.Expr:
    return pl.any_horizontal(pl.col(list(LINKS)).is_in(names.implode()))


def _own_ids(records: pl.DataFrame) -> pl.DataFrame:
    """Return each `own` id that a table of links may use, with the `id` of its publication."""
    ids = pl.concat(
        [
            records.filter(~IS_PMID, ~pl.col("id").eq_missing(pl.col("doi"))).select(
                "id", own=SHOWN_ID
            ),
            records.select("id", own="own_id").filter(pl.col("own") != pl.col("id")),
        ]
    )
    is_number = pl.col("own").str.contains(r"^[0-9]+$")
    return ids.unique("own", keep="first", maintain_order=True).with_columns(
        is_row_number=is_number & ~pl.col("id").str.starts_with(UNCONFIRMED)
    )


def _numbers_are_pmids(
    links: pl.DataFrame, total: int, rows: pl.Series, records: pl.DataFrame, table: str
) -> bool:
    """Return whether a table's numbers are PMIDs, although some of them also number `rows`."""
    named = pl.concat(links[side] for side in LINKS).unique()
    by_row = named.is_in(rows.implode())
    by_pmid = named.is_in(records.filter(IS_PMID)["id"].implode()) & ~by_row
    is_chance = links.filter(_names_any(rows)).height < _FEW_OWN_ROWS * total
    are_pmids = is_chance or 2 * by_pmid.sum() >= by_row.sum()
    if by_row.any() and (are_pmids or by_pmid.any()):
        log.warning(
            f"The numbers in {table} could be PMIDs or your tables' own ids. They are read as "
            + ("PMIDs." if are_pmids else "own ids where they can be.")
            + " To say that they are PMIDs, name the columns citing_pmid and cited_pmid."
        )
    return are_pmids


def _warn_of_incomparable(cited_in: dict[str, pl.Series], works: Works, size: int) -> None:
    """Warn if two sources have no kind of name in common for the works outside the job."""
    kinds = {}
    for source, texts in cited_in.items() if len(cited_in) > 1 else ():
        named = works.written.filter(pl.col("text").is_in(texts.implode()), pl.col("work") >= size)
        if named.height:
            kinds[source] = works.usual_kinds(named["work"].to_numpy())
    for a, b in combinations(kinds, 2):
        if not {*kinds[a]} & {*kinds[b]}:
            log.warning(
                f"References are named by {kinds[a][0]} in {a} and by {kinds[b][0]} in {b}, which "
                "cannot be compared. A work that both cite counts as two, so scores are too low. "
                "Take all links from one source."
            )
            return
