"""The scores of pairs of publications, as frames, a matrix or a file."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from meshrel_cli.errors import UsageError
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.progress import track
from meshrel_cli.report.output import destination
from meshrel_cli.report.score_formats import choose_format
from meshrel_cli.report.score_formats.scored_pairs import ScoredPairs
from meshrel_cli.scoring.job import Batch
from meshrel_cli.scoring.plan import Plan
from meshrel_cli.sources.selection import Selection


class ScoreMatrix(NamedTuple):
    rows: list[str]
    columns: list[str]
    values: NDArray[np.float64]


class Scores:
    """What `score` returns. Each method computes the scores anew, a block at a time."""

    def __init__(self, plan: Plan, selection: Selection) -> None:
        self._plan = plan
        self.measures = [variant.name for variant in plan.job.variants]
        self.not_found = selection.not_found
        self.without_headings = selection.without_headings
        self.left_out = selection.left_out
        self.resolved = dict(selection.new_ids)
        self.unknown_headings = dict(selection.mismatches.unknown)

    def batches(self) -> Iterator[pl.DataFrame]:
        """Frames of `id_a`, `id_b`, and `score` or else a column for each measure."""
        return iter(self._pairs(show_progress=False).batches)

    def to_frame(self) -> pl.DataFrame:
        return pl.concat(self.batches())

    def to_matrix(self) -> ScoreMatrix:
        """The first measure for every input (rows) with every other or `against` (columns)."""
        if not self._plan.is_full_matrix:
            raise UsageError("a matrix holds every pair, so leave out pairs, top and min_score.")
        rows, columns = self._plan.left, self._plan.right
        batches = replace(self._plan, pairing="across").batches().items
        values = np.concatenate([batch.scores[0] for batch in batches], dtype=np.float64)
        ids = self._plan.job.corpus.ids
        return ScoreMatrix(
            ids[rows].to_list(), ids[columns].to_list(), values.reshape(len(rows), -1)
        )

    def write(self, path: PathLike | None = None, format: str | None = None) -> None:
        """Write to a file, whose suffix implies the format, or to standard output."""
        target = None if path in (None, "-") else Path(path or "")
        for variant in self._plan.job.variants if target and target.is_file() else []:
            if any(
                file.path.exists() and file.path.samefile(target or "") for file in variant.files
            ):
                raise UsageError(f"{target} is an input. Choose another output file.")
        chosen = choose_format(format, target)
        show_progress = target is not None or not sys.stdout.isatty()
        with destination(target) as file:
            chosen.write(self._pairs(show_progress, chosen.is_network), file)

    def _pairs(self, show_progress: bool, as_network: bool = False) -> ScoredPairs:
        columns = self.measures if len(self.measures) > 1 else ["score"]
        corpus = self._plan.job.corpus

        def frame(batch: Batch) -> pl.DataFrame:
            ids = {"id_a": corpus.ids.gather(batch.a), "id_b": corpus.ids.gather(batch.b)}
            return pl.DataFrame(ids | dict(zip(columns, batch.scores, strict=True)))

        length, batches = self._plan.batches(as_network)
        if show_progress and length > 1:
            batches = track(batches, "Scoring", length)
        return ScoredPairs(corpus.publications, columns, map(frame, batches))
