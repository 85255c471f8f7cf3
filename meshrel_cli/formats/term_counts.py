"""A table of descriptors and the number of publications with each."""

import re

import polars as pl

from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout.roles import NAMES
from meshrel_cli.formats.table import Table, find_table, guess_delimiter
from meshrel_cli.messages import quoted

_TERM_COLUMNS = (
    *("descriptor", "descriptorui", "descriptorid", "dui", "ui", "meshid", "meshui", "termid"),
    *("descriptorname", "heading", "meshheading", "meshterm", "mesh", "term", "concept"),
)
_VAGUE_COLUMNS = "id", "name"
_COUNT_COLUMNS = "count", "counts", "total", "frequency", "freq", "n", "publications", "records"
_WHOLE_NUMBER = re.compile(
    r"(\d{1,12}|\d{1,3}([, \xa0\u202f']\d{3}){1,3})(\.0{1,2})?|\d(\.\d+)?e\+?\d\d?", re.I
)


def recognises(file: InputFile) -> bool:
    return _table(file) is not None


def read_term_counts(file: InputFile) -> pl.DataFrame:
    """Read the file into a frame with the columns `descriptor` and `count`."""
    table = _table(file)
    if table is None:
        raise file.error("expected a table with the columns descriptor and count.")
    columns = table.column(_TERM_COLUMNS + _VAGUE_COLUMNS) or 0, table.choose(_COUNT_COLUMNS)
    table.announce({"descriptor": columns[:1], "count": columns[1:]})
    counts: dict[str, int] = {}
    for line, cells in table.rows(columns):
        descriptor, text = (cells[column] for column in columns)
        number = (
            float(re.sub(r"[^\d.e]", "", text.lower())) if _WHOLE_NUMBER.fullmatch(text) else 0.5
        )
        if not number.is_integer() or number >= 1e12:
            raise file.error(f"{quoted(text)} is not a count. Write a whole number.", line)
        if counts.setdefault(descriptor, int(number)) != number:
            raise file.error(f"{quoted(descriptor)} has two different counts. Keep one.", line)
    if not counts:
        raise file.error("there are no counts in the file.")
    return pl.DataFrame({"descriptor": list(counts), "count": list(counts.values())})


def _table(file: InputFile) -> Table | None:
    def fits(columns: list[str]) -> bool:
        """Accept a header of terms and counts. A column of publications marks records instead."""
        has = {*columns}.intersection
        of_publications = has({*NAMES["pmid"], "doi"}) or (has({"id"}) and has({"major", "title"}))
        return (
            bool(has(_TERM_COLUMNS + _VAGUE_COLUMNS) and has(_COUNT_COLUMNS))
            and not of_publications
        )

    if re.match(r"\s*D\d{6,9}[\t,; ]+\d+\s*(\n|$)", file.opening):
        return Table(file, ["descriptor", "count"], guess_delimiter(file), 0)
    return find_table(file, fits)
