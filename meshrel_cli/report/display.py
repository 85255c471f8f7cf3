"""How a result shows itself at Python's prompt and in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from meshrel_cli.messages import counted
from meshrel_cli.report.text_table import TextTable, shortened

MOST_ROWS = 20
_MOST_TABLES = 3
_LONGEST_TEXT = 400


class Displayed(ABC):
    """Gives a result a `repr` and a table for notebooks, both cut to a length that can be read."""

    @abstractmethod
    def _tables(self, for_all_rows: str) -> Iterator[TextTable]:
        """Yield the tables for a person to read.

        `for_all_rows` is the option or method that a note should name for the complete data.
        """

    def _closing_notes(self) -> list[str]:
        """Return what to say under the last table, since a notebook may not show the log."""
        return []

    def __repr__(self) -> str:
        text = "\n".join(table.to_text() for table in self._shown_tables())
        return f"<{type(self).__name__}>\n{text.rstrip()}"

    def _repr_html_(self) -> str:
        return "\n".join(table.to_html() for table in self._shown_tables())

    def _shown_tables(self) -> list[TextTable]:
        tables = self._tables("to_frame()")
        *earlier, last = map(_cut, islice(tables, _MOST_TABLES))
        more = ["More tables are not shown. to_frame() has their rows."] if any(tables) else []
        return [*earlier, replace(last, notes=[*last.notes, *more, *self._closing_notes()])]


def not_shown(row_count: int) -> list[str]:
    """Return the note for a table of so many rows, if it is too long to show whole."""
    hidden = row_count - MOST_ROWS
    return [f"{counted(hidden, 'more row')} not shown."] if hidden > 0 else []


def _cut(table: TextTable) -> TextTable:
    def short(text: str) -> str:
        return shortened(text, _LONGEST_TEXT)

    return replace(
        table,
        title=short(table.title),
        rows=[list(map(short, row)) for row in table.rows[:MOST_ROWS]],
        notes=[*not_shown(len(table.rows)), *map(short, table.notes)],
    )
