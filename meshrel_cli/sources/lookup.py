"""Finding the record of each id: in the files given, the library, the bundle, then PubMed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from meshrel_cli.errors import UsageError
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import format_of, read_copies
from meshrel_cli.formats.publications.tagged import ris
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
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.sources.bundled import bundled_records
from meshrel_cli.sources.downloads import offline_by_environment
from meshrel_cli.sources.store.library import Library

_IS_KNOWN = pl.col("headings").is_not_null() | HAS_TEXT


@dataclass(frozen=True)
class PubMedAccess:
    offline: bool = False
    refresh: bool = False  # ask again for what had no record, or not all of its parts

    def __post_init__(self) -> None:
        if self.refresh and not self.allowed:
            raise UsageError("refresh asks PubMed again, which cannot be done offline.")

    @property
    def allowed(self) -> bool:
        return not (self.offline or offline_by_environment())


class Lookup:
    def __init__(
        self, vocabulary: Vocabulary, files: Sequence[InputFile], access: PubMedAccess, needs: Needs
    ) -> None:
        self._access = access
        self._needs = needs
        self._given = merge_copies([])
        self._files: list[InputFile] = []
        self._listed = frozenset(
            id_
            for c in needs.conditions
            if c.listed_ids is not None
            for id_ in c.listed_ids.to_frame("id").filter(~IS_PMID)["id"]
        )
        self.conventions = Conventions(
            vocabulary.is_mesh,
            self._listed,
            bool(self._listed),
            ("abstract" in needs.loaded),
            vocabulary,
        )
        self.add(files)

    def add(self, files: Sequence[InputFile]) -> list[Records]:
        """Read files of records, which complete the earlier ones."""
        parts = [read_copies(file, self.conventions) for file in files]
        self._files[:0] = files  # inputs before the files that only serve look-ups
        if parts:
            merger = merge_copies([self._given.records, *(part.records for part in parts)])
            if merger.merged:
                log.info(f"Merged {counted(merger.merged, 'record')} with copies in other files.")
            self._given = merger.after(self._given, *parts)
            known = self._listed.union(merger.records.ids, self._given.new_ids)
            self.conventions = replace(self.conventions, known_ids=known)
        return [part.records for part in parts]

    def ris_entries(self, new_ids: Mapping[str, str]) -> Iterator[tuple[str, ris.Entry]]:
        """Each copy in the RIS files that were given, with the id that it turned out to have."""
        for file in self._files:
            if format_of(file, self.conventions) is ris:
                for id_, entry in ris.verbatim(file, self.conventions):
                    [merged] = self._given.ids_for([id_])
                    yield new_ids.get(merged, merged), entry

    def gather(
        self, ids: Sequence[str], whole_files: bool = False
    ) -> tuple[Records, dict[str, str]]:
        """The records of these ids, and the id that any of them turned out to have."""
        found = self._given
        if unresolved := self._unresolved(ids):
            found = merge_copies([found.records, unresolved]).after(found)
        places: list[Callable[[pl.DataFrame], Records]] = [self._from_library]
        if self.conventions.mesh:
            further = [self._from_bundle, *[self._from_pubmed] * bool(self._needs.fields)]
            # The bundle has no abstracts.
            places += (
                further[::-1]
                if self._access.refresh and ("abstract" in self._needs.loaded)
                else further
            )
        absent = set(found.records.where(pl.col("deleted")).ids)  # and not to be asked for
        for place in places:
            is_pubmed = place == self._from_pubmed
            wanted = self._wanted(found.ids_for(ids), found.records, absent, is_pubmed)
            if wanted.height:
                records = place(wanted)
                absent.update([] if self._access.refresh else records.where(pl.col("deleted")).ids)
                copies = records.existing().having(version=None)
                found = merge_copies([copies, found.records.existing()]).after(found)
        records = found.records.existing()
        _warn_of_shared_aliases(records, unresolved)
        records = records if whole_files else records.among(found.ids_for(ids))
        if ("abstract" in self._needs.loaded) and not self._access.refresh:
            _warn_of_unstored_text(records.where(pl.col("abstract").is_null()))
        new_ids = {id_: found.new_ids[id_] for id_ in ids if id_ in found.new_ids}
        return records.where(_IS_KNOWN), new_ids

    def _unresolved(self, ids: Sequence[str]) -> Records:
        """A bare record for each DOI or PMC id, which merges with any record that has it."""
        others = pl.Series("id", ids, pl.String).unique(maintain_order=True).to_frame()
        others = others.filter(
            ~IS_PMID, ~pl.col("id").is_in(self._given.records.frame["id"].implode())
        )
        # A file of vectors or scores that has the id itself needs no other.
        skipped = () if bool(self._needs.fields) else self._listed
        bare = (Record(id_, None) for id_ in others["id"] if id_ not in skipped)
        records = Records(with_ids_as_aliases(entries_of(bare)))
        return records.where(pl.any_horizontal(pl.col(ALIASES).is_not_null()))

    def _wanted(
        self, ids: list[str], known: Records, absent: set[str], is_pubmed: bool
    ) -> pl.DataFrame:
        """The `id`, `doi` and `pmcid` of those for which too little is known."""
        has_list = pl.col("headings").is_not_null()
        wants_headings = "headings" in self._needs.wanted
        has_all_text = pl.all_horizontal(pl.col("title", "abstract").is_not_null())
        enough = has_list | (has_all_text if ("abstract" in self._needs.loaded) else HAS_TEXT)
        enough = has_list if wants_headings else enough
        if self._access.refresh:
            in_files = pl.col("id").is_in(self._given.records.where(has_list).frame["id"].implode())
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
        return Library().look_up(wanted, ("abstract" in self._needs.loaded))

    def _from_bundle(self, wanted: pl.DataFrame) -> Records:
        by_id = pl.col("id").is_in(wanted["id"].implode())
        records = bundled_records().where(by_id | has_alias(aliases_of(wanted.filter(~IS_PMID))))
        if len(records) and ("abstract" in self._needs.loaded) and not self._access.refresh:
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
        if not (what and self._access.allowed):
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
