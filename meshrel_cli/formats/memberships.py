"""Which publications are in which groups: a table with an id column and a column of groups."""

from collections.abc import Iterator

import polars as pl

from meshrel_cli.errors import unknown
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
from meshrel_cli.formats.publications.tables.heading_cells import heading_columns
from meshrel_cli.formats.publications.tables.row_details import (
    ABSTRACT_COLUMNS,
    YEAR_COLUMNS,
    RowDetails,
)
from meshrel_cli.formats.table import Table, column_key, find_table
from meshrel_cli.messages import counted, listed, log, quoted

_ANY_ID = {*ID_COLUMNS, *DOI_COLUMNS, *PMCID_COLUMNS}
_SCHEMA = {"group": pl.String, "id": pl.String, "year": pl.Int16}
_MANY_LISTS = 0.1  # of the cells


def table_with(file: InputFile, column: str) -> Table | None:
    return find_table(file, lambda names: column_key(column) in names and bool(_ANY_ID & {*names}))


def why_no_table(file: InputFile, column: str) -> str:
    table = find_table(file, lambda names: bool(_ANY_ID & set(names)))
    if table is None:
        return f"this is no table with the columns pmid (or doi, or id) and {column}."
    return unknown("column", column, table.columns) + " Name one with --by."


def describes_records(table: Table, by: str, conventions: Conventions) -> bool:
    """Whether it has more to score than a title. The groups' column is never one of headings."""
    headings = heading_columns(table.columns, conventions)
    if column_key(by) in headings[:1]:
        return False
    has_sure_ids = RowDetails(table, conventions).has_sure_ids
    return has_sure_ids or bool(headings or set(ABSTRACT_COLUMNS) & set(table.columns))


def read_memberships(
    table: Table, by: str, separator: str | None, conventions: Conventions
) -> pl.DataFrame:
    """`group`, `id` and `year`, for each row. A blank group or year is null."""
    file = table.file
    rows = pl.DataFrame(list(_rows(table, by, conventions)), _SCHEMA, orient="row")
    if rows.is_empty():
        raise file.error("there are no rows under the header.")
    group = pl.col("group")
    if separator:
        names = group.str.split(separator).list.eval(pl.element().str.strip_chars())
        names = names.list.filter(pl.element() != "")
        rows = rows.with_columns(pl.when(names.list.len() > 0).then(names).otherwise([""]))
        rows = rows.explode("group")
    elif rows["group"].str.contains(";").sum() > _MANY_LISTS * rows.height:
        log.warning(
            f"{file.name}: cells of {by} have semicolons, and each whole cell counts as one group. "
            "If they list several, pass --split ';'."
        )
    rows = rows.with_columns(group.replace("", None).str.normalize("NFC"))  # ü is one name
    if (
        odd := rows.filter(group.str.to_lowercase().is_in(MISSING))["group"]
        .unique()
        .sort()
        .to_list()
    ):
        log.warning(f"{file.name}: {listed(odd)} counts as a group's name. Clear it if it is none.")
    return rows


def _rows(table: Table, by: str, conventions: Conventions) -> Iterator[tuple[str, str, int | None]]:
    file, details = table.file, RowDetails(table, conventions)
    group, year = table.column([column_key(by)]) or 0, table.column(YEAR_COLUMNS)
    id_name = None if details.id_column is None else table.columns[details.id_column]
    odd_years = []
    for line, cells in table.rows([details.id_column]):
        written = "" if details.id_column is None else cells[details.id_column]
        if id_name in PMID_COLUMNS and written.isdigit():  # the usual case, and much quicker
            id_ = conventions.reference(written, file, line)
        elif written in conventions.known_ids and id_name not in DOI_COLUMNS:
            id_ = written
        else:
            id_ = details.record(cells, line, may_lack_id=True).id
            if id_name and id_ == written:
                conventions.require_certain(written, id_name, table.columns, file)
                id_ = conventions.reference(written, file, line)
        date = "" if year is None else cells[year]
        if (found := year_in(date)) is None and date.lower() not in MISSING:
            odd_years.append(f"{quoted(date)} on line {line}")
        yield cells[group], id_, found
    if odd_years:
        log.warning(
            f"{file.name}: {counted(len(odd_years), 'year')} cannot be read, and so count as "
            f"missing: {listed(odd_years, 3)}."
        )
