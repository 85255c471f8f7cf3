"""The results of a benchmark, as frames, text and files."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import polars as pl

from meshrel_cli.evaluation.results import Results
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.overwriting import refuse_overwriting
from meshrel_cli.report.benchmark import frames, sections
from meshrel_cli.report.benchmark.conclusion import conclusion
from meshrel_cli.report.benchmark.folder import files_in, write_report
from meshrel_cli.report.benchmark.overall import overall_conclusion, overall_table
from meshrel_cli.report.benchmark.published import beside_published, published_frame
from meshrel_cli.report.benchmark.repetition import Repetition
from meshrel_cli.report.display import Displayed
from meshrel_cli.report.formats import ROW_FORMATS, Format, choose_format
from meshrel_cli.report.formats.rows import Rows
from meshrel_cli.report.output import as_tsv, destination, file_or_stream, without_noise
from meshrel_cli.report.result import write_text
from meshrel_cli.report.text_table import TextTable


def _as_json(frame: pl.DataFrame) -> str:
    return without_noise(frame).write_json() + "\n"


def _write_json(rows: Rows, file: BinaryIO) -> None:
    file.write(_as_json(pl.concat(rows.batches)).encode())


FORMATS = {
    "table": Format(lambda report, file: write_text(report.to_text(), file)),
    "json": Format(_write_json, (".json",)),
    **ROW_FORMATS,
}


class Report(Displayed):
    """How well each variant in a grid did, as `benchmark` returns it.

    For a grid with `datasets`, every frame but `overall` has `dataset` as its first column.
    """

    def __init__(self, datasets: Sequence[Results], repeated: Sequence[Repetition] = ()) -> None:
        self._datasets, self._working = datasets, Path.cwd()
        self._has_labels = datasets[0].grid.label is not None
        self._repeated = [table for repetition in repeated for table in repetition.tables]

    @property
    def notes(self) -> list[str]:
        """Caveats about the datasets, and the topics and publications that were left out."""
        return [
            f"{results.grid.label}: {note}" if self._has_labels else note
            for results in self._datasets
            for note in results.scope.notes
        ]

    @property
    def conclusion(self) -> list[str]:
        """Sentences on which variant leads the baseline, and whether that may be chance."""
        if self._has_labels:
            return overall_conclusion(self._datasets)
        return conclusion(self._datasets[0])

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each variant, in the order of the grid.

        The columns are `measure`, `cliffs_delta`, `phi`, the mean, skewness and number of the
        separate-topic and same-topic scores, the confusion matrix, any further tests, and then
        `delta_within` and `phi_se`.
        """
        return frames.stacked(self._datasets, lambda results: frames.outcomes(results.of_grid))

    def table1(self) -> pl.DataFrame:
        """Return the rows of plain cosine and of each family's variant with the highest δ + φ."""
        return frames.stacked(self._datasets, lambda results: frames.outcomes(results.headline))

    def overall(self) -> pl.DataFrame:
        """Return each family's δ within on each dataset, and their mean with its intervals."""
        return frames.overall(self._datasets)

    def per_topic(self) -> pl.DataFrame:
        """Return a row of results for each variant and topic."""
        return frames.stacked(self._datasets, frames.per_topic)

    def intervals(self) -> pl.DataFrame:
        """Return 95% intervals for Table 1's rows and the leaders, and for their differences."""
        return frames.stacked(self._datasets, frames.intervals)

    def held_out(self) -> pl.DataFrame:
        """Return the δ and φ of each family and list when its best is chosen on other topics."""
        return frames.stacked(self._datasets, frames.held_out)

    def concordance(self) -> pl.DataFrame:
        """Return Lin's concordance of Salton's cosine with and without qualifiers, or IC."""
        return frames.stacked(self._datasets, frames.concordance)

    def published(self) -> pl.DataFrame:
        """Return a row for each of the paper's values beside this run's, if it is on trec2006."""
        return frames.stacked(self._datasets, published_frame)

    def to_text(self) -> str:
        """Return the conclusion and the main tables, as the command shows them on a terminal."""
        answer = TextTable("", [], [], self.conclusion).to_text().lstrip()
        others = self.published_comparison(), self.check_summary(), self.recorded_comparison()
        return "\n".join(filter(None, [answer, _as_text(self._main_tables), *others]))

    def published_comparison(self) -> str:
        """Return the paper's values beside this run's as text. It is empty unless on trec2006."""
        return _as_text(self._of_each(beside_published))

    def check_summary(self) -> str:
        """Return the largest differences from the plain equations as text, if it was checked."""
        return _as_text(self._of_each(sections.checked))

    def recorded_comparison(self) -> str:
        """Return how inputs, versions and figures differ from those of a repeated run.json."""
        return _as_text(self._repeated)

    def to_markdown(self) -> str:
        """Return Table 1 as Markdown."""
        return "\n".join(sections.table1(results).to_markdown() for results in self._datasets)

    def to_latex(self) -> str:
        """Return Table 1 as a LaTeX `table` environment, which needs no package."""
        return "\n".join(sections.table1(results).to_latex() for results in self._datasets)

    def to_tsv(self) -> str:
        """Return the rows of `to_frame` as tab-separated text with a header."""
        return as_tsv(self.to_frame())

    def to_json(self) -> str:
        """Return a JSON list with an object for each variant. An undefined figure is null."""
        return _as_json(self.to_frame())

    def write(self, folder: PathLike) -> None:
        """Write `report.html`, the tables, the figures and `run.json`.

        If that fails, the files of an earlier report stay as they were. No input of the
        benchmark is ever replaced.

        Args:
            folder: Where to write the files. It is made if need be.
        """
        grids = [results.grid for results in self._datasets]
        refuse_overwriting(self._inputs, files_in(Path(folder), grids))
        write_report(Path(folder), self._datasets, self._repeated, self._working)

    def write_rows(self, path: PathLike | None = None, format: str | None = None) -> None:
        """Write what the command prints to a file or to standard output.

        Args:
            path: The file, which appears only once it is whole. None or `-` is standard output.
            format: `table` for `to_text`, or `tsv`, `csv`, `json`, `jsonl`, `parquet` or `xlsx`
                for the rows of `to_frame`. By default it follows from the file's suffix, or else
                is a table on a terminal and TSV in a pipe.
        """
        target = file_or_stream(path)
        refuse_overwriting(self._inputs, filter(None, [target]))
        chosen = choose_format(FORMATS, format, target)
        with destination(target) as file:
            chosen.write(self if chosen is FORMATS["table"] else Rows.of(self.to_frame()), file)

    @property
    def _inputs(self) -> list[Path]:
        return [path for results in self._datasets for path in results.scope.inputs]

    @property
    def _main_tables(self) -> list[TextTable]:
        overall = [overall_table(self._datasets)] if self._has_labels else []
        return [*overall, *map(sections.table1, self._datasets)]

    def _of_each(self, tables: Callable[[Results], list[TextTable]]) -> list[TextTable]:
        return [table for results in self._datasets for table in tables(results)]

    def _tables(self, for_all_rows: str) -> Iterator[TextTable]:
        table = self._main_tables[0]
        yield replace(table, notes=[*self.conclusion, *table.notes])


def _as_text(tables: Iterable[TextTable]) -> str:
    return "\n".join(table.to_text() for table in tables)
