"""The publications of a benchmark: a dataset that has a name, or a user's own files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.judgements import judgement_columns, read_judgements
from meshrel_cli.formats.layout import Layout
from meshrel_cli.inputs.arguments import Argument, Opener
from meshrel_cli.inputs.collection import Collection
from meshrel_cli.inputs.given import Given
from meshrel_cli.inputs.requests import Publications
from meshrel_cli.model.judgements import Judgements
from meshrel_cli.sources.datasets import Dataset


@dataclass(frozen=True)
class OwnDataset:
    judgements: Path | None
    records: Sequence[Path | str] = ()  # text is a downloaded dataset's name
    columns: Mapping[str, str] = field(default_factory=dict)


class Judged(Publications):
    """A request for a benchmark's publications: those with judgements, or else all records.

    `choose` picks the ones to score.
    """

    keeps_all_records = True

    def __init__(
        self, dataset: Dataset | OwnDataset, choose: Callable[[Judgements], list[str]]
    ) -> None:
        self._dataset, self._choose = dataset, choose
        self._has_judgements = bool(dataset.judgements)
        self._files: list[InputFile] = []

    def arguments(self, opener: Opener) -> list[Argument]:
        if isinstance(self._dataset, OwnDataset):
            path = self._dataset.judgements
            self._files = [opener.file(path)] if path else opener.files(self._dataset.records)
        return [*self._files]

    def layout_of(self, file: InputFile, conventions: Conventions) -> Layout | None:
        are_qrels = self._has_judgements and not judgement_columns(file, conventions)
        return None if are_qrels else super().layout_of(file, conventions)

    def further_roles(
        self, layout: Layout, conventions: Conventions
    ) -> Mapping[str, Sequence[int]]:
        return (self._has_judgements and judgement_columns(layout.table.file, conventions)) or {}

    def brings_records(self, file: InputFile, conventions: Conventions) -> bool:
        return False  # they come as the records of the job's sources

    def rows_in(self, file: InputFile, given: Given) -> pl.DataFrame:
        if self._has_judgements:
            return given.named_in(read_judgements(file, given.conventions).frame)
        return super().rows_in(file, given)

    def to_score(self, rows: pl.DataFrame) -> pl.Series:
        if not self._has_judgements:
            return rows["id"]
        return pl.Series(self._choose(self._judgements(rows)), dtype=pl.String)

    def dataset(self, collection: Collection) -> Dataset:
        """Return the dataset, with the judgements of a user's file under their final ids."""
        if isinstance(self._dataset, Dataset):
            return self._dataset
        name = Path(self._dataset.judgements or self._dataset.records[0]).name
        tables = collection.given.link_tables if collection.corpus.links else {}
        files = (*self._files, *collection.given.files, *tables)
        checksums = {file.name: file.checksum for file in files}
        judgements = self._judgements(collection.requested[0])
        return Dataset(name, judgements, provenance={"sha256": checksums})

    def _judgements(self, rows: pl.DataFrame) -> Judgements:
        if isinstance(self._dataset, Dataset):
            return self._dataset.judgements
        return Judgements.collect(
            rows.select("topic", "id", "grade").rows() if self._has_judgements else []
        )
