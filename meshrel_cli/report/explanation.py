"""The parts that make up one score."""

import polars as pl

from meshrel_cli.inputs.account import Account
from meshrel_cli.messages import counted
from meshrel_cli.report.result import TableResult
from meshrel_cli.report.text_table import TextTable, decimal

_ROWS_SHOWN = 12
_KEY = "* marks a major term. --format tsv lists every pair."


class Explanation(TableResult):
    """What `explain` returns."""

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
        """A sentence for each measure that has no parts, and so has one row for its whole score."""
        wholes = self._pairs.filter(pl.col("similarity").is_null()).to_dicts()
        names = (row.get("measure", self.measure) for row in wholes)
        return [f"{name} has no parts to show, only a whole score." for name in names]

    def to_frame(self) -> pl.DataFrame:
        """A row for each pair of terms, largest `contribution` first. They add up to `score`."""
        return self._pairs

    def to_text(self) -> str:
        rows, paths, is_sum = [], [], "measure" in self._pairs.columns
        shown = self._pairs.head(_ROWS_SHOWN if is_sum or not self.notes else 0)
        for rank, row in enumerate(shown.iter_rows(named=True), 1):
            blank = "(whole score)" if row["similarity"] is None else "(none)"
            terms = (f"{row[f'name_{s}'] or blank}{'*' * bool(row[f'major_{s}'])}" for s in "ab")
            rows.append(
                [str(rank), *terms, decimal(row["similarity"]), decimal(row["contribution"], 6)]
            )
            rows[-1] += [row["measure"]] if is_sum else []
            if row["term_a"] != row["term_b"] and row["path"]:
                paths.append(f"Path {rank}: {row['path']}")
        rest = self._pairs["contribution"][_ROWS_SHOWN:]
        if len(rest):
            rows.append(
                ["", counted(len(rest), "more pair"), "", "", decimal(float(rest.sum()), 6)]
                + [""] * is_sum
            )
        publications = self._publications.select("id", "title").rows()
        table = TextTable(
            f"{self.measure} = {decimal(self.score, 6)}",
            ["", publications[0][0], publications[1][0], "Similarity", "Contribution"]
            + ["Measure"] * is_sum,
            rows,
            [
                *self.notes,
                *(["No pair of terms adds to the score."] if self._pairs.is_empty() else []),
                *([_KEY] if self._pairs.height > len(self.notes) else []),
                *(f"{id_}: {title}" for id_, title in publications if title),
                *paths,
            ],
            text_columns=(1, 2, 5),
        )
        return table.to_text()
