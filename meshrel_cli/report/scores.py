"""The scores of pairs of publications, as frames, a matrix or a file."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from meshrel_cli.errors import MeshrelError, UsageError
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.account import Account
from meshrel_cli.messages import counted
from meshrel_cli.progress import track
from meshrel_cli.report.display import MOST_ROWS, not_shown
from meshrel_cli.report.formats import SCORE_FORMATS, Format
from meshrel_cli.report.formats.rows import ScoredPairs
from meshrel_cli.report.result import Result
from meshrel_cli.report.text_table import TextTable, decimal
from meshrel_cli.scoring.job import Batch
from meshrel_cli.scoring.plan import Plan

# Showing a result computes its scores only up to this size, so that it is always quick.
_MOST_PUBLICATIONS_SHOWN, _MOST_LISTED_PAIRS_SHOWN = 100, 10_000


class ScoreMatrix(NamedTuple):
    """The scores as a matrix.

    Attributes:
        rows: The id of each row.
        columns: The id of each column.
        values: The scores, as a NumPy array.
    """

    rows: list[str]
    columns: list[str]
    values: NDArray[np.float64]


class Scores(Result):
    """The scores of pairs of publications, as `score` returns them.

    No score is kept: each method computes them anew, a block at a time.

    Attributes:
        measures: The full name of each measure.
        recall: The estimated share of the true neighbours that an approximate search found. It is
            None until such a search has run.
    """

    _counts: tuple[str, ...] = ()

    def __init__(self, plan: Plan, account: Account) -> None:
        super().__init__(account)
        self._plan = plan
        self.measures = [variant.name for variant in plan.job.variants]
        self.recall: float | None = None

    def batches(self) -> Iterator[pl.DataFrame]:
        """Yield the rows of `to_frame` in several frames, so that they need not fit in memory."""
        return iter(self._pairs(show_progress=False).batches)

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each pair: `id_a`, `id_b`, and `score` or a column for each measure."""
        return pl.concat(self.batches())

    def to_matrix(self) -> ScoreMatrix:
        """Return the scores of the first measure as `rows`, `columns` and `values`.

        The rows are the inputs. The columns are the inputs too, or the publications of `against`.
        """
        if not self._plan.is_full_matrix:
            raise UsageError("a matrix holds every pair, so leave out pairs, top and min_score.")
        rows, columns = self._plan.left, self._plan.right
        values = np.asarray(replace(self._plan, pairing="across").first_scores(), np.float64)
        ids = self._plan.nodes["id"]
        return ScoreMatrix(
            ids[rows].to_list(), ids[columns].to_list(), values.reshape(len(rows), -1)
        )

    def write(self, path: PathLike | None = None, format: str | None = None) -> None:
        """Write the rows to a file or to standard output.

        Args:
            path: The file, which appears only once it is whole. None or `-` is standard output.
            format: `table`, `tsv`, `csv`, `jsonl`, `parquet` or `xlsx`, or the networks `vosviewer`
                and `graphml`. By default it follows from the file's suffix, or else is a table on a
                terminal and TSV in a pipe.
        """
        super().write(path, format)
        self._plan.forget()

    def _tables(self, for_all_rows: str) -> Iterator[TextTable]:
        yield self._table

    @cached_property
    def _table(self) -> TextTable:
        """The first scores of a small job. It is kept, since a notebook asks for it twice."""
        plan = self._plan
        if (
            len(plan.job.corpus) > _MOST_PUBLICATIONS_SHOWN
            or len(plan.left) > _MOST_LISTED_PAIRS_SHOWN
            or plan.scheduler is not None
        ):
            return self._summary("Call to_frame(), batches() or write() to compute the scores.")
        try:
            scores = self.to_frame()
        except MeshrelError as error:
            return self._summary(f"The scores cannot be computed: {error}")
        rows = [
            [str(cell) if isinstance(cell, str | int) else decimal(cell, 6) for cell in row]
            for row in scores.head(MOST_ROWS).iter_rows()
        ]
        title = f"{counted(scores.height, 'pair')} by {', '.join(self.measures)}"
        return TextTable(title, scores.columns, rows, not_shown(scores.height), (0, 1))

    def _summary(self, note: str) -> TextTable:
        """Describe the job without running it."""
        plan = self._plan
        pairs = {
            "within": f"each of {len(plan.left):,} with each other",
            "across": f"each of {len(plan.left):,} against {len(plan.right):,}",
            "listed": f"{len(plan.left):,} listed",
        }
        options = {"top": plan.top, "min_score": plan.min_score, "scheduler": plan.scheduler}
        rows = [
            ["pairs", pairs[plan.pairing]],
            *(["measure", name] for name in self.measures),
            *([name, str(value)] for name, value in options.items() if value is not None),
        ]
        title = f"Scores from {counted(len(plan.job.corpus), 'publication')}"
        return TextTable(title, ["Setting", "Value"], rows, [note], text_columns=(0, 1))

    def _formats(self) -> Mapping[str, Format]:
        return SCORE_FORMATS

    def _content(self, chosen: Format, target: Path | None) -> ScoredPairs:
        return self._pairs(
            target is not None or not sys.stdout.isatty(), chosen.is_network, keep=True
        )

    def _pairs(
        self, show_progress: bool, as_network: bool = False, keep: bool = False
    ) -> ScoredPairs:
        """Start the scoring. With `keep`, a search stays resumable until it has been written."""
        nodes = self._plan.nodes
        names = nodes["id"].rechunk()

        def frame(batch: Batch) -> pl.DataFrame:
            self.recall = batch.recall and batch.recall.share
            return self._frame(batch, names)

        length, batches = self._plan.batches(as_network, keep)
        if show_progress and length > 1:
            batches = track(batches, "Scoring", length)
        none = np.zeros(0, np.int64)
        empty = self._frame(Batch(none, none, [np.zeros(0) for _ in self._plan.columns]), names)
        return ScoredPairs(empty, map(frame, batches), nodes, self._plan.columns, self._counts)

    def _frame(self, batch: Batch, names: pl.Series) -> pl.DataFrame:
        scores = zip(self._plan.columns, batch.scores, strict=True)
        return pl.DataFrame({"id_a": names[batch.a], "id_b": names[batch.b], **dict(scores)})
