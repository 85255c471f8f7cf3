"""The judged collections that a benchmark can run on by name."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications.stored import StoredRecords
from meshrel_cli.messages import counted
from meshrel_cli.model.copies import aliases_of
from meshrel_cli.model.judgements import Judgements
from meshrel_cli.model.records import Records
from meshrel_cli.sources import demo
from meshrel_cli.sources.bundled import RECORDS_FILE, bundled_records
from meshrel_cli.sources.downloads import COLLECTIONS, RELISH
from meshrel_cli.sources.store.snapshots import STORED, Snapshot, require_downloads

DATASET_NAMES = "demo", *COLLECTIONS


@dataclass(frozen=True, eq=False)
class Dataset:
    name: str
    judgements: Judgements
    # More than the judged ones may be here, as the background. A user's files are read apart.
    records: Records = field(default_factory=lambda: Records.merge([]))
    caveat: str | None = None  # to be shown wherever its results are
    topic_titles: Mapping[str, str] = field(default_factory=dict)
    provenance: Mapping[str, object] = field(default_factory=dict)
    names_seeds: bool = False  # each topic is then the id of a publication


def named_dataset(name: str, fields: Collection[str] = ()) -> Dataset:
    if name == "demo":
        provenance = {"sha256": {"bundled records": InputFile.at(RECORDS_FILE).checksum}}
        return Dataset(name, demo.judgements(), bundled_records(), demo.CAVEAT, {}, provenance)
    snapshot = Snapshot(name)
    facts = snapshot.facts()
    caveat = f"{name} is a snapshot of {facts['downloaded']}."
    if "records_added" in facts:
        caveat += f" Records that it lacked were added on {facts['records_added']}."
    # Snapshots that list their missing PMIDs were checked for holes when they were made.
    if facts.pop("missing_pmids", None) is None and (absent := facts["pmids_without_record"]):
        caveat += (
            f" It has no record for {counted(absent, 'PMID')}, which may be a hole left by an "
            f"empty reply from PubMed; 'meshrel download --refresh {name}' asks for them again."
        )
    if not facts["verified"]:
        differing = ", ".join(facts["md5_mismatches"]) or "none"
        caveat += f" It was downloaded with --no-verify; unexpected checksums: {differing}."
    if facts.pop("format") == 1 and "abstract" in fields:
        caveat += f" It has no abstracts; 'meshrel download --refresh {name}' adds them."
    if not facts.pop(STORED, None):
        caveat += " An earlier meshrel stored it without checksums, so a change would go unnoticed."
    judgements, records = Judgements(snapshot.frame("judgements")), snapshot.records(fields)
    facts["sha256"] |= {part: snapshot.checksum(part) for part in ("records", "judgements")}
    return Dataset(name, judgements, records, caveat, facts.pop("topics"), facts, name == RELISH)


def dataset_as_file(name: str) -> StoredRecords:
    """Return a downloaded dataset's records, to be read wherever a file of records is."""
    snapshot = Snapshot(name)
    require_downloads([name])
    checksum = snapshot.checksum("records")
    return StoredRecords(name, checksum, snapshot.ids()["id"], snapshot.records)


def datasets_with(ids: Sequence[str]) -> Iterator[tuple[str, int]]:
    """Yield each downloaded dataset that has records for some of these ids, and for how many."""
    for name in filter(lambda name: Snapshot(name).exists, COLLECTIONS):
        with suppress(DataError):  # a damaged one is no fault of a job that does not read it
            records = Snapshot(name).ids()
            if known := {*ids}.intersection(pl.concat([records["id"], aliases_of(records)])):
                yield name, len(known)
