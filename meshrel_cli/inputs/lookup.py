"""Finding the record of each id: in the files given, the library, the bundle, then PubMed."""

from collections.abc import Callable, Sequence

import polars as pl

from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.inputs.given import Given
from meshrel_cli.messages import counted, listed, log
from meshrel_cli.model.copies import ALIASES, aliases_of, has_alias, merge_copies
from meshrel_cli.model.needs import Needs
from meshrel_cli.model.records import (
    HAS_HEADINGS,
    HAS_TEXT,
    IS_PMID,
    Record,
    Records,
    entries_of,
    with_ids_as_aliases,
)
from meshrel_cli.sources.bundled import bundled_records
from meshrel_cli.sources.store.library import Library

_IS_KNOWN = pl.col("headings").is_not_null() | HAS_TEXT

Place = Callable[[pl.DataFrame], Records]  # finds records by `id`, `doi` and `pmcid`


class Lookup:
    def __init__(self, given: Given, needs: Needs, sources: Sources) -> None:
        self.given, self._needs, self._sources = given, needs, sources
        self._reads_text = "abstract" in needs.loaded

    def records_of(self, ids: Sequence[str], keep_all: bool) -> tuple[Records, dict[str, str]]:
        """Return the records of these ids, and the final id of each id that has changed.

        With `keep_all`, the other records of the files given are returned too.
        """
        found, refresh = self.given.merger, self._sources.refresh
        if unresolved := self._unresolved(ids):
            found = merge_copies([found.records, unresolved]).after(found)
        absent = set(found.records.where(pl.col("deleted")).ids)  # and not to be asked for
        for place in self._places() if ids else ():
            is_pubmed = place == self._from_pubmed
            wanted = self._wanted(found.ids_for(ids), found.records, absent, is_pubmed)
            if wanted.height:
                records = place(wanted)
                absent.update([] if refresh else records.where(pl.col("deleted")).ids)
                copies = records.existing().having(version=None)
                found = merge_copies([copies, found.records.existing()]).after(found)
        records = found.records.existing()
        _warn_of_shared_aliases(records, unresolved)
        records = records if keep_all else records.among(found.ids_for(ids))
        if self._reads_text and not refresh:
            _warn_of_unstored_text(records.where(pl.col("abstract").is_null()))
        return records.where(_IS_KNOWN), found.new_ids

    def _places(self) -> list[Place]:
        if not self.given.conventions.mesh:
            return [self._from_library]
        if not self._needs.fields:
            return [self._from_library, self._from_bundle]
        if self._sources.refresh and self._reads_text:  # the bundle has no abstracts
            return [self._from_library, self._from_pubmed, self._from_bundle]
        return [self._from_library, self._from_bundle, self._from_pubmed]

    def _unresolved(self, ids: Sequence[str]) -> Records:
        """Return a bare record for each DOI or PMC id, to be merged with any record that has it."""
        others = pl.Series("id", ids, pl.String).unique(maintain_order=True).to_frame()
        is_given = pl.col("id").is_in(self.given.merger.records.frame["id"].implode())
        # A file of vectors or scores that has the id itself needs no other.
        skipped = () if self._needs.fields else self.given.listed_ids
        names = others.filter(~IS_PMID, ~is_given)["id"]
        bare = entries_of(Record(id_, None) for id_ in names if id_ not in skipped)
        records = Records(with_ids_as_aliases(bare))
        return records.where(pl.any_horizontal(pl.col(ALIASES).is_not_null()))

    def _wanted(
        self, ids: list[str], known: Records, absent: set[str], is_pubmed: bool
    ) -> pl.DataFrame:
        """Return the `id`, `doi` and `pmcid` of the publications of which too little is known."""
        has_list = pl.col("headings").is_not_null()
        wants_headings = "headings" in self._needs.wanted
        has_all_text = pl.all_horizontal(pl.col("title", "abstract").is_not_null())
        enough = has_list | (has_all_text if self._reads_text else HAS_TEXT)
        enough = has_list if wants_headings else enough
        if self._sources.refresh:
            in_files = pl.col("id").is_in(
                self.given.merger.records.where(has_list).frame["id"].implode()
            )
            is_whole = HAS_HEADINGS
            if is_pubmed:
                is_whole &= ~pl.col("id").is_in(Library().awaiting_text(ids))
            enough = (in_files | is_whole) & pl.col("stand_in").is_null()
        settled = pl.concat(
            [known.where(enough).frame["id"], pl.Series([*absent], dtype=pl.String)]
        )
        wanted = pl.Series("id", ids, pl.String).unique(maintain_order=True).to_frame()
        wanted = wanted.filter(~pl.col("id").is_in(settled.implode()))
        aliases = known.frame.select("id", *ALIASES)
        return wanted.join(aliases, on="id", how="left", maintain_order="left")

    def _from_library(self, wanted: pl.DataFrame) -> Records:
        return Library().look_up(wanted, self._needs.loaded)

    def _from_bundle(self, wanted: pl.DataFrame) -> Records:
        by_id = pl.col("id").is_in(wanted["id"].implode())
        records = bundled_records(self._needs.loaded).where(
            by_id | has_alias(aliases_of(wanted.filter(~IS_PMID)))
        )
        if len(records) and self._reads_text and not self._sources.refresh:
            log.warning(
                f"No abstracts come with {counted(len(records), 'bundled record')}. "
                "--refresh asks PubMed for them."
            )
        return records

    def _from_pubmed(self, wanted: pl.DataFrame) -> Records:
        pmids = wanted.filter(IS_PMID)["id"].to_list()
        aliases = wanted.filter(~IS_PMID).select(pl.coalesce(ALIASES).drop_nulls()).to_series()
        aliases = aliases.unique(maintain_order=True)
        kinds = (len(pmids), "PMID"), (len(aliases), "DOI or PMC id")
        what = " and ".join(counted(count, kind) for count, kind in kinds if count)
        if not (what and self._sources.is_online):
            if what:
                log.info(f"Offline, so PubMed is not asked for {what}.")
            return Records.merge([])
        from meshrel_cli.sources.remote.esearch import fetch_by_aliases
        from meshrel_cli.sources.remote.eutils import batches_of, fetch_batches

        log.info(f"Asking PubMed for {what}.")
        if pmids:
            fetch_batches(batches_of(pmids), lambda _, records: Library().add_answers(records))
        if len(aliases):
            fetch_by_aliases(aliases.to_list(), Library().add_answers)
        return self._from_library(wanted)


def _warn_of_unstored_text(records: Records) -> None:
    if old := Library().awaiting_text(records.ids):
        log.warning(
            f"{counted(len(old), 'record')} of the library date from before it kept abstracts. "
            "Import their files again, or pass --refresh."
        )


def _warn_of_shared_aliases(records: Records, unresolved: Records) -> None:
    left = records.among(unresolved.ids).where(~_IS_KNOWN).frame
    for alias in ALIASES if left.height else ():
        owners = records.frame.filter(IS_PMID, pl.col(alias).is_in(left[alias].implode()))
        for (name,), rows in owners.group_by(alias, maintain_order=True):
            pmids = listed(sorted(rows["id"], key=int))
            log.warning(f"{name} belongs to several records ({pmids}). Give the PMID instead.")
