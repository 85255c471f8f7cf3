"""The distances between terms."""

from collections.abc import Iterator

import polars as pl

from meshrel_cli.inputs.account import Account
from meshrel_cli.report.result import TableResult
from meshrel_cli.report.text_table import TextTable, decimal


class TermPairs(TableResult):
    """Pairs of terms, as `term_pairs` returns them.

    Attributes:
        graph: The graph that the distances were taken in, "unit" or "delta_ic".
    """

    def __init__(
        self, pairs: pl.DataFrame, graph: str, lambda_: float | str, account: Account
    ) -> None:
        super().__init__(account)
        self.graph = graph
        self._pairs, self._lambda = pairs, lambda_

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each pair of terms.

        The columns are the `term` (its id), `name` and `ic` of each side, ending in `_a` and `_b`,
        then `distance`, `similarity` and `path`. Without a path, the distance is infinite.
        """
        return self._pairs

    def _tables(self, for_all_rows: str) -> Iterator[TextTable]:
        rows, paths = [], []
        for number, (_, _, a, b, *values, path) in enumerate(self._pairs.iter_rows(), 1):
            rows.append([str(number), a, b, *map(decimal, values[:3]), decimal(values[3], 6)])
            if path != f"{a} → {b}":
                paths.append(f"Path {number}: {path or 'none'}")
        yield TextTable(
            f"Terms in the graph {self.graph}, with lambda={self._lambda}",
            ["", "Term a", "Term b", "IC a", "IC b", "Distance", "Similarity"],
            rows,
            paths if rows else ["The term has neither parents nor children."],
            text_columns=(1, 2),
        )
