"""Opening a dataset by its name, or from a user's own files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from meshrel_cli.formats.judgements import read_judgements
from meshrel_cli.formats.source import Source
from meshrel_cli.formats.spreadsheets import open_file
from meshrel_cli.model.judgements import Judgements
from meshrel_cli.model.records import Records
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.sources.dataset import Dataset
from meshrel_cli.sources.demo import demo_dataset
from meshrel_cli.sources.downloads import COLLECTIONS
from meshrel_cli.sources.lookup import Lookup, PubMedAccess
from meshrel_cli.sources.store.snapshots import Snapshot

DATASET_NAMES = "demo", *COLLECTIONS


@dataclass(frozen=True)
class OwnDataset:
    judgements: Path
    records: Sequence[Path] = ()


def named_dataset(name: str) -> Dataset:
    if name == "demo":
        return demo_dataset()
    snapshot = Snapshot(name)
    facts = snapshot.facts()
    caveat = f"{name} is a snapshot of {facts['downloaded']}."
    if not facts["verified"]:
        differing = ", ".join(facts["md5_mismatches"]) or "none"
        caveat += f" It was downloaded with --no-verify; unexpected checksums: {differing}."
    judgements, records = (
        Judgements(snapshot.frame("judgements")),
        Records(snapshot.frame("records")),
    )
    facts["sha256"]["records"] = Source.at(snapshot.folder / "records.parquet").checksum
    return Dataset(name, judgements, records, caveat, facts.pop("topics"), facts)


def own_dataset(files: OwnDataset, vocabulary: Vocabulary, access: PubMedAccess) -> Dataset:
    judged, record_files = open_file(files.judgements), [open_file(path) for path in files.records]
    lookup = Lookup(vocabulary, record_files, access)
    judgements = read_judgements(judged, lookup.conventions)
    records = Records.merge([lookup.given, lookup.elsewhere(judgements.ids)])
    checksums = {source.name: source.checksum for source in (judged, *record_files)}
    return Dataset(files.judgements.name, judgements, records, provenance={"sha256": checksums})
