"""A user's function of two frames of publications, which returns the matrix of their scores."""

import inspect
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from threading import Lock
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from meshrel_cli.errors import DataError, UsageError, unknown
from meshrel_cli.measures.measure import Measure
from meshrel_cli.model.arrays import Floats, is_score
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.needs import CITERS, HEADINGS, REFERENCES, TEXT, TEXT_FIELDS, Needs, Uses
from meshrel_cli.model.records import LINK_FIELDS

ScoreFunction: TypeAlias = Callable[[pl.DataFrame, pl.DataFrame], Any]

_FIELDS = "headings", *TEXT_FIELDS
_PLAIN = Needs(optional=_FIELDS)
_WITH_LINKS = Needs(uses=(Uses.CITERS,), optional=(*_FIELDS, *LINK_FIELDS))
_NEEDS = {
    "headings": replace(_PLAIN, conditions=(HEADINGS,)),
    "text": replace(_PLAIN, conditions=(TEXT,)),
    "references": replace(_WITH_LINKS, conditions=(REFERENCES,)),
    "citers": replace(_WITH_LINKS, conditions=(CITERS,)),
    "links": _WITH_LINKS,
}
_locks: dict[str, Lock] = defaultdict(Lock)  # so that a function need not be safe for threads


@dataclass(frozen=True)
class _FunctionScorer:
    name: str
    function: ScoreFunction
    reads_links: bool

    def encode(self, corpus: Corpus) -> pl.DataFrame:
        headings = corpus.heading_rows().group_by("row").agg(headings="descriptor")
        return (
            corpus.publications.with_row_index("row")
            .join(headings.cast({"row": pl.UInt32}), on="row", how="left", maintain_order="left")
            .select(
                "id",
                "title",
                "abstract",
                headings=pl.col("headings").fill_null([]),
                **(corpus.citations.as_lists() if self.reads_links else {}),
            )
        )

    def block(self, a: pl.DataFrame, b: pl.DataFrame) -> Floats:
        try:
            with _locks[self.name]:
                result = self.function(a.clone(), b.clone())
                # A copy, as the function may use its array again.
                scores = np.array(result.toarray() if hasattr(result, "toarray") else result)
        except Exception as error:
            raise self._error(f"failed with {type(error).__name__}: {error}") from error
        if scores.shape != (len(a), len(b)):
            raise self._error(
                f"returned {f'the shape {scores.shape}' if scores.ndim else type(result).__name__}"
                f", not a matrix of the shape {len(a), len(b)}: a row for each publication of a, "
                "and a column for each of b."
            )
        if scores.dtype.kind not in "biuf":
            raise self._error(f"returned values that are not all real numbers ({scores.dtype}).")
        scores = scores.astype(np.float64, copy=False)
        if np.ma.is_masked(result):
            scores[result.mask] = np.nan
        if not (valid := is_score(scores)).all():
            row, column = np.argwhere(~valid)[0].tolist()
            raise self._error(
                f"returned {scores[row, column]} for {a['id'][row]} with {b['id'][column]}, "
                "which is no score. To leave out publications without headings or text, say that "
                "it needs them."
            )
        return scores

    def _error(self, problem: str) -> DataError:
        return DataError(f"the measure {self.name} {problem}")


def function_measure(
    name: str, function: ScoreFunction, needs: str | None = None, package: str | None = None
) -> Measure:
    """Make a measure from a function.

    `needs` defaults to the function's attribute of that name, which is how a package states it.
    """
    if not callable(function):
        raise UsageError(f"a measure is a function of two frames, not {type(function).__name__}.")
    needs = needs or getattr(function, "needs", None)
    if needs is not None and str(needs) not in _NEEDS:
        raise UsageError(unknown("need", str(needs), _NEEDS))
    needed = _NEEDS[needs] if needs else _PLAIN
    summary = inspect.getdoc(function) if inspect.isroutine(function) else None
    return Measure(
        name=name,
        title=name,
        summary=(summary or f"A function from {package or 'this program'}.").partition("\n")[0],
        parameters=(),
        scorer=lambda context, settings: _FunctionScorer(name, function, needed.reads_links),
        needs=needed,
        package=package,
    )
