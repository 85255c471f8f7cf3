"""Finding the record of each id: in the files given, the library, the bundle, then PubMed."""

from collections.abc import Callable

import polars as pl

from meshrel_cli.errors import advising
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.inputs.given import Given
from meshrel_cli.messages import counted, listed, log
from meshrel_cli.model.copies import aliases_of, has_alias, merge_copies, warn_of_shared_ids
from meshrel_cli.model.identity import ALIASES
from meshrel_cli.model.needs import Needs
from meshrel_cli.model.records import (
    EXPORTED,
    HAS_HEADINGS,
    HAS_ONLY_KEYWORDS,
    HAS_TEXT,
    IS_PMID,
    SHOWN_ID,
    UNCONFIRMED,
    Records,
    in_schema,
    with_ids_as_aliases,
)
from meshrel_cli.sources.bundled import bundled_where
from meshrel_cli.sources.store.library import Library

_HAS_LIST = pl.col("headings").is_not_null()
_IS_KNOWN = _HAS_LIST | HAS_TEXT
_IS_UNCONFIRMED = pl.col("id").str.starts_with(UNCONFIRMED)

Place = Callable[[pl.DataFrame], Records]  # finds records by `id`, `doi` and `pmcid`


class Lookup:
    """One search for the records of some ids, which leaves them in `records`."""

    def __init__(self, ids: pl.Series, given: Given, needs: Needs, sources: Sources) -> None:
        self._given, self._needs, self._sources = given, needs, sources
        self._reads_text = "abstract" in needs.loaded
        self._found = given.records.existing()
        self._absent = set(given.records.where(pl.col("deleted")).ids)  # and not to be asked for
        self._kept_apart = set(given.kept_apart)
        self._may_be_pmids = True  # the numbers that tables have beside titles
        # What each id that was asked for, or that a record was given under, has turned into.
        self.new_ids: dict[str, str] = {}
        self._asked = ids.unique(maintain_order=True)

        bare = self._bare_records()
        self._add(bare)
        self._confirm_numbers()
        for place in self._places():
            if (wanted := self._wanted(is_pubmed=place == self._from_pubmed)).height:
                records = place(wanted)
                if not sources.refresh:
                    self._absent.update(records.where(pl.col("deleted")).ids)
                self._add(records.existing().having(version=None))
        self._fall_back_on_imported_rows()
        _warn_of_shared_aliases(self._found, bare)

    def records(self, with_all_given: bool) -> Records:
        """Return the records of the ids, and if asked the other records of the files given."""
        ids = pl.concat(
            [self._asked, *([self._given.records.frame["id"]] if with_all_given else [])]
        )
        records = self._found.among(ids.replace(self.new_ids))
        if self._reads_text and not self._sources.refresh:
            _warn_of_unstored_text(records.where(pl.col("abstract").is_null()))
        # A number that is no PMID after all has nothing left to be looked up by.
        no_headings = pl.when(_IS_UNCONFIRMED).then(pl.col("headings").fill_null([]))
        return records.having(headings=no_headings.otherwise("headings")).where(_IS_KNOWN)

    def without_content(self) -> Records:
        """Return the records with neither headings nor text, which may still have ids and links."""
        return self._found.where(~_IS_KNOWN)

    @property
    def _ids(self) -> pl.Series:
        ids = self._asked.alias("id")
        return ids.replace(self.new_ids).unique(maintain_order=True) if self.new_ids else ids

    def _add(self, copies: Records) -> None:
        """Merge records that were looked up with those found so far, which prevail."""
        if not len(copies):
            return
        merger, before = merge_copies([copies, self._found], last_keeps_ids=True), self._found
        old, new = before.frame["id"], merger.ids[1]
        moves = merger.new_ids | dict(
            zip(old.filter(old != new), new.filter(old != new), strict=True)
        )
        self._record_renames(moves)
        self._found = merger.records
        # An imported row's number has nothing to do with that of a row given now.
        dois = [id_ for id_ in merger.kept_apart if id_ not in self._kept_apart and "/" in id_]
        warn_of_shared_ids([doi for doi in dois if doi in self._given.records.frame["doi"]])
        self._kept_apart.update(merger.kept_apart)
        merger.warn_of_conflicting_pmids()

    def _record_renames(self, moves: dict[str, str]) -> None:
        self.new_ids = moves | {old: moves.get(new, new) for old, new in self.new_ids.items()}

    def _places(self) -> list[Place]:
        if not self._given.conventions.mesh:
            return [self._from_library]
        if not (self._needs.fields or self._needs.grouped_by):
            return [self._from_library, self._from_bundle]
        if self._sources.refresh and self._reads_text:  # the bundle has no abstracts
            return [self._from_library, self._from_pubmed, self._from_bundle]
        return [self._from_library, self._from_bundle, self._from_pubmed]

    def _bare_records(self) -> Records:
        """Return a record for each DOI or PMC id asked for, to be merged with any that has it."""
        # A file of vectors or scores that has the id itself needs no other.
        skipped = [] if self._needs.fields else list(self._given.listed_ids)
        is_new = ~pl.col("id").is_in(self._given.records.frame["id"].implode())
        ids = self._ids.to_frame().filter(~IS_PMID, is_new, ~pl.col("id").is_in(skipped))
        records = Records(with_ids_as_aliases(in_schema(ids.with_columns(deleted=False))))
        return records.where(pl.any_horizontal(pl.col(ALIASES).is_not_null()))

    def _confirm_numbers(self) -> None:
        """Turn a table's numbers into PMIDs where a stored record with that PMID has its title."""
        numbers = self._found.frame.filter(_IS_UNCONFIRMED).select(SHOWN_ID).to_series()
        if numbers.is_empty() or not self._given.conventions.mesh:
            return
        bundled = bundled_where(pl.col("id").is_in(numbers.implode()))
        copies = Records.merge([bundled, Library().find(numbers).existing()])
        titles = copies.frame.select("id", "title", "deleted").drop_nulls()
        self._add(Records(in_schema(titles)))
        agreeing = titles["id"].is_in(list(self.new_ids.values()))
        self._may_be_pmids = titles.is_empty() or agreeing.any()
        others = titles["id"].filter(~agreeing & ~titles["id"].is_in(self._given.records.ids))
        self._found = self._found.where(~pl.col("id").is_in(others.implode()))

    def _wanted(self, is_pubmed: bool) -> pl.DataFrame:
        """Return the `id`, `doi` and `pmcid` of the publications of which too little is known."""
        ids, needs = self._ids, self._needs
        if self._sources.refresh:
            in_files = self._given.records.where(_HAS_LIST).frame["id"].replace(self.new_ids)
            is_whole = HAS_HEADINGS
            if is_pubmed:
                is_whole &= ~pl.col("id").is_in(Library().awaiting_text(ids))
            is_nlms = pl.col("stand_in").fill_null(EXPORTED) == EXPORTED
            enough = (pl.col("id").is_in(in_files.implode()) | is_whole) & is_nlms
        elif "headings" in needs.wanted:
            enough = _HAS_LIST & ~HAS_ONLY_KEYWORDS
        else:
            has_all_text = pl.all_horizontal(pl.col("title", "abstract").is_not_null())
            enough = (_HAS_LIST & ~HAS_ONLY_KEYWORDS) | (
                has_all_text if self._reads_text else HAS_TEXT
            )
        if is_pubmed and needs.reads_links and "headings" not in needs.wanted:
            # iCite knows only PMIDs. For links alone, nothing else of a PMID's record is needed.
            enough &= IS_PMID | pl.col("references").is_not_null()
            if not (needs.content or needs.shown or needs.grouped_by):
                ids = ids.to_frame().filter(~IS_PMID)["id"]
        for name in needs.grouped_by:
            enough &= pl.col(name).is_not_null()
        settled = self._found.frame.select(pl.col("id").filter(enough))["id"]
        ids = ids.clear() if ids.equals(settled) else ids.filter(~ids.is_in(settled.implode()))
        wanted = ids.filter(~ids.is_in([*self._absent])).to_frame()
        aliases = self._found.frame.select("id", *ALIASES)
        return wanted.join(aliases, on="id", how="left", maintain_order="left")

    def _from_library(self, wanted: pl.DataFrame) -> Records:
        # An imported table may number its rows as one given now does, and mean other papers.
        own_rows = self._given.records.frame.filter(~IS_PMID, pl.col("own_id").is_not_null())
        is_own = pl.col("id").is_in(own_rows["id"].implode())
        by_alias = pl.when(is_own).then(pl.coalesce(ALIASES)).otherwise("id")
        number = pl.when(is_own & _IS_UNCONFIRMED).then(SHOWN_ID)
        wanted = wanted.with_columns(id=pl.coalesce(by_alias, number)).drop_nulls("id")
        return Library().look_up(wanted, self._needs.loaded - {"references"})  # those come later

    def _from_bundle(self, wanted: pl.DataFrame) -> Records:
        is_wanted = pl.col("id").is_in(wanted["id"].implode())
        if len(aliases := aliases_of(wanted.filter(~IS_PMID))):
            is_wanted |= has_alias(aliases)
        records = bundled_where(is_wanted, self._needs.loaded)
        if len(records) and self._reads_text and not self._sources.refresh:
            log.warning(
                f"No abstracts come with {counted(len(records), 'bundled record')}. "
                "--refresh asks PubMed for them."
            )
        return records

    def _from_pubmed(self, wanted: pl.DataFrame) -> Records:
        alias = pl.coalesce(ALIASES)
        if self._may_be_pmids:
            by_number = pl.when(_IS_UNCONFIRMED & alias.is_null()).then(SHOWN_ID)
            wanted = wanted.with_columns(id=by_number.otherwise("id"))
        wanted = wanted.with_columns(term=pl.when(IS_PMID).then("id").otherwise(alias))
        wanted = wanted.drop_nulls("term")
        terms = wanted.select(id=pl.col("term").unique(maintain_order=True))
        if not self._sources.refresh:
            answered = Library().answered(terms["id"], self._needs.grouped_by)
            terms = terms.filter(~pl.col("id").is_in(answered.implode()))
        pmids, aliases = (terms.filter(kind)["id"].to_list() for kind in (IS_PMID, ~IS_PMID))
        kinds = (len(pmids), "PMID"), (len(aliases), "DOI or PMC id")
        what = " and ".join(counted(count, kind) for count, kind in kinds if count)
        if not (what and self._sources.is_online):
            if what:
                log.info(f"Offline, so PubMed is not asked for {what}.")
            return Records.merge([])
        from meshrel_cli.sources.remote.esearch import fetch_by_aliases
        from meshrel_cli.sources.remote.eutils import batches_of, fetch_batches

        log.info(f"Asking PubMed for {what}.")
        with advising("A rerun resumes where this one stopped, and --offline does without PubMed."):
            if pmids:
                fetch_batches(batches_of(pmids), lambda _, records: Library().add_answers(records))
            if aliases:
                fetch_by_aliases(aliases, Library().add_answers)
        return self._from_library(wanted)

    def _fall_back_on_imported_rows(self) -> None:
        """Take a number for the imported row that has it beside a title, if it is no known PMID."""
        rows = self._found.frame.filter(_IS_UNCONFIRMED).select("id", number=SHOWN_ID)
        if rows.is_empty():
            return
        rows = rows.filter(pl.col("number").is_in(self._ids.implode()))
        is_pmid = pl.col("number").is_in(self._found.where(_IS_KNOWN).frame["id"].implode())
        self._record_renames(dict(rows.filter(~is_pmid).select("number", "id").iter_rows()))
        if both := rows.filter(is_pmid)["number"].to_list():
            log.warning(
                f"Reading {listed(both)} as PubMed's, although an imported row with another title "
                f"has the same id. To mean that row, write {UNCONFIRMED}{both[0]}."
            )


def _warn_of_unstored_text(records: Records) -> None:
    if old := Library().awaiting_text(records.ids):
        log.warning(
            f"{counted(len(old), 'record')} of the library date from before it kept abstracts. "
            "Import their files again, or pass --refresh."
        )


def _warn_of_shared_aliases(records: Records, bare: Records) -> None:
    left = records.among(bare.ids).where(~_IS_KNOWN).frame
    for alias in ALIASES if left.height else ():
        owners = records.frame.filter(IS_PMID, pl.col(alias).is_in(left[alias].implode()))
        for (name,), rows in owners.group_by(alias, maintain_order=True):
            pmids = listed(sorted(rows["id"], key=int))
            log.warning(f"{name} belongs to several records ({pmids}). Give the PMID instead.")
