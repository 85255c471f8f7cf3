"""The results of a benchmark, as frames, text and files."""

from pathlib import Path

import polars as pl

from meshrel_cli.evaluation.results import Results, outcome_frame
from meshrel_cli.files import replacing_files_in
from meshrel_cli.formats.source import PathLike
from meshrel_cli.report import sheets
from meshrel_cli.report.output import as_tsv, without_noise


class Report:
    """What `benchmark` returns."""

    def __init__(self, results: Results) -> None:
        self._results = results

    @property
    def notes(self) -> list[str]:
        """Caveats about the dataset, and the topics that were left out."""
        return self._results.notes

    def to_frame(self) -> pl.DataFrame:
        """A row for each variant, in the order of the grid."""
        return outcome_frame(self._results.outcomes[v] for v in self._results.grid.variants)

    def table1(self) -> pl.DataFrame:
        """Plain cosine, then the variant of each family with the highest δ + φ."""
        return outcome_frame(self._results.headline)

    def to_text(self) -> str:
        parts = sheets.table1(self._results), *sheets.beside_published(self._results)
        return "\n".join(sheet.to_text() for sheet in parts)

    def published_comparison(self) -> str:
        """The part of `to_text` that sets the paper's values beside ours. Only trec2006 has it."""
        return "\n".join(sheet.to_text() for sheet in sheets.beside_published(self._results))

    def to_tsv(self) -> str:
        return as_tsv(self.to_frame())

    def to_json(self) -> str:
        """A list with an object for each variant. What is undefined is null."""
        return without_noise(self.to_frame()).write_json() + "\n"

    def write(self, folder: PathLike) -> None:
        """Write every file of the report. If that fails, the earlier files stay as they were."""
        with replacing_files_in(Path(folder)) as scratch:
            (scratch / "results.tsv").write_bytes(self.to_tsv().encode())
