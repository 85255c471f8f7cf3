"""Users' own cells, kept with their publications so that a result can give them back."""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from meshrel_cli.formats.decision_words import marks_a_duplicate
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import table_layout
from meshrel_cli.formats.screening.decisions import Decisions
from meshrel_cli.formats.screening.sheets import Sheet, read_sheet
from meshrel_cli.inputs.arguments import Inputs
from meshrel_cli.inputs.collection import Collection
from meshrel_cli.inputs.given import Given
from meshrel_cli.inputs.requests import Publications, ids_of_rows
from meshrel_cli.model.decisions import Decision


class Page(NamedTuple):
    """A sheet, with the publication that each of its rows is."""

    sheet: Sheet
    ids: pl.Series
    decisions: Decisions | None = None

    def labels(self) -> Iterator[tuple[tuple[str, str], str]]:
        """Yield the column in lower case and the id, then the cell, for each decided row."""
        for name in self.decisions.columns.names if self.decisions else ():
            said = self.decisions.of_rows if self.decisions else []
            for id_, cell, own in zip(self.ids, self.sheet.columns[name], said, strict=True):
                if own is not Decision.NONE:
                    yield (name.casefold(), id_), cell

    def marked_duplicates(self) -> set[str]:
        """Return the publications of which every row here says that it is a duplicate."""
        names = self.decisions.columns.names if self.decisions else []
        marks = {c for name in names for c in {*self.sheet.columns[name]} if marks_a_duplicate(c)}
        rows = list(zip(self.ids, *(self.sheet.columns[name] for name in names), strict=True))
        return {*self.ids} - {id_ for id_, *cells in rows if marks.isdisjoint(cells)}


class WithCells(Publications):
    """A request for publications that also keeps the cells of its tables, as `pages`."""

    def __init__(self, inputs: Inputs | None) -> None:
        super().__init__(inputs)
        self.pages: list[Page] = []

    def rows_in(self, file: InputFile, given: Given) -> pl.DataFrame:
        rows, layout = super().rows_in(file, given), table_layout(file, given.conventions)
        if layout and not layout.has_no_other_cells and file not in given.link_tables:
            self.pages += pages_of(read_sheet(file, given.conventions), rows, given)
        return rows

    def named_pages(self, collection: Collection) -> list[Page]:
        """Return the pages, with the ids that the output has."""
        return [page._replace(ids=collection.names.of(page.ids)) for page in self.pages]


def pages_of(sheet: Sheet | None, rows: pl.DataFrame, given: Given) -> Iterator[Page]:
    """Yield a sheet's page, if each of its rows is a publication. `rows` are the file's ids."""
    if sheet:
        each = ids_in(sheet, given) if sheet.file in given.files else rows
        if each.height == len(sheet.lines):  # or else it is a list with a title above it
            yield Page(sheet, each["id"])


def ids_in(sheet: Sheet, given: Given) -> pl.DataFrame:
    return ids_of_rows(sheet.layout, given) if sheet.layout else given.files[sheet.file]
