"""How one file is read."""

from collections.abc import Iterator, Mapping

import polars as pl

from meshrel_cli.inputs.account import Account
from meshrel_cli.inputs.inspection import Finding
from meshrel_cli.report.result import TableResult
from meshrel_cli.report.text_table import TextTable

_LONGEST_EXAMPLE = 120  # characters


class Inspection(TableResult):
    """The fields of a file, as `inspect_file` returns them.

    Attributes:
        content: What the file is, such as "RIS with 20 records".
    """

    def __init__(
        self, name: str, content: str, findings: Mapping[str, Finding], account: Account
    ) -> None:
        super().__init__(account)
        self.content, self._name = content, name
        rows = [(field, *finding) for field, finding in findings.items()]
        schema = pl.Schema({"field": str, "source": str, "filled": int, "example": str})
        example = pl.col("example").str.replace_all(r"\s+", " ")
        shortened = example.str.replace(rf"^(.{{{_LONGEST_EXAMPLE}}}).+", "${1}…")
        self._rows = pl.DataFrame(rows, schema, orient="row").with_columns(shortened)

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each `field`, such as pmid or title.

        `source` is its column or tag, `filled` the number of records that have it, and `example`
        the first of its values.
        """
        return self._rows

    def _tables(self, for_all_rows: str) -> Iterator[TextTable]:
        rows = [[f, s or "", f"{n:,}", e or ""] for f, s, n, e in self._rows.iter_rows()]
        header = ["Field", "Source", "Filled", "Example"]
        yield TextTable(f"{self._name}: {self.content}", header, rows, text_columns=(0, 1, 3))
