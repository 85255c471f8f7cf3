"""Which publications are in which groups: a table with an id column and a column of groups."""

from collections.abc import Callable, Iterator

import polars as pl

from meshrel_cli.formats.headings import year_in
from meshrel_cli.formats.ids import MISSING
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout import Layout
from meshrel_cli.formats.markup import plain_texts
from meshrel_cli.messages import counted, listed, log, quoted

_SCHEMA = {"group": pl.String, "year": pl.Int16}
_MANY_LISTS = 0.1  # of the cells


def read_memberships(
    layout: Layout, place: int | None, separator: str | None, ids: Callable[[], pl.DataFrame]
) -> pl.DataFrame:
    """Return each row's `group` and `year`, null if blank, beside the columns of its `ids`.

    The groups are in the column at `place`. Without one, only the years are read.
    """
    file = layout.table.file
    rows = pl.DataFrame(list(_rows(layout, place)), _SCHEMA, orient="row")
    if rows.is_empty():
        raise file.error("there are no rows under the header.")
    rows, group = rows.hstack(ids()), pl.col("group")
    if separator:
        names = group.str.split(separator).list.eval(pl.element().str.strip_chars())
        names = names.list.filter(pl.element() != "")
        rows = rows.with_columns(pl.when(names.list.len() > 0).then(names).otherwise([""]))
        rows = rows.explode("group")
    elif place is not None:
        _hint_at_lists(rows["group"], layout.table.names[place], file)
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


def _rows(layout: Layout, group: int | None) -> Iterator[tuple[str, int | None]]:
    file, year, odd_years = layout.table.file, layout.place("year"), []
    for line, cells in layout.table.rows():
        date = "" if year is None else cells[year]
        if (found := year_in(date)) is None and date.lower() not in MISSING:
            odd_years.append(f"{quoted(date)} on line {line}")
        yield "" if group is None else cells[group], found
    if odd_years:
        log.warning(
            f"{file.name}: {counted(len(odd_years), 'year')} cannot be read, and so count as "
            f"missing: {listed(odd_years, 3)}."
        )
