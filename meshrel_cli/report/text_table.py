"""A small table of text, laid out once and then rendered for each medium."""

import html
import io
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from meshrel_cli.messages import printable
from meshrel_cli.report.output import terminal_width

_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    **{  # pdfLaTeX refuses Greek text
        letter: f"$\\{unicodedata.name(letter).split()[-1].lower().replace('lamda', 'lambda')}$"
        for letter in "αβγδεζηθικλμνξπρστυφχψω"
    },
    **{s: f"$\\{name}$" for s, name in zip("Δ≥≤≈", ["Delta", "geq", "leq", "approx"], strict=True)},
}
_PAGE_WIDTH, _COLUMN_GAP = 345, 6  # points, in LaTeX's article


@dataclass(frozen=True)
class TextTable:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    text_columns: Sequence[int] = (0,)  # the others hold numbers
    # Groups of columns. A terminal that is too narrow for all shows each with the first column.
    parts: Sequence[Sequence[int]] = ()
    bold: Collection[
        tuple[int, int]
    ] = ()  # the row and column of cells whose first line stands out

    def to_text(self) -> str:
        from rich import box
        from rich.cells import cell_len
        from rich.console import Console
        from rich.table import Table
        from rich.text import Text

        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0))
        width, narrowest, widest = terminal_width(), 0, 0
        for index, column in enumerate(zip(self.header, *self.rows, strict=True)):
            is_text = index in self.text_columns
            table.add_column(
                Text(printable(column[0])),
                justify="left" if is_text else "right",
                overflow="fold",
                no_wrap=not is_text,
            )
            narrowest += 2 + min(max(map(cell_len, column)), 18 if is_text else 99)
            widest += 2 + max(map(cell_len, column))
        for row in self.rows:
            # A measure's name that does not fit then breaks between its parameters.
            cells = (re.sub(r",(?=\w+=)", ", ", c) if widest > width else c for c in row)
            table.add_row(*(Text(printable(cell)) for cell in cells))

        text = io.StringIO()
        # A terminal too narrow for the numbers wraps the lines, rather than losing digits.
        console = Console(file=text, width=max(width, narrowest), color_system=None)
        title, *notes = (Text(printable(line)) for line in (self.title, *self.notes))
        body: list[Table | Text] = [table] if self.rows else []
        if self.rows and self.parts and widest > width:
            blocks = ("\n".join(self._part_lines(part, width)) for part in self.parts if part)
            body, console.width = [Text("\n\n".join(blocks))], width
        for part in (title, *body, *notes):
            console.print(part)
        return "".join(f"{line.rstrip()}\n" for line in text.getvalue().splitlines())

    def _part_lines(self, columns: Sequence[int], width: int) -> list[str]:
        """Lay out some columns beside the first or, if they do not fit there, below its cells."""
        from rich.cells import cell_len

        rows = [[printable(row[i]) for i in (0, *columns)] for row in (self.header, *self.rows)]
        widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

        def padded(row: list[str]) -> list[str]:
            gaps = (" " * (most - cell_len(cell)) for cell, most in zip(row, widths, strict=True))
            return [
                cell + gap if i in self.text_columns else gap + cell
                for i, cell, gap in zip((0, *columns), row, gaps, strict=True)
            ]

        for gap in ("  ", " "):
            lines = [gap.join(padded(row)) for row in rows]
            if cell_len(lines[0]) <= width:
                return [lines[0], "─" * cell_len(lines[0]), *lines[1:]]
        header, *cells = ("    " + "  ".join(padded(row)[1:]) for row in rows)
        stacked = ([name, line] for (name, *_), line in zip(rows[1:], cells, strict=True))
        rule = "─" * min(width, max(widths[0], cell_len(header)))
        return [header, rule, *(line for pair in stacked for line in pair if line)]

    def to_html(self) -> str:
        """Return a fragment for a notebook, whose MathJax is told to leave dollar signs alone."""

        def escaped(text: str) -> str:
            return html.escape(printable(text))

        def row(tag: str, cells: Sequence[str]) -> str:
            sides = ("left" if i in self.text_columns else "right" for i in range(len(cells)))
            tagged = (
                f'<{tag} style="text-align: {side}">{escaped(cell)}</{tag}>'
                for side, cell in zip(sides, cells, strict=True)
            )
            return f"<tr>{''.join(tagged)}</tr>"

        lines = [
            '<div class="tex2jax_ignore mathjax_ignore">',
            f"<p><strong>{escaped(self.title)}</strong></p>",
            f"<table><thead>{row('th', self.header)}</thead><tbody>",
            *(row("td", cells) for cells in self.rows),
            "</tbody></table>",
            *(f"<p><small>{escaped(note)}</small></p>" for note in self.notes),
            "</div>",
        ]
        return "\n".join(lines)

    def to_markdown(self) -> str:
        rules = ["---" if i in self.text_columns else "--:" for i in range(len(self.header))]
        rows = [[*map(" ".join, row)] for row in self._lines(_markdown, "**{}**")]
        table = "\n".join(f"| {' | '.join(row)} |" for row in (rows[0], rules, *rows[1:]))
        return "\n\n".join([_markdown(self.title), table, *map(_markdown, self.notes)]) + "\n"

    def fitted(self) -> list["TextTable"]:
        """Divide the columns over as many tables as it takes for `to_latex` to fit a page."""
        columns = zip(self.header, *self.rows, strict=True)
        first, *widths = (_COLUMN_GAP + max(map(_points, column)) for column in columns)
        groups, used = [[0]], first
        for place, width in enumerate(widths, 1):
            if used + width > _PAGE_WIDTH and groups[-1][1:]:
                groups, used = [*groups, [0]], first
            groups[-1].append(place)
            used += width
        return [
            replace(
                self,
                title=self.title + (" (continued)" if group is not groups[0] else ""),
                header=[self.header[place] for place in group],
                rows=[[row[place] for place in group] for row in self.rows],
                text_columns=[group.index(place) for place in self.text_columns if place in group],
                bold={(row, group.index(place)) for row, place in self.bold if place in group},
            )
            for group in groups
        ]

    def to_latex(self) -> str:
        """Return a `table` environment that needs no package."""
        alignment = "".join("l" if i in self.text_columns else "r" for i in range(len(self.header)))
        header, *rows = (
            "\n".join(" & ".join(line) + r" \\" for line in zip_longest(*row, fillvalue=""))
            for row in self._lines(_latex, r"\textbf{{{}}}")
        )
        if any("\n" in row for row in rows):  # a gap shows which lines belong together
            rows = [f"{row}[3pt]" for row in rows]
        lines = [
            *(
                r"\begin{table}",
                r"\centering\scriptsize\setlength{\tabcolsep}{3pt}",
                rf"\caption{{{_latex(self.title)}}}",
            ),
            *(rf"\begin{{tabular}}{{{alignment}}}", r"\hline", header, r"\hline", *rows, r"\hline"),
            *(r"\end{tabular}", r"\par\smallskip\raggedright", *map(_latex, self.notes)),
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"

    def _lines(self, escaped: Callable[[str], str], bold: str) -> Iterator[list[list[str]]]:
        """Yield the header and each row, with every cell as its lines in some markup."""
        for place, row in enumerate([self.header, *self.rows], -1):
            cells = [[*map(escaped, cell.split("\n"))] for cell in row]
            for column, lines in enumerate(cells):
                lines[0] = bold.format(lines[0]) if (place, column) in self.bold else lines[0]
            yield cells


def decimal(value: float | None, places: int = 3, sign: str = "") -> str:
    """Format a number to so many places, or as "n/a".

    `sign="+"` is for differences. They always show their true sign, with more places if need be.
    """
    if value is None or math.isnan(value):
        return "n/a"
    if sign and not round(value, places):
        if not round(value, 12):
            return f"{0:.{places}f}"
        places = -int(f"{value:.0e}".partition("e")[2])
    return f"{value:{sign}z.{places}f}"


def shortened(text: str, most: int) -> str:
    """Return the text without control characters, ending in an ellipsis if it had to be cut."""
    return printable(text if len(text) <= most else f"{text[: most - 1].rstrip()}…")


def _points(cell: str) -> float:
    """Estimate the width of a cell's longest line in LaTeX's script size."""
    extra = dict.fromkeys(" .,()_ilft", -1.3) | dict.fromkeys("+-=mw", 2)
    return max(sum(3.95 + extra.get(sign, 0) for sign in line) for line in cell.split("\n"))


def _markdown(text: str) -> str:
    # An underscore inside a word, as in soft_cosine, is no markup.
    text = re.sub(r"[\\`*\[\]|$~#!]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _latex(text: str) -> str:
    text = printable(text).translate(str.maketrans(_LATEX))
    return re.sub(r"(?<![^ (}])-(?=\d)", "$-$", text)
