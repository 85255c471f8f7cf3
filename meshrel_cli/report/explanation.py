"""The term pairs that make up one score."""

import polars as pl

from meshrel_cli.messages import counted
from meshrel_cli.report.output import as_tsv
from meshrel_cli.report.sheet import Sheet, decimal

_ROWS_SHOWN = 20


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
        rows = [
            [
                *(f"{row[f'name_{s}'] or '(none)'}{'*' * bool(row[f'major_{s}'])}" for s in "ab"),
                decimal(row["similarity"]),
                decimal(row["contribution"], 6),
                row["path"] if row["term_a"] != row["term_b"] else "(shared)" * bool(row["term_a"]),
            ]
            for row in self._pairs.head(_ROWS_SHOWN).iter_rows(named=True)
        ]
        rest = self._pairs["contribution"][_ROWS_SHOWN:]
        if len(rest):
            total = decimal(float(rest.sum()), 6)
            rows.append(
                [counted(len(rest), "more pair"), "", "", total, "(--format tsv lists all)"]
            )
        publications = self._publications.select("id", "title").rows()
        sheet = Sheet(
            f"{self.measure} = {decimal(self.score, 6)}",
            [publications[0][0], publications[1][0], "Similarity", "Contribution", "Path"],
            rows,
            [
                "* marks a major term." if rows else "No pair of terms adds to the score.",
                *(f"{id_}: {title}" for id_, title in publications if title),
            ],
            text_columns=(0, 1, 4),
        )
        return sheet.to_text()
