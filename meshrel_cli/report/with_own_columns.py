"""A result whose table ends in columns of the user's, such as the covariates of a study."""

from collections.abc import Iterable
from pathlib import Path

import polars as pl

from meshrel_cli.inputs.account import Account
from meshrel_cli.report.formats import ROW_FORMATS, Format
from meshrel_cli.report.formats.rows import Rows
from meshrel_cli.report.output import as_tsv
from meshrel_cli.report.result import TableResult

# As programs write one, so neither 007 nor 1.10, which may be codes.
_NUMBER = r"^(-?(0|[1-9][0-9]{0,14})(\.(0|[0-9]*[1-9]))?(e[-+][0-9]+)?|NaN)$"


class WithOwnColumns(TableResult):
    """Formats of text get the user's cells as spelled, and Python and Parquet get numbers."""

    def __init__(self, ours: pl.DataFrame, own: Iterable[pl.Series], account: Account) -> None:
        super().__init__(account)
        self._as_spelled = beside(ours, own)
        self._own = self._as_spelled.columns[ours.width :]

    def to_frame(self) -> pl.DataFrame:
        return pl.DataFrame(
            [_as_numbers(c) if c.name in self._own else c for c in self._as_spelled]
        )

    def to_tsv(self) -> str:
        """Return the rows of `to_frame` as tab-separated text with a header."""
        return as_tsv(self._as_spelled)

    def _content(self, chosen: Format, target: Path | None) -> Rows:
        is_typed = chosen is ROW_FORMATS["parquet"]
        return Rows.of(self.to_frame() if is_typed else self._as_spelled, self._own)


def _as_numbers(column: pl.Series) -> pl.Series:
    cells = column.alias("")  # or else Polars might take the name for a pattern
    if column.dtype == pl.String and cells.count() and cells.str.contains(_NUMBER).all():
        return column.cast(pl.Float64)
    return column


def beside(rows: pl.DataFrame, columns: Iterable[pl.Series]) -> pl.DataFrame:
    """Add the columns. One whose name is taken is marked, or left out if it is there already."""
    ours = set(rows.columns)
    for column in columns:
        name = column.name
        while name in ours or (name in rows and not rows[name].equals(column)):
            name += " (own)"
        rows = rows.with_columns(column.alias(name))
    return rows
