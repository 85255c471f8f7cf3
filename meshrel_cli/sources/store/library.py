"""The local library: Parquet shards of records, and a manifest that lists them oldest first.

A shard counts only once the manifest names it, and the manifest is replaced in one step, so
a killed process or a full disk leaves the library as it was. Shards of format version 1 are
read as they are. A copy is completed from the earlier ones when it is added, not when it is read.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from uuid import uuid4

import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.files import UNFINISHED, writing_to
from meshrel_cli.model.copies import (
    Merger,
    aliases_of,
    has_alias,
    merge_copies,
    with_lost_headings_from,
    with_new_fields_from,
)
from meshrel_cli.model.identity import ALIASES, NUMBER_ADDED
from meshrel_cli.model.records import (
    ALL_FIELDS,
    HAS_HEADINGS,
    IS_OWN_ROW,
    IS_PMID,
    SCHEMA,
    UNCONFIRMED,
    Record,
    Records,
)
from meshrel_cli.sources.store.home import (
    FORMAT_VERSION,
    home,
    locked,
    read_manifest,
    read_stored_records,
    reading_stored,
    write_frame,
    write_manifest,
)
from meshrel_cli.sources.store.shards import Shard, Shards, keys_of

_FULL_SHARD = 20_000  # of PubMed's answers. Until then, each look-up rewrites the last one.


class Library:
    def __init__(self) -> None:
        self.folder = home() / "library"
        self._manifest = self.folder / "manifest.json"

    def shards(self) -> list[Shard]:
        if not self._manifest.exists():
            if any(self.folder.glob("*.parquet")) and not self._manifest.exists():
                raise DataError(
                    f"{self._manifest} is missing, so the library cannot be read. Restore it, or "
                    f"move {self.folder} away and import again."
                )
            return []
        with reading_stored(self._manifest):
            return [Shard.described_by(entry) for entry in read_manifest(self._manifest)["shards"]]

    def link_tables(self) -> dict[str, dict[str, str]]:
        """Return the SHA-256 of the parts of each table of links that was stored with them."""
        manifest = read_manifest(self._manifest) if self._manifest.exists() else {}
        with reading_stored(self._manifest):
            return {name: dict(parts) for name, parts in manifest.get("link_tables", {}).items()}

    def add_link_table(self, name: str, checksums: dict[str, str]) -> None:
        with locked("library"), writing_to(self.folder):
            shards = [shard._asdict() for shard in self.shards()]
            self._amend_manifest(shards=shards, link_tables=self.link_tables() | {name: checksums})

    def path(self, shard: Shard) -> Path:
        return self.folder / shard.file

    def find(self, ids: Sequence[str] | pl.Series, fields: Collection[str] = ()) -> Records:
        """Return the entry of each id that has one. It may say that PubMed has no such record."""
        return self._reading(lambda shards: shards.find(ids, fields))

    def look_up(self, wanted: pl.DataFrame, fields: Collection[str]) -> Records:
        """Find records by the column `id` and, where that is no PMID, by `doi` and `pmcid`."""

        def read(shards: Shards) -> Records:
            as_unconfirmed = UNCONFIRMED + wanted.filter(IS_PMID)["id"]
            by_id = shards.find(pl.concat([wanted["id"], as_unconfirmed]), fields)
            # An id that was merged into another has left its DOI behind, to be followed.
            has_moved = pl.col("deleted") & pl.col("headings").is_null()
            by_id = by_id.having(deleted=pl.col("deleted") & ~has_moved)
            aliases = (aliases_of(frame.filter(~IS_PMID)) for frame in (wanted, by_id.frame))
            return Records.merge([shards.with_aliases(pl.concat(aliases), fields), by_id])

        return self._reading(read)

    def with_own_ids(self, names: pl.Series) -> dict[str, str]:
        """Return the id of the record that an imported table calls by each of these names.

        A number that may yet turn out to be a PMID is left out.
        """

        def read(shards: Shards) -> Records:
            named = shards._replace(each=[shard for shard in shards.each if shard.has_own_ids])
            ids = named.ids_where(pl.col("own_id").is_in(names.implode()))
            return shards.find(ids, fields=()).existing()

        if names.is_empty() or not any(shard.has_own_ids for shard in self.shards()):
            return {}
        found = self._reading(read).frame.filter(IS_OWN_ROW)
        found = found.sort(pl.col("id").str.contains(NUMBER_ADDED), maintain_order=True)
        return dict(found.unique("own_id", keep="first").select("own_id", "id").iter_rows())

    def awaiting_text(self, ids: Sequence[str] | pl.Series) -> list[str]:
        """Return the ids that were stored before abstracts were, and not asked of PubMed since."""

        def read(shards: Shards) -> Records:
            old = shards._replace(each=[s for s in shards.each if s.format == 1])
            asked = shards._replace(each=[s for s in shards.each if s.format > 1 and not s.source])
            rest = set(ids) - set(asked.find(ids, fields=()).ids)
            return old.find(sorted(rest), fields=()).existing()

        return self._reading(read).ids

    def answered(self, terms: pl.Series, fields: Collection[str]) -> pl.Series:
        """Return the PMIDs, DOIs and PMC ids that PubMed has been asked for, with these fields."""

        def read(shards: Shards) -> Records:
            answers = [s for s in shards.each if not s.source and s.fields >= {*fields}]
            shards, is_pmid = shards._replace(each=answers), terms.str.contains(r"^\d+$")
            by_alias: Iterable[str] = [] if is_pmid.all() else shards.ids_where(has_alias(terms))
            return shards.find([*terms.filter(is_pmid), *by_alias], fields=())

        found = self._reading(read).frame
        return pl.concat([found["id"], aliases_of(found)])

    def add_file(self, entries: Records, source: str, fields: Collection[str] = ALL_FIELDS) -> int:
        """Add the entries of a file, and return how many were copies of stored records.

        A file that is imported again keeps its place, so later updates still hold. The `source`
        starts with its checksum.
        """
        with locked("library"), writing_to(self.folder):
            shards = self.shards()
            if any(shard.source == source and shard.has_all(fields) for shard in shards):
                return 0
            checksums = [(shard.source or "").partition(" ")[0] for shard in shards]
            place = [*checksums, checksum := source.partition(" ")[0]].index(checksum)
            kept = shards[:place]
            old = Shards(self.folder, kept).copies_of(entries)
            merger = merge_copies([old, entries])
            merger.warn()
            records = _entries(merger, merger.ids[1], old)
            has_texts = "references" in fields
            if place < len(shards):  # what it has already stays, although it is left out now
                earlier = read_stored_records(self.path(shards[place]), ALL_FIELDS)
                has_texts |= shards[place].has_reference_texts
                records = with_new_fields_from(records, earlier)
                fields = shards[place].fields.union(fields)
            completed = merger.ids[0].filter(merger.ids[0].is_in(merger.ids[1].implode())).len()
            kept.append(self._write(records, source, fields, completed, has_texts))
            for later in shards[place + 1 :]:
                kept.append(self._completed_anew(later, kept) if later.completed else later)
            self._commit(kept)
            return completed

    def _completed_anew(self, shard: Shard, earlier: list[Shard]) -> Shard:
        """Rewrite a shard whose records took parts from a file that has been imported again."""
        records = read_stored_records(self.path(shard), ALL_FIELDS)
        donors = Shards(self.folder, earlier).copies_of(records)
        if not shard.source or "references" not in shard.fields:  # so those are all borrowed
            is_given = pl.col("id").is_in(donors.frame.drop_nulls("references")["id"].implode())
            records = records.having(references=pl.when(~is_given).then("references"))
        records = with_new_fields_from(records, donors)
        if "own_id" not in shard.fields and shard.source:  # from before origins were noted
            records = with_lost_headings_from(records, donors)
        return self._write(
            records, shard.source, shard.fields, shard.completed, shard.has_reference_texts
        )

    def add_answers(self, answers: Records) -> None:
        """Add PubMed's answers. They complete a record that has headings, and replace others."""
        with locked("library"), writing_to(self.folder):
            shards = self.shards()
            old = Shards(self.folder, shards).copies_of(answers).having(version=None)
            # That PubMed lacks a record is no reason to lose the user's own.
            is_old = pl.col("id").is_in(old.frame["id"].implode())
            answers = answers.having(version=None, deleted=pl.col("deleted") & ~is_old)
            is_indexed = HAS_HEADINGS & pl.col("stand_in").is_null()
            merger = merge_copies([old.where(~is_indexed), answers, old.where(is_indexed)])
            records, completed = _entries(merger, merger.ids[1], old), merger.merged
            last = shards[-1] if shards else None
            if last and not last.source and last.fields == ALL_FIELDS and last.rows < _FULL_SHARD:
                earlier = read_stored_records(self.path(shards.pop()), ALL_FIELDS)
                records, completed = Records.merge([earlier, records]), completed + last.completed
            self._commit([*shards, self._write(records, None, ALL_FIELDS, completed, True)])

    def _reading(self, read: Callable[[Shards], Records]) -> Records:
        while True:
            if not (shards := self.shards()):
                return Records(SCHEMA.to_frame())
            try:
                return read(Shards(self.folder, shards))
            except DataError:
                if shards == self.shards():  # else another process has just replaced a shard
                    raise

    def _write(
        self,
        records: Records,
        source: str | None,
        fields: Collection[str],
        completed: int,
        has_reference_texts: bool,
    ) -> Shard:
        if not self._manifest.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            write_manifest(self._manifest, {"shards": []})
        lowest, highest = keys_of(records.frame["id"])[[0, -1]].tolist()
        omitted = sorted(ALL_FIELDS.difference(fields))
        facts = len(records), lowest, highest, source, FORMAT_VERSION, omitted, completed
        has_own_ids = records.frame["own_id"].is_not_null().any()
        shard = Shard(f"{uuid4().hex}.parquet", *facts, has_own_ids, has_reference_texts)
        write_frame(self.path(shard), records.frame)
        return shard

    def _amend_manifest(self, **entries: object) -> None:
        write_manifest(self._manifest, {"link_tables": self.link_tables(), **entries})

    def _commit(self, shards: list[Shard]) -> None:
        self._amend_manifest(shards=[shard._asdict() for shard in shards])
        listed = {shard.file for shard in shards}
        for path in (*self.folder.glob("*.parquet"), *self.folder.glob(f".*{UNFINISHED}")):
            if path.name not in listed:
                path.unlink()


def _entries(merger: Merger, new: pl.Series, stored: Records) -> Records:
    """Return the completed records, and for each id merged away a deletion that says where to."""
    moves, earlier = merger.new_ids, set(stored.ids)
    records = merger.records.among(pl.concat([new, pl.Series([*moves.values()], dtype=pl.String)]))
    targets = {
        id_: aliases
        for id_, *aliases in records.among([*moves.values()]).frame.select("id", *ALIASES).rows()
    }
    gone = Records.collect(
        Record(old, None, deleted=True, doi=targets[id_][0], pmcid=targets[id_][1])
        for old, id_ in moves.items()
        if not old.startswith(UNCONFIRMED) or old in earlier
    )
    return Records(pl.concat([records.frame, gone.frame]))
