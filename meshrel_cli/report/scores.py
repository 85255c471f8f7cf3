"""The scores of pairs of publications, as frames, a matrix or a file."""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from meshrel_cli.errors import UsageError
from meshrel_cli.formats.source import PathLike
from meshrel_cli.model.arrays import Ints, for_comparison
from meshrel_cli.progress import track
from meshrel_cli.report.output import destination
from meshrel_cli.report.score_formats import SCORE_FORMATS, ScoredPairs, choose_format
from meshrel_cli.scoring.job import Batch, Batches, Job
from meshrel_cli.scoring.pairs import cross_pairs
from meshrel_cli.sources.selection import Selection


class ScoreMatrix(NamedTuple):
    rows: list[str]
    columns: list[str]
    values: NDArray[np.float64]


class Scores:
    """What `score` returns. Each method computes the scores anew, a block at a time."""

    def __init__(
        self,
        job: Job,
        work: Callable[[], Batches],
        selection: Selection,
        min_score: float | None,
        axes: tuple[Ints, Ints] | None,
    ) -> None:
        self._job = job
        self._work = work
        self._min_score = min_score
        self._axes = axes
        self.measures = [variant.name for variant in job.variants]
        self.not_found = selection.not_found
        self.without_headings = selection.without_headings
        self.unknown_headings = dict(selection.mismatches.unknown)

    def batches(self) -> Iterator[pl.DataFrame]:
        """Frames of `id_a`, `id_b`, and `score` or else a column for each measure."""
        return iter(self._pairs(show_progress=False).batches)

    def to_frame(self) -> pl.DataFrame:
        return pl.concat(self.batches())

    def to_matrix(self) -> ScoreMatrix:
        """The first measure for every input (rows) with every other or `against` (columns)."""
        if self._axes is None:
            raise UsageError("a matrix holds every pair, so leave out pairs, top and min_score.")
        rows, columns = self._axes
        batches = cross_pairs(self._job, rows, columns).items
        values = np.concatenate([batch.scores[0] for batch in batches], dtype=np.float64)
        ids = self._job.corpus.ids
        return ScoreMatrix(
            ids[rows].to_list(), ids[columns].to_list(), values.reshape(len(rows), -1)
        )

    def write(self, path: PathLike | None = None, format: str | None = None) -> None:
        """Write to a file, whose suffix implies the format, or to standard output."""
        target = None if path in (None, "-") else Path(path or "")
        writer = SCORE_FORMATS[choose_format(format, target)]
        with destination(target) as file:
            writer(self._pairs(show_progress=target is not None or not sys.stdout.isatty()), file)

    def _pairs(self, show_progress: bool) -> ScoredPairs:
        columns = self.measures if len(self.measures) > 1 else ["score"]
        ids = self._job.corpus.ids

        def frame(batch: Batch) -> pl.DataFrame:
            if self._min_score is not None:
                batch = batch.only(for_comparison(batch.scores[0]) >= self._min_score)
            scores = dict(zip(columns, batch.scores, strict=True))
            return pl.DataFrame(
                {"id_a": ids.gather(batch.a), "id_b": ids.gather(batch.b), **scores}
            )

        length, batches = self._work()
        if show_progress and length > 1:
            batches = track(batches, "Scoring", length)
        return ScoredPairs(self._job.corpus.publications, columns, map(frame, batches))
