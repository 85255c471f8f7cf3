"""Delimited text with a header, as spreadsheets and data frames write it."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, islice

from meshrel_cli.errors import DataError
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.limits import LINE_LENGTH
from meshrel_cli.formats.quoting import (
    has_swallowed_a_row,
    mended_row,
    unpadded,
    with_quotes_as_text,
)
from meshrel_cli.messages import counted, listed, log

_DELIMITERS = "\t", ",", ";", "|", " "
LINES_ABOVE_HEADER = 50
_LINES_IN_HEADER = 20

csv.field_size_limit(max(csv.field_size_limit(), LINE_LENGTH))


def column_key(title: str) -> str:
    """Normalise a column's title, so that `PubMed ID`, `pubmed_id` and `PubMedID` are equal."""
    return re.sub(r"[\W_]+", "", title).lower()


def value_key(name: str) -> str:
    """Normalise a name's letter case and Unicode form, and turn pandas' `2.0` back into `2`."""
    return re.sub(r"^(\d+)\.0$", r"\1", unicodedata.normalize("NFKC", name).casefold())


@dataclass(frozen=True)
class Table:
    file: InputFile
    titles: Sequence[str]  # as the header spells them
    delimiter: str
    header_line: int
    is_ours: bool = False  # meshrel wrote it

    @cached_property
    def columns(self) -> list[str]:
        """The titles as `column_key` spells them."""
        return [column_key(title) for title in self.titles]

    @cached_property
    def names(self) -> list[str]:
        """The titles, with a name of its own for a column that has none or that of another."""
        names: dict[str, None] = {}
        for place, title in enumerate(self.titles, 1):
            name = title or f"column {place}"
            numbered = (f"{name} ({number})" for number in count(2))
            names[next(n for n in numbered if n not in names) if name in names else name] = None
        return list(names)

    def as_written_by_meshrel(self) -> "Table":
        """Return the table without the apostrophes that our CSV has in front of formulas."""
        titles = self.titles if self.delimiter == "\t" else list(map(_unprotected, self.titles))
        return replace(self, titles=titles, is_ours=True)

    def place_of(self, name: str) -> int | None:
        """Return the position of the column that a user means by a name, however it is spelled."""
        if name in self.names:
            return self.names.index(name)
        keys = list(map(column_key, self.names))
        return (
            keys.index(column_key(name)) if column_key(name) and column_key(name) in keys else None
        )

    def announce(self, places: Mapping[str, Sequence[int]], traits: Sequence[str] = ()) -> None:
        """Log one line that says which columns are read in which role, and how many are not."""
        parts = []
        for role, own in places.items():
            names = listed([self.names[place] for place in own], 3, " + ")
            parts.append(role if names == role else f"{role}={names}")
        unread = len(self.titles) - len({place for own in places.values() for place in own})
        about = f" ({'; '.join(traits)})" if traits else ""
        log.info(
            f"{self.file.name}{about}: reading {', '.join(parts) or 'nothing'}; "
            f"{counted(unread, 'column')} not read."
        )

    def data_above(self) -> DataError | None:
        """Return an error if a line above the header has a number that looks like an id."""
        own_lines = 1 + "".join(self.titles).count("\n")
        for number, line in enumerate(
            self.file.opening.split("\n")[: max(self.header_line - own_lines, 0)], 1
        ):
            cells = [] if _is_comment(line) else _split(line, self.delimiter)
            if any(re.fullmatch(r"\s*\d{5,}\s*", cell) for cell in cells):
                problem = "data stands above the header. Move the header to the top."
                return self.file.error(problem, number)
        return None

    def column(self, names: Sequence[str]) -> int | None:
        """Return the position of the first of these names that is a column of the table."""
        for name in names:
            if self.columns.count(name) > 1:
                raise self.file.error(f"two columns are named '{name}'.", self.header_line)
            if name in self.columns:
                return self.columns.index(name)
        return None

    def choose(self, names: Sequence[str]) -> int:
        """Return the position of the first of these columns, and warn if there are others too."""
        chosen, *rivals = (name for name in names if name in self.columns)
        if rivals:
            log.warning(f"{self.file.name}: reading the column {chosen}, not {listed(rivals)}.")
        return self.column([chosen]) or 0

    def rows(self, needed: Sequence[int | None] = ()) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and the trimmed cells of each row, skipping repeated headers.

        A short row is padded with blanks, unless it lacks one of the `needed` columns.
        """
        width = len(self.columns)
        shortest = max((column + 1 for column in needed if column is not None), default=0)
        first_title = self.columns[0]
        is_protected = self.is_ours and self.delimiter != "\t"
        for line, cells in split_rows(
            self.file, self.delimiter, self.header_line, width, self.is_ours
        ):
            if len(cells) < shortest or any(cells[width:]):
                raise self.file.error(
                    f"the header has {width} columns and this row has {len(cells)}. "
                    "The file may be cut off, or a cell may need quotes. If the rows have names, "
                    "leave those out, as with R's row.names = FALSE.",
                    line,
                )
            could_be_header = not cells[0].isdigit() and column_key(cells[0]) == first_title
            if not (could_be_header and list(map(column_key, cells)) == self.columns):
                cells = list(map(_unprotected, cells)) if is_protected else cells
                yield line, cells + [""] * (width - len(cells))


def possible_tables(file: InputFile) -> Iterator[Table]:
    """Yield a table for each early line and each delimiter that divides it into several cells."""
    lines = file.opening.split("\n")
    for number, line in enumerate(lines[:LINES_ABOVE_HEADER], 1):
        for delimiter in _DELIMITERS:
            if delimiter in line or line.count('"') % 2:
                titles, length = _header(lines[number - 1 : number + _LINES_IN_HEADER], delimiter)
                is_prose = delimiter == " " and (len(titles) > 4 or line.lstrip().startswith("#"))
                if len(titles) > 1 and not is_prose:
                    yield Table(file, titles, delimiter, number + length - 1)


def first_line_as_header(file: InputFile) -> Table | None:
    """Return the file as a table of one column, under its first line that is no comment."""
    for number, line in enumerate(file.opening.split("\n"), 1):
        if line.strip() and not _is_comment(line):
            return Table(file, [line.strip('" ')], "\t", number)
    return None


def find_table(file: InputFile, fits: Callable[[list[str]], bool]) -> Table | None:
    """Return the table under the first header that `fits`, for a kind with fixed columns.

    A table of publications has a `Layout` instead.
    """
    table = next((table for table in possible_tables(file) if fits(table.columns)), None)
    if table and (fault := table.data_above()):
        raise fault
    return table


def guess_delimiter(file: InputFile) -> str:
    """Guess the delimiter of a file that has no header."""
    text = re.sub(r"(?m)^#.*", "", file.opening)
    return next((delimiter for delimiter in "\t;," if delimiter in text), " ")


def split_rows(
    file: InputFile, delimiter: str, after: int = 0, width: int = 0, is_ours: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and trimmed cells of each row that is not blank or a comment.

    `after` is the line of the header and `width` its number of columns, if there is one. A file
    that `is_ours` has sound quoting.
    """
    start, row_lines = 0, list[str]()
    commented_out: list[str] = []
    may_misquote = delimiter == "\t" and not (is_ours or file.is_converted)

    def lines() -> Iterator[str]:
        nonlocal start
        for number, line in islice(file.lines(), after, None):
            if start or not _is_comment(line):
                if not start and width and may_misquote and '"' in line:
                    line = with_quotes_as_text(line, width)
                start = start or number
                row_lines.append(line.strip() if delimiter == " " else unpadded(line, delimiter))
                yield row_lines[-1] + "\n"
            elif after and _looks_like_a_row(line, delimiter, width):
                commented_out.append(str(number))

    source = lines()
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        try:
            row = next(reader, None)
        except csv.Error as error:
            first = start
            if (row := mended_row(row_lines, source, delimiter, width)) is None:
                problem = f"a quotation mark is not closed ({error}). The file may be cut off."
                raise file.error(problem, first) from error
        if row is None:
            break
        if may_misquote and len(row_lines) > 1 and has_swallowed_a_row(row, width):
            raise file.error("a quotation mark here runs over the next rows. Remove it.", start)
        if any(cells := [cell.strip() for cell in row]):
            yield start, cells
        start = 0
        row_lines.clear()
    if commented_out:
        log.warning(
            f"{file.name}: {counted(len(commented_out), 'row')} with # in front skipped as "
            f"comments, on line {listed(commented_out, 5)}."
        )


def _header(lines: list[str], delimiter: str) -> tuple[list[str], int]:
    """Return the cells of the first row and its number of lines, as a title may have breaks."""
    if delimiter != " " and lines[0].count('"') % 2:
        text = (line + "\n" for line in lines)
        reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True, strict=True)
        with suppress(csv.Error):
            return [cell.strip() for cell in next(reader)], reader.line_num
    return [cell.strip() for cell in _split(lines[0], delimiter)], 1


def _unprotected(cell: str) -> str:
    """Remove the apostrophe with which our CSV keeps a spreadsheet from seeing a formula."""
    return cell[1:] if cell[:1] == "'" and re.match(r"'+\s*[=+\-@]", cell) else cell


def _is_comment(line: str) -> bool:
    return line == "#" or line.startswith(("# ", "##"))


def _looks_like_a_row(comment: str, delimiter: str, width: int) -> bool:
    is_full = delimiter != " " and 1 < width <= comment.count(delimiter) + 1
    return is_full or re.search(rf"{re.escape(delimiter)}\d", comment) is not None


def _split(line: str, delimiter: str) -> list[str]:
    line = line.strip() if delimiter == " " else line
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
