"""The scores of pairs of publications, as frames, a matrix or a file."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from meshrel_cli.errors import UsageError
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.account import Account
from meshrel_cli.progress import track
from meshrel_cli.report.formats import SCORE_FORMATS, Format
from meshrel_cli.report.formats.content import ScoredPairs
from meshrel_cli.report.result import Result
from meshrel_cli.scoring.job import Batch
from meshrel_cli.scoring.plan import Plan


class ScoreMatrix(NamedTuple):
    rows: list[str]
    columns: list[str]
    values: NDArray[np.float64]


class Scores(Result):
    """What `score` returns. Each method computes the scores anew, a block at a time."""

    def __init__(self, plan: Plan, account: Account) -> None:
        super().__init__(account)
        self._plan = plan
        self.measures = [variant.name for variant in plan.job.variants]
        self.recall: float | None = None  # of an approximate search, once it has run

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
        ids = self._plan.nodes["id"]
        return ScoreMatrix(
            ids[rows].to_list(), ids[columns].to_list(), values.reshape(len(rows), -1)
        )

    def write(self, path: PathLike | None = None, format: str | None = None) -> None:
        """Write to a file, whose suffix implies the format, or to standard output."""
        super().write(path, format)
        self._plan.forget()

    def _formats(self) -> Mapping[str, Format]:
        return SCORE_FORMATS

    def _content(self, chosen: Format, target: Path | None) -> ScoredPairs:
        return self._pairs(
            target is not None or not sys.stdout.isatty(), chosen.is_network, keep=True
        )

    def _pairs(
        self, show_progress: bool, as_network: bool = False, keep: bool = False
    ) -> ScoredPairs:
        nodes, columns = self._plan.nodes, self._plan.columns

        def frame(batch: Batch) -> pl.DataFrame:
            self.recall = batch.recall and batch.recall.share
            ids = {"id_a": nodes["id"].gather(batch.a), "id_b": nodes["id"].gather(batch.b)}
            return pl.DataFrame(ids | dict(zip(columns, batch.scores, strict=True)))

        length, batches = self._plan.batches(as_network, keep)
        if show_progress and length > 1:
            batches = track(batches, "Scoring", length)
        return ScoredPairs.among(nodes, columns, map(frame, batches))
