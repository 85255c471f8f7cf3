"""Judged publications to run a benchmark on, by name or from a user's own files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from meshrel_cli.formats.archives import open_file, open_files
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.judgements import read_judgements
from meshrel_cli.model.judgements import Judgements
from meshrel_cli.model.needs import Needs
from meshrel_cli.model.records import Records
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.sources import demo
from meshrel_cli.sources.bundled import RECORDS_FILE, bundled_records
from meshrel_cli.sources.downloads import COLLECTIONS, RELISH
from meshrel_cli.sources.lookup import Lookup, PubMedAccess
from meshrel_cli.sources.store.snapshots import Snapshot

DATASET_NAMES = "demo", *COLLECTIONS


@dataclass(frozen=True, eq=False)
class Dataset:
    name: str
    judgements: Judgements
    records: Records  # may hold more than the judged publications, as the background
    caveat: str | None = None  # to be shown wherever its results are
    topic_titles: Mapping[str, str] = field(default_factory=dict)
    provenance: Mapping[str, object] = field(default_factory=dict)
    names_seeds: bool = False  # each topic is then the id of a publication


@dataclass(frozen=True)
class OwnDataset:
    judgements: Path | None
    records: Sequence[Path] = ()


def named_dataset(name: str, abstracts: bool = False) -> Dataset:
    if name == "demo":
        provenance = {"sha256": {"bundled records": InputFile.at(RECORDS_FILE).checksum}}
        return Dataset(name, demo.judgements(), bundled_records(), demo.CAVEAT, {}, provenance)
    snapshot = Snapshot(name)
    facts = snapshot.facts()
    caveat = f"{name} is a snapshot of {facts['downloaded']}."
    if not facts["verified"]:
        differing = ", ".join(facts["md5_mismatches"]) or "none"
        caveat += f" It was downloaded with --no-verify; unexpected checksums: {differing}."
    if facts.pop("format") == 1 and abstracts:
        caveat += f" It has no abstracts; 'meshrel download --refresh {name}' adds them."
    judgements, records = Judgements(snapshot.frame("judgements")), snapshot.records(abstracts)
    facts["sha256"]["records"] = InputFile.at(snapshot.folder / "records.parquet").checksum
    return Dataset(name, judgements, records, caveat, facts.pop("topics"), facts, name == RELISH)


def own_dataset(
    files: OwnDataset, vocabulary: Vocabulary, access: PubMedAccess, needs: Needs
) -> Dataset:
    judged = [open_file(path) for path in [files.judgements] if path]
    record_files = [file for path in files.records for file in open_files(path)]
    lookup = Lookup(vocabulary, [], access, needs)
    given = [id_ for part in lookup.add(record_files) for id_ in part.ids]
    judgements = (
        read_judgements(judged[0], lookup.conventions) if judged else Judgements.collect([])
    )
    records, new_ids = lookup.gather(judgements.ids or given, whole_files=True)
    judgements = Judgements.collect(
        (t, new_ids.get(i, i), g) for t, i, g in judgements.frame.rows()
    )
    checksums = {file.name: file.checksum for file in (*judged, *record_files)}
    return Dataset(
        (files.judgements or files.records[0]).name,
        judgements,
        records,
        provenance={"sha256": checksums},
    )
