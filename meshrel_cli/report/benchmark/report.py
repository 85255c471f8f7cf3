"""The results of a benchmark, as frames, text and files."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from meshrel_cli.evaluation.results import Results
from meshrel_cli.files import replacing_files_in
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.measures.registry import OWN_MEASURES
from meshrel_cli.messages import log
from meshrel_cli.report.benchmark import frames, sections
from meshrel_cli.report.benchmark.conclusion import conclusion
from meshrel_cli.report.benchmark.provenance import run_json
from meshrel_cli.report.output import as_tsv, without_noise
from meshrel_cli.report.text_table import TextTable


class Report:
    """What `benchmark` returns."""

    def __init__(self, results: Results) -> None:
        self._results = results

    @property
    def notes(self) -> list[str]:
        """Caveats about the dataset, and the topics that were left out."""
        return self._results.notes

    @property
    def conclusion(self) -> list[str]:
        """Which measure leads, by how much over plain cosine, and whether that is clear of 0."""
        return conclusion(self._results)

    def to_frame(self) -> pl.DataFrame:
        """A row for each variant, in the order of the grid."""
        return frames.outcomes(self._results.of_grid)

    def table1(self) -> pl.DataFrame:
        """Plain cosine, then the variant of each family with the highest δ + φ."""
        return frames.outcomes(self._results.headline)

    def per_topic(self) -> pl.DataFrame:
        return frames.per_topic(self._results)

    def intervals(self) -> pl.DataFrame:
        """95% intervals for the rows of Table 1, and for their differences from plain cosine."""
        return frames.intervals(self._results)

    def held_out(self) -> pl.DataFrame:
        """Each family's score when its parameters are chosen without the topic scored."""
        return frames.held_out(self._results)

    def concordance(self) -> pl.DataFrame:
        """Lin's coefficient between Salton with and without qualifiers, and with and without IC."""
        return frames.concordance(self._results)

    def to_text(self) -> str:
        """The answer, then Table 1."""
        answer = TextTable("", [], [], self.conclusion).to_text().lstrip()
        tables = sections.table1(self._results), *sections.beside_published(self._results)
        return "\n".join([answer, *(table.to_text() for table in tables)])

    def published_comparison(self) -> str:
        """The part of `to_text` that sets the paper's values beside ours. Only trec2006 has it."""
        return "\n".join(table.to_text() for table in sections.beside_published(self._results))

    def to_markdown(self) -> str:
        return sections.table1(self._results).to_markdown()

    def to_latex(self) -> str:
        return sections.table1(self._results).to_latex()

    def to_tsv(self) -> str:
        return as_tsv(self.to_frame())

    def to_json(self) -> str:
        """A list with an object for each variant. What is undefined is null."""
        return without_noise(self.to_frame()).write_json() + "\n"

    def write(self, folder: PathLike) -> None:
        """Write every file of the report. If that fails, the earlier files stay as they were."""
        written = set()
        with replacing_files_in(Path(folder)) as scratch:
            for name, content in self._files():
                (scratch / name).write_bytes(
                    content.encode() if isinstance(content, str) else content
                )
                written.add(name)
        # A figure from an earlier grid would pass for one of this run.
        names = "densities", *(f"heatmap_{measure.name}" for measure in OWN_MEASURES)
        figures = {f"{name}.{kind}" for name in names for kind in ("png", "svg")}
        for name in figures - written:
            Path(folder, name).unlink(missing_ok=True)
        log.info(f"Wrote {Path(folder, 'report.html')} and {len(written) - 1} files beside it.")

    def _files(self) -> Iterator[tuple[str, str | bytes]]:
        from meshrel_cli.report.benchmark.figures import pictures
        from meshrel_cli.report.benchmark.page import page

        yield "results.tsv", self.to_tsv()
        for table in (self.per_topic, self.intervals, self.held_out, self.concordance):
            yield f"{table.__name__}.tsv", as_tsv(table())
        yield "table1.md", self.to_markdown()
        yield "table1.tex", self.to_latex()
        drawn, provenance = pictures(self._results), run_json(self._results)
        for picture in drawn:
            yield f"{picture.name}.png", picture.png
            yield f"{picture.name}.svg", picture.svg
        yield "run.json", provenance
        yield "report.html", page(self._results, drawn, provenance)
