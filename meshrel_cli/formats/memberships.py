"""Which publications are in which groups: a table with an id column and a column of groups."""

from collections.abc import Callable, Iterator, Mapping

import polars as pl

from meshrel_cli.formats.headings import year_in
from meshrel_cli.formats.ids import MISSING
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout import Layout
from meshrel_cli.formats.markup import plain_texts
from meshrel_cli.messages import counted, listed, log, quoted

_MANY_LISTS = 0.1  # of the cells


def read_memberships(
    layout: Layout,
    places: Mapping[str, int],
    separator: str | None,
    ids: Callable[[], pl.DataFrame],
) -> pl.DataFrame:
    """Return each row's `year` and its place as `table_row`, beside the columns of its `ids`.

    The groups in the columns at `places` are under those names, and null if blank. A row with
    several in a cell is repeated for each.
    """
    file, schema = layout.table.file, {"year": pl.Int16, **dict.fromkeys(places, pl.String)}
    rows = pl.DataFrame(list(_rows(layout, list(places.values()))), schema, orient="row")
    if rows.is_empty():
        raise file.error("there are no rows under the header.")
    rows = rows.hstack(ids()).with_row_index("table_row")
    for name, place in places.items():
        if separator:
            parts = pl.col(name).str.split(separator).list.eval(pl.element().str.strip_chars())
            parts = parts.list.filter(pl.element() != "")
            rows = rows.with_columns(pl.when(parts.list.len() > 0).then(parts).otherwise([""]))
            rows = rows.explode(name)
        else:
            _hint_at_lists(rows[name], layout.table.names[place], file)
        rows = rows.with_columns(groups := plain_texts(rows[name]))  # names that look alike are one
        if odd := sorted({*groups.filter(groups.str.to_lowercase().is_in(MISSING))}):
            log.warning(
                f"{file.name}: {listed(odd)} counts as a group's name. Clear it if it is none."
            )
    return rows


def _hint_at_lists(cells: pl.Series, by: str, file: InputFile) -> None:
    for sign, name in ((";", "semicolons"), ("|", "bars")):
        if cells.str.contains(sign, literal=True).sum() > _MANY_LISTS * len(cells):
            log.warning(
                f"{file.name}: cells of {by} have {name}, and each whole cell counts as one group. "
                f"If they list several, pass --split '{sign}'."
            )


def _rows(layout: Layout, places: list[int]) -> Iterator[tuple[object, ...]]:
    file, year, odd_years = layout.table.file, layout.place("year"), []
    for line, cells in layout.table.rows():
        date = "" if year is None else cells[year]
        if (found := year_in(date)) is None and date.lower() not in MISSING:
            odd_years.append(f"{quoted(date)} on line {line}")
        yield found, *(cells[place] for place in places)
    if odd_years:
        log.warning(
            f"{file.name}: {counted(len(odd_years), 'year')} cannot be read, and so count as "
            f"missing: {listed(odd_years, 3)}."
        )
