"""The publications most related to some others."""

from collections.abc import Iterator

import polars as pl

from meshrel_cli.inputs.account import Account
from meshrel_cli.report.result import TableResult
from meshrel_cli.report.text_table import TextTable, decimal


class Neighbours(TableResult):
    """The nearest publications to each query, as `similar` returns them."""

    def __init__(self, queries: pl.DataFrame, found: pl.DataFrame, account: Account) -> None:
        super().__init__(account)
        self._queries = queries
        self._found = found

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each query and neighbour, with each query's best first.

        The columns are `id_a` (the query), `id_b`, `score`, and the `title`, `journal` and `year`
        of `id_b`.
        """
        return self._found

    def _tables(self, for_all_rows: str) -> Iterator[TextTable]:
        for query, heading in self._queries.select("id", "title").iter_rows():
            found = self._found.filter(id_a=query).select("id_b", "score", "year", "title")
            rows = [
                [id_, decimal(score, 6), str(year or ""), title or ""]
                for id_, score, year, title in found.iter_rows()
            ]
            caption = f"{query}: {heading}" if heading else query
            yield TextTable(caption, ["Id", "Score", "Year", "Title"], rows, text_columns=(0, 3))
