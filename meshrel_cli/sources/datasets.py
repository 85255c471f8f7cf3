"""Opening a dataset by its name, or from a user's own files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from meshrel_cli.formats.judgements import read_judgements
from meshrel_cli.formats.source import Source
from meshrel_cli.model.records import Records
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.sources.dataset import Dataset
from meshrel_cli.sources.demo import demo_dataset
from meshrel_cli.sources.lookup import Lookup

DATASET_NAMES = ("demo",)


@dataclass(frozen=True)
class OwnDataset:
    judgements: Path
    records: Sequence[Path] = ()


def named_dataset(name: str) -> Dataset:
    return demo_dataset()


def own_dataset(files: OwnDataset, vocabulary: Vocabulary, offline: bool) -> Dataset:
    judged, record_files = Source.at(files.judgements), [Source.at(path) for path in files.records]
    lookup = Lookup(vocabulary, record_files, offline)
    judgements = read_judgements(judged, lookup.conventions)
    records = Records.merge([lookup.given, lookup.elsewhere(judgements.ids)])
    checksums = {source.name: source.checksum for source in (judged, *record_files)}
    return Dataset(files.judgements.name, judgements, records, provenance={"sha256": checksums})
