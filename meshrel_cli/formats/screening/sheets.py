"""A reviewer's file as it was written: a row of named cells for each row or reference in it."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from meshrel_cli.formats.decision_words import Codes
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout import Layout
from meshrel_cli.formats.publications import bibtex, format_of, table_layout
from meshrel_cli.formats.publications.tagged import endnote as endnote_text
from meshrel_cli.formats.publications.tagged import ris
from meshrel_cli.formats.publications.xml import endnote
from meshrel_cli.formats.screening.cells import DecisionCells
from meshrel_cli.formats.screening.ris_cells import VERDICT_NOTE, cells_of, rank_in

_NOTES_IN: dict[object, Callable[[InputFile], Iterable[tuple[int | None, list[str]]]]] = {
    kind: kind.notes for kind in (bibtex, endnote, endnote_text)
}


@dataclass(frozen=True, eq=False)
class Sheet:
    """The cells of a file, by column. All its lists have an item for each row."""

    file: InputFile
    columns: dict[str, list[str]]  # under the names that the file gives them
    lines: list[int | None]
    layout: Layout | None = None  # unless the file has references
    verdicts: list[str] | None = None  # ASReview's note on each reference
    ranks: list[str] | None = None  # in our note on each reference
    is_whole: bool = True  # or else it has only the references' notes

    def decision_cells(self, codes: Codes) -> DecisionCells:
        return DecisionCells(self.columns, len(self.lines), codes)

    def without(self, names: Collection[str]) -> "Sheet":
        return replace(self, columns={n: own for n, own in self.columns.items() if n not in names})

    def rows_at(self, places: Sequence[int]) -> "Sheet":
        """Return these rows of a table, which may repeat."""
        columns = {name: [cells[p] for p in places] for name, cells in self.columns.items()}
        return Sheet(self.file, columns, [self.lines[p] for p in places], self.layout)


def read_sheet(file: InputFile, conventions: Conventions) -> Sheet | None:
    """Return the file's cells, or None for a format in which reviewers keep nothing."""
    kind = format_of(file, conventions)
    if kind is ris:
        return _of_references(file, ris.verbatim(file))
    if notes := _NOTES_IN.get(kind):
        entries = ((line, [("N1", text) for text in texts]) for line, texts in notes(file))
        return replace(_of_references(file, entries), is_whole=False)
    layout = table_layout(file, conventions)
    if layout is None or not layout.names_publications:
        return None
    is_a_list = not layout.has_records and (layout.is_a_list or layout.table.delimiter == " ")
    return None if is_a_list else of_table(layout)


def of_table(layout: Layout) -> Sheet:
    """Return a table's cells, less the columns that have neither a name nor any content."""
    table = layout.table
    rows, columns = list(table.rows()), dict[str, list[str]]()
    for place, (title, name) in enumerate(zip(table.titles, table.names, strict=True)):
        cells = [row[place] for _, row in rows]
        if title or any(cells):
            columns[name] = cells
    return Sheet(table.file, columns, [line for line, _ in rows], layout)


def _of_references(file: InputFile, entries: Iterable[tuple[int | None, ris.Entry]]) -> Sheet:
    lines, rows, verdicts, ranks = [], [], [], []
    for line, entry in entries:
        lines.append(line)
        rows.append(cells_of(entry))
        ranks.append(rank_in(entry))
        verdicts.append(" ".join(text for _, text in entry if VERDICT_NOTE.fullmatch(text)))
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: [row.get(name, "") for row in rows] for name in names}
    return Sheet(file, columns, lines, verdicts=verdicts, ranks=ranks)
