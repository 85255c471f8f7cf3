"""The results of a benchmark, as frames, text and files."""

from base64 import b64encode
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import polars as pl

from meshrel_cli.evaluation.check import Check
from meshrel_cli.evaluation.results import Results
from meshrel_cli.files import replacing_files_in
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.measures.registry import OWN_MEASURES
from meshrel_cli.messages import log
from meshrel_cli.overwriting import refuse_overwriting
from meshrel_cli.report.benchmark import frames, sections
from meshrel_cli.report.benchmark.conclusion import conclusion
from meshrel_cli.report.benchmark.provenance import run_json
from meshrel_cli.report.benchmark.published import beside_published
from meshrel_cli.report.display import Displayed
from meshrel_cli.report.formats import ROW_FORMATS, Format, choose_format
from meshrel_cli.report.formats.rows import Rows
from meshrel_cli.report.output import as_tsv, destination, file_or_stream, html_page, without_noise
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


def files_in(folder: PathLike) -> list[Path]:
    """Return every file that a report may write in this folder, or remove from it."""
    tables = "results", "per_topic", "intervals", "held_out", "concordance"
    figures = "forest", "densities", *(f"heatmap_{name}" for name in OWN_MEASURES)
    names = [
        *(f"{name}.tsv" for name in tables),
        *(f"{name}.{kind}" for name in figures for kind in ("png", "svg")),
        *("table1.md", "table1.tex", "run.json", "report.html"),
    ]
    return [Path(folder, name) for name in names]


class Report(Displayed):
    """How well each variant in a grid did, as `benchmark` returns it."""

    def __init__(self, results: Results, check: Check | None = None) -> None:
        self._results, self._check = results, check

    @property
    def notes(self) -> list[str]:
        """Caveats about the dataset, and the topics that were left out."""
        return self._results.notes

    @property
    def conclusion(self) -> list[str]:
        """Sentences on which measure leads plain cosine, and whether that may be chance."""
        return conclusion(self._results)

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each variant, in the order of the grid.

        The columns are `measure`, `cliffs_delta`, `phi`, the mean, skewness and number of the
        separate-topic and same-topic scores, the confusion matrix, any further tests, and then
        `delta_within` and `phi_se`.
        """
        return frames.outcomes(self._results.of_grid)

    def table1(self) -> pl.DataFrame:
        """Return the rows of plain cosine and of each family's variant with the highest δ + φ."""
        return frames.outcomes(self._results.headline)

    def per_topic(self) -> pl.DataFrame:
        """Return a row of results for each variant and topic."""
        return frames.per_topic(self._results)

    def intervals(self) -> pl.DataFrame:
        """Return 95% intervals for the rows of Table 1, and for their leads over plain cosine."""
        return frames.intervals(self._results)

    def held_out(self) -> pl.DataFrame:
        """Return each family's δ and φ when its parameters are chosen on the other topics."""
        return frames.held_out(self._results)

    def concordance(self) -> pl.DataFrame:
        """Return Lin's concordance of Salton's cosine with and without qualifiers, or IC."""
        return frames.concordance(self._results)

    def to_text(self) -> str:
        """Return the conclusion and Table 1, as the command shows them on a terminal."""
        answer = TextTable("", [], [], self.conclusion).to_text().lstrip()
        tables = sections.table1(self._results), *beside_published(self._results), *self._checked
        return "\n".join([answer, *(table.to_text() for table in tables)])

    def published_comparison(self) -> str:
        """Return the paper's values beside this run's as text. It is empty unless on trec2006."""
        return "\n".join(table.to_text() for table in beside_published(self._results))

    def check_summary(self) -> str:
        """Return the largest differences from the plain equations as text, if it was checked."""
        return "".join(table.to_text() for table in self._checked)

    def to_markdown(self) -> str:
        """Return Table 1 as Markdown."""
        return sections.table1(self._results).to_markdown()

    def to_latex(self) -> str:
        """Return Table 1 as a LaTeX `table` environment, which needs no package."""
        return sections.table1(self._results).to_latex()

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
        refuse_overwriting(self._inputs, files_in(folder))
        written = set()
        with replacing_files_in(Path(folder)) as scratch:
            for name, content in self._files():
                (scratch / name).write_bytes(
                    content.encode() if isinstance(content, str) else content
                )
                written.add(name)
        # A figure from an earlier grid would pass for one of this run.
        for path in files_in(folder):
            if path.name not in written:
                path.unlink(missing_ok=True)
        log.info(f"Wrote {Path(folder, 'report.html')} and {len(written) - 1} files beside it.")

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
        return [*self._results.grid.paths, *self._results.account.paths]

    @property
    def _checked(self) -> list[TextTable]:
        return [sections.checked(self._check)] if self._check else []

    def _tables(self, for_all_rows: str) -> Iterator[TextTable]:
        table = sections.table1(self._results)
        yield replace(table, notes=[*self.conclusion, *table.notes])

    def _files(self) -> Iterator[tuple[str, str | bytes]]:
        from meshrel_cli.report.benchmark.figures import pictures

        yield "results.tsv", self.to_tsv()
        for table in (self.per_topic, self.intervals, self.held_out, self.concordance):
            yield f"{table.__name__}.tsv", as_tsv(table())
        yield "table1.md", self.to_markdown()
        yield "table1.tex", self.to_latex()
        drawn, provenance = pictures(self._results), run_json(self._results, self._check)
        for picture in drawn:
            yield f"{picture.name}.png", picture.png
            yield f"{picture.name}.svg", picture.svg
        yield "run.json", provenance
        yield "report.html", self._page([(p.title, p.svg) for p in drawn], provenance)

    def _page(self, figures: list[tuple[str, bytes]], provenance: str) -> str:
        """Return report.html, which holds the tables and the titled SVGs, and makes no request."""
        results = self._results
        long_tables = {"variants": sections.variants(results)}
        if results.topics:
            long_tables["topics"] = sections.per_topic(results)
        return html_page(
            Path(__file__).with_name("page.html"),
            dataset=results.dataset,
            conclusion=self.conclusion,
            summary=[
                sections.table1(results),
                *beside_published(results),
                *self._checked,
                sections.intervals(results),
                *([sections.held_out(results)] if results.topics else []),
            ],
            figures=[(title, b64encode(svg).decode()) for title, svg in figures],
            concordance=sections.concordance(results),
            long_tables=long_tables,
            run_json=provenance,
        )
