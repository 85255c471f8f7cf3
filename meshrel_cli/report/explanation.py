"""The parts that make up one score."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from meshrel_cli.inputs.account import Account
from meshrel_cli.messages import counted
from meshrel_cli.report.result import TableResult
from meshrel_cli.report.text_table import TextTable, decimal

_ROWS_SHOWN = 12


class Explanation(TableResult):
    """The parts that make up the score of two publications, as `explain` returns them.

    Attributes:
        measure: The full name of the measure.
        score: The score of the pair.
    """

    def __init__(
        self,
        measure: str,
        score: float,
        publications: pl.DataFrame,
        pairs: pl.DataFrame,
        account: Account,
    ) -> None:
        super().__init__(account)
        self.measure = measure
        self.score = score
        self._publications = publications
        self._pairs = pairs

    @property
    def notes(self) -> list[str]:
        """A sentence for each measure whose score cannot be split, and so takes a single row."""
        wholes = self._pairs.filter(pl.col("similarity").is_null()).to_dicts()
        names = (row.get("measure", self.measure) for row in wholes)
        return [f"{name} has no parts to show, only a whole score." for name in names]

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each pair of terms, the largest `contribution` first.

        The contributions add up to `score`. The other columns are the `term`, `name` and `major` of
        each side (ending in `_a` and `_b`), their `similarity` and the `path` between them.
        """
        return self._pairs

    def _tables(self, for_all_rows: str) -> Iterator[TextTable]:
        is_sum = "measure" in self._pairs.columns
        publications = self._publications.select("id", "title").rows()
        header = ["", publications[0][0], publications[1][0], "Similarity", "Contribution"]
        header += ["Measure"] if is_sum else []

        rows, paths = [], []
        shown = self._pairs.head(_ROWS_SHOWN if is_sum or not self.notes else 0)
        for rank, row in enumerate(shown.iter_rows(named=True), 1):
            numbers = decimal(row["similarity"]), decimal(row["contribution"], 6)
            measure = [row["measure"]] if is_sum else []
            rows.append([str(rank), _term(row, "a"), _term(row, "b"), *numbers, *measure])
            if row["term_a"] != row["term_b"] and row["path"]:
                paths.append(f"Path {rank}: {row['path']}")
        if len(rest := self._pairs["contribution"][_ROWS_SHOWN:]):
            total = ["", counted(len(rest), "more pair"), "", "", decimal(float(rest.sum()), 6)]
            rows.append([*total, ""] if is_sum else total)

        has_stars = self._pairs.select(pl.any_horizontal("major_a", "major_b").any()).item()
        key = "* marks a major term. " * bool(has_stars) + f"{for_all_rows} lists every pair."
        notes = [
            *self.notes,
            *(["No pair of terms adds to the score."] if self._pairs.is_empty() else []),
            *([key] if self._pairs.height > len(self.notes) else []),
            *(f"{id_}: {title}" for id_, title in publications if title),
            *paths,
        ]
        title = f"{self.measure} = {decimal(self.score, 6)}"
        yield TextTable(title, header, rows, notes, text_columns=(1, 2, 5))


def _term(row: dict[str, Any], side: str) -> str:
    """Return the name of one term of a pair, with a star if it is major."""
    name = row[f"name_{side}"] or ("(whole score)" if row["similarity"] is None else "(none)")
    return f"{name}*" if row[f"major_{side}"] else name
