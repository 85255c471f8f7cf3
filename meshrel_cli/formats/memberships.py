"""Which publications are in which groups: a table with an id column and a column of groups."""

from collections.abc import Callable, Iterator

import polars as pl

from meshrel_cli.errors import unknown
from meshrel_cli.formats.columns import TITLE_COLUMNS, YEAR_COLUMNS
from meshrel_cli.formats.headings import year_in
from meshrel_cli.formats.ids import (
    DOI_COLUMNS,
    ID_COLUMNS,
    MISSING,
    PMCID_COLUMNS,
    PMID_COLUMNS,
    Conventions,
)
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.markup import plain_texts
from meshrel_cli.formats.publications.tables.heading_cells import heading_columns
from meshrel_cli.formats.publications.tables.row_details import RowDetails
from meshrel_cli.formats.table import Table, column_key, find_table
from meshrel_cli.messages import counted, listed, log, quoted
from meshrel_cli.model.records import UNCONFIRMED

_ANY_ID = {*ID_COLUMNS, *DOI_COLUMNS, *PMCID_COLUMNS, *TITLE_COLUMNS}
_SCHEMA = {"group": pl.String, "year": pl.Int16}
_MANY_LISTS = 0.1  # of the cells


def table_with(file: InputFile, column: str) -> Table | None:
    return find_table(file, lambda names: column_key(column) in names and bool(_ANY_ID & {*names}))


def why_no_table(file: InputFile, column: str) -> str:
    table = find_table(file, lambda names: bool(_ANY_ID & set(names)))
    if table is None:
        return f"this is no table with the columns pmid (or doi, id or title) and {column}."
    return unknown("column", column, table.columns) + " Name one with --by."


def is_of_headings(table: Table, by: str, conventions: Conventions) -> bool:
    """Return whether the groups' column has a name such as `subject`, which headings have too."""
    return column_key(by) in heading_columns(table.columns, conventions)[:1]


def read_memberships(
    table: Table, by: str, separator: str | None, ids: Callable[[], pl.DataFrame]
) -> pl.DataFrame:
    """Return each row's `group` and `year`, null if blank, beside the columns of its `ids`."""
    file = table.file
    rows = pl.DataFrame(list(_rows(table, by)), _SCHEMA, orient="row")
    if rows.is_empty():
        raise file.error("there are no rows under the header.")
    rows, group = rows.hstack(ids()), pl.col("group")
    if separator:
        names = group.str.split(separator).list.eval(pl.element().str.strip_chars())
        names = names.list.filter(pl.element() != "")
        rows = rows.with_columns(pl.when(names.list.len() > 0).then(names).otherwise([""]))
        rows = rows.explode("group")
    else:
        _hint_at_lists(rows["group"], by, file)
    rows = rows.with_columns(plain_texts(rows["group"]))  # names that look alike are one
    if (
        odd := rows.filter(group.str.to_lowercase().is_in(MISSING))["group"]
        .unique()
        .sort()
        .to_list()
    ):
        log.warning(f"{file.name}: {listed(odd)} counts as a group's name. Clear it if it is none.")
    return rows


def _hint_at_lists(cells: pl.Series, by: str, file: InputFile) -> None:
    for sign, name in ((";", "semicolons"), ("|", "bars")):
        if cells.str.contains(sign, literal=True).sum() > _MANY_LISTS * len(cells):
            log.warning(
                f"{file.name}: cells of {by} have {name}, and each whole cell counts as one group. "
                f"If they list several, pass --split '{sign}'."
            )


def listed_ids(table: Table, conventions: Conventions) -> Iterator[str]:
    """Yield the id in each row of a table that is no file of records."""
    file, details = table.file, RowDetails(table, conventions)
    id_name = None if details.id_column is None else table.columns[details.id_column]
    for line, cells in table.rows([details.id_column]):
        written = "" if details.id_column is None else cells[details.id_column]
        if id_name in PMID_COLUMNS and written.isdigit():  # the usual case, and much quicker
            yield conventions.reference(written, file, line)
        elif written in conventions.known_ids and id_name not in DOI_COLUMNS:
            yield written
        elif (id_ := details.record(cells, line, may_lack_id=True).id) in (
            written,
            UNCONFIRMED + written,
        ):
            conventions.require_certain(written, id_name or "", table.columns, file)
            yield conventions.reference(written, file, line)
        else:
            yield id_.removeprefix(UNCONFIRMED)


def _rows(table: Table, by: str) -> Iterator[tuple[str, int | None]]:
    file, odd_years = table.file, []
    group, year = table.column([column_key(by)]) or 0, table.column(YEAR_COLUMNS)
    for line, cells in table.rows():
        date = "" if year is None else cells[year]
        if (found := year_in(date)) is None and date.lower() not in MISSING:
            odd_years.append(f"{quoted(date)} on line {line}")
        yield cells[group], found
    if odd_years:
        log.warning(
            f"{file.name}: {counted(len(odd_years), 'year')} cannot be read, and so count as "
            f"missing: {listed(odd_years, 3)}."
        )
