"""The publications most related to some others."""

import polars as pl

from meshrel_cli.inputs.account import Account
from meshrel_cli.report.result import TableResult
from meshrel_cli.report.text_table import TextTable, decimal


class Neighbours(TableResult):
    """What `similar` returns."""

    def __init__(self, queries: pl.DataFrame, found: pl.DataFrame, account: Account) -> None:
        super().__init__(account)
        self._queries = queries
        self._found = found

    def to_frame(self) -> pl.DataFrame:
        """`id_a`, `id_b`, `score`, then the `title`, `journal` and `year` of `id_b`, best first."""
        return self._found

    def to_text(self) -> str:
        sections = []
        for query, heading in self._queries.select("id", "title").iter_rows():
            found = self._found.filter(id_a=query).select("id_b", "score", "year", "title")
            rows = [
                [id_, decimal(score, 6), str(year or ""), title or ""]
                for id_, score, year, title in found.iter_rows()
            ]
            caption = f"{query}: {heading}" if heading else query
            sections.append(
                TextTable(caption, ["Id", "Score", "Year", "Title"], rows, text_columns=(0, 3))
            )
        return "\n".join(table.to_text() for table in sections)
