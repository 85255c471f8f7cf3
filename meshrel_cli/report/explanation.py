"""The term pairs that make up one score."""

import polars as pl

from meshrel_cli.messages import counted
from meshrel_cli.report.output import as_tsv
from meshrel_cli.report.text_table import TextTable, decimal

_ROWS_SHOWN = 12


class Explanation:
    """What `explain` returns."""

    def __init__(self, measure: str, score: float, publications: pl.DataFrame, pairs: pl.DataFrame):
        self.measure = measure
        self.score = score
        self._publications = publications
        self._pairs = pairs

    def to_frame(self) -> pl.DataFrame:
        """A row for each pair of terms, largest `contribution` first. They add up to `score`."""
        return self._pairs

    def to_tsv(self) -> str:
        return as_tsv(self._pairs)

    def to_text(self) -> str:
        rows, paths = [], []
        for rank, row in enumerate(self._pairs.head(_ROWS_SHOWN).iter_rows(named=True), 1):
            terms = (f"{row[f'name_{s}'] or '(none)'}{'*' * bool(row[f'major_{s}'])}" for s in "ab")
            rows.append(
                [str(rank), *terms, decimal(row["similarity"]), decimal(row["contribution"], 6)]
            )
            if row["term_a"] != row["term_b"] and row["path"]:
                paths.append(f"Path {rank}: {row['path']}")
        rest = self._pairs["contribution"][_ROWS_SHOWN:]
        if len(rest):
            rows.append(
                ["", counted(len(rest), "more pair"), "", "", decimal(float(rest.sum()), 6)]
            )
        publications = self._publications.select("id", "title").rows()
        table = TextTable(
            f"{self.measure} = {decimal(self.score, 6)}",
            ["", publications[0][0], publications[1][0], "Similarity", "Contribution"],
            rows,
            [
                "* marks a major term. --format tsv lists every pair."
                if rows
                else "No pair of terms adds to the score.",
                *(f"{id_}: {title}" for id_, title in publications if title),
                *paths,
            ],
            text_columns=(1, 2),
        )
        return table.to_text()
