"""Delimited text with a header, as spreadsheets and data frames write it."""

import csv
import re
import unicodedata
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.limits import LINE_LENGTH
from meshrel_cli.messages import counted, listed, log

_DELIMITERS = "\t", ",", ";", "|", " "
LINES_ABOVE_HEADER = 50
_LINES_IN_HEADER = 20
_OPEN_CELL = re.compile(r'"(?:[^"]++|"")*+')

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
    columns: list[str]  # as `column_key` spells them
    delimiter: str
    header_line: int
    titles: Sequence[str] = ()  # the columns as the header spells them

    @property
    def is_a_ranking(self) -> bool:
        """Whether `rank` wrote the table, in an earlier round of a screening."""
        return "nearestseed" in self.columns or {"rank", "id", "reasons"} <= {*self.columns}

    def column(self, names: Sequence[str]) -> int | None:
        """Return the position of the first of these names that is a column of the table."""
        for name in names:
            if self.columns.count(name) > 1:
                raise self.file.error(f"two columns are named '{name}'.", self.header_line)
            if name in self.columns:
                return self.columns.index(name)
        return None

    def choose(self, names: Sequence[str], alike: Container[str] = ()) -> int:
        """Return the position of the first of these columns, one of which must exist.

        Warn if the table has others of them too, except those named in `alike`.
        """
        chosen, *others = (name for name in names if name in self.columns)
        if rivals := [name for name in others if name not in alike]:
            log.warning(f"{self.file.name}: reading the column {chosen}, not {listed(rivals)}.")
        return self.column([chosen]) or 0

    def rows(self, needed: Sequence[int | None] = ()) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and the trimmed cells of each row, skipping repeated headers.

        A short row is padded with blanks, unless it lacks one of the `needed` columns.
        """
        width = len(self.columns)
        shortest = max((column + 1 for column in needed if column is not None), default=0)
        first_title = self.columns[0]
        is_protected = self.is_a_ranking and self.delimiter != "\t"
        for line, cells in split_rows(self.file, self.delimiter, self.header_line, width):
            if len(cells) < shortest or any(cells[width:]):
                raise self.file.error(
                    f"the header has {width} columns and this row has {len(cells)}. "
                    "The file may be cut off, a cell may need quotes, or the rows may have names.",
                    line,
                )
            could_be_header = not cells[0].isdigit() and column_key(cells[0]) == first_title
            if not (could_be_header and _column_keys(cells) == self.columns):
                cells = list(map(_unprotected, cells)) if is_protected else cells
                yield line, cells + [""] * (width - len(cells))


def find_table(file: InputFile, fits: Callable[[list[str]], bool]) -> Table | None:
    """Return the table under the first header that `fits`. A title may stand above it."""
    above: list[tuple[int, str]] = []
    lines = file.opening.split("\n")
    for number, line in enumerate(lines[:LINES_ABOVE_HEADER], 1):
        for delimiter in _DELIMITERS:
            titles, length = _header(lines[number - 1 : number + _LINES_IN_HEADER], delimiter)
            columns = _column_keys(titles)
            is_prose = delimiter == " " and (len(columns) > 4 or line.lstrip().startswith("#"))
            if len(columns) > 1 and not is_prose and fits(columns):
                _refuse_data_above(file, above, delimiter)
                table = Table(file, columns, delimiter, number + length - 1, titles)
                if table.is_a_ranking and delimiter != "\t":
                    return replace(table, titles=list(map(_unprotected, titles)))
                return table
        above.append((number, line))
    return None


def find_single_column(file: InputFile, names: Container[str]) -> Table | None:
    """Return the file as a table of one column, if its first line is one of these names."""
    lines = enumerate(file.opening.split("\n"), 1)
    rows = ((number, line) for number, line in lines if line.strip() and not _is_comment(line))
    number, header = next(rows, (0, ""))
    table = Table(file, [column_key(header)], "\t", number, [header.strip('" ')])
    return table if column_key(header) in names else None


def guess_delimiter(file: InputFile) -> str:
    """Guess the delimiter of a file that has no header."""
    text = re.sub(r"(?m)^#.*", "", file.opening)
    return next((delimiter for delimiter in "\t;," if delimiter in text), " ")


def split_rows(
    file: InputFile, delimiter: str, after: int = 0, width: int = 0
) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and trimmed cells of each row that is not blank or a comment.

    `after` is the line of the header and `width` its number of columns, if there is one.
    """
    start = 0
    commented_out: list[str] = []

    def lines() -> Iterator[str]:
        nonlocal start
        for number, line in islice(file.lines(), after, None):
            if start or not _is_comment(line):
                if not start and width and delimiter == "\t" and '"' in line:
                    line = _with_quotes_as_text(line, width)
                start = start or number
                yield (line.strip() if delimiter == " " else _unpadded(line, delimiter)) + "\n"
            elif after and re.search(rf"{re.escape(delimiter)}\d", line):
                commented_out.append(str(number))

    try:
        for row in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True):
            cells = [cell.strip() for cell in row]
            if delimiter == "\t" and _has_swallowed_a_row(row):
                raise file.error("a quotation mark here runs over the next rows. Remove it.", start)
            if any(cells):
                yield start, cells
            start = 0
    except csv.Error as error:
        problem = f"a quotation mark is not closed ({error}). The file may be cut off."
        raise file.error(problem, start) from error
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
    return cell[1:] if cell[:1] == "'" and re.match(r"'\s*[=+\-@]", cell) else cell


def _column_keys(header: list[str]) -> list[str]:
    keys = [column_key(cell) for cell in header]
    # In Web of Science, ID is no id. A ranking of its records has an id of ours.
    if "ti" in keys and {"de", "ut"} & {*keys} and "nearestseed" not in keys:
        return ["keywordsplus" if key == "id" and place else key for place, key in enumerate(keys)]
    return keys


def _with_quotes_as_text(line: str, width: int) -> str:
    """Escape the quotation marks that start a cell of a whole row, but do not enclose it.

    Web of Science and many scripts divide cells by tabs and never quote them.
    """
    cells = line.split("\t")
    if len(cells) < width or any(cell.strip() for cell in cells[width:]):
        return line
    for place, cell in enumerate(map(str.strip, cells)):
        may_go_on = place == len(cells) - 1 and _OPEN_CELL.fullmatch(cell)  # on the next line
        is_enclosed = cell.endswith('"') and _OPEN_CELL.fullmatch(cell[:-1])
        if cell.startswith('"') and not (is_enclosed or may_go_on):
            cells[place] = '"' + cell.replace('"', '""') + '"'
    return "\t".join(cells)


def _has_swallowed_a_row(row: list[str]) -> bool:
    """Return whether a stray quotation mark has pulled later rows into one of the cells."""
    return "\n" in "".join(row) and any(
        re.search(r"\n.*\b\d{5,}(\t|$)", cell) and "\t" in cell for cell in row
    )


def _is_comment(line: str) -> bool:
    return line == "#" or line.startswith(("# ", "##"))


def _unpadded(line: str, delimiter: str) -> str:
    """Drop stray spaces after a closing quotation mark, which the csv module would refuse."""
    if '" ' not in line:
        return line
    return re.sub(rf'(?<!")" +(?={re.escape(delimiter)}|$)', '"', line)


def _split(line: str, delimiter: str) -> list[str]:
    line = line.strip() if delimiter == " " else line
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _refuse_data_above(file: InputFile, lines: list[tuple[int, str]], delimiter: str) -> None:
    for number, line in lines:
        cells = _split(line, delimiter)
        if not _is_comment(line) and any(re.fullmatch(r"\s*\d{5,}\s*", cell) for cell in cells):
            raise file.error("data stands above the header. Move the header to the top.", number)
