"""A small table of text, laid out once and then rendered for each medium."""

import io
import math
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from meshrel_cli.messages import printable


@dataclass(frozen=True)
class Sheet:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    text_columns: Sequence[int] = (0,)  # the others hold numbers

    def to_text(self) -> str:
        from rich import box
        from rich.console import Console
        from rich.table import Table
        from rich.text import Text

        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0))
        for index, name in enumerate(self.header):
            is_text = index in self.text_columns
            table.add_column(
                Text(name),
                justify="left" if is_text else "right",
                overflow="fold",
                no_wrap=not is_text,
            )
        for row in self.rows:
            table.add_row(*(Text(printable(cell)) for cell in row))

        width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 200
        text = io.StringIO()
        # A terminal too narrow for the numbers wraps the lines, rather than losing digits.
        console = Console(file=text, width=max(width, 80), color_system=None)
        for part in (Text(printable(self.title)), table, *map(Text, map(printable, self.notes))):
            console.print(part)
        return "".join(f"{line.rstrip()}\n" for line in text.getvalue().splitlines())


def decimal(value: float | None, places: int = 3, sign: str = "") -> str:
    if value is None or math.isnan(value):
        return "n/a"
    return f"{value:{sign}z.{places}f}"
