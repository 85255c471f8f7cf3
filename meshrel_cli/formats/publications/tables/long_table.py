"""A fast reader for large tables in which each row is a bare PMID and one of its headings.

Each distinct cell is parsed once, by the code of the plain reader. At anything unexpected this one
gives up, and the plain reader takes over.
"""

import re
from collections.abc import Iterable, Iterator
from functools import reduce

import numpy as np
import polars as pl

from meshrel_cli.formats.publications.tables.heading_cells import CellError, HeadingCells
from meshrel_cli.formats.table import Table
from meshrel_cli.formats.tidy_table import Untidy, tidy_parts
from meshrel_cli.model.arrays import places_in
from meshrel_cli.model.records import HAS_HEADINGS, HEADING, IS_PMID, Heading

_BARE_ID = re.compile(r"D[0-9]{6,9}")
_BLANK = Heading("")
_ANY_DESCRIPTOR = "D000001"  # for the row in which a cell of another column is parsed


def read_entries(table: Table, id_column: int, headings: HeadingCells) -> pl.DataFrame | None:
    """Return each publication's `id` and `headings`, or None if the table is not that regular."""
    columns = [_Column(place, headings, len(table.columns)) for place in headings.places]
    try:
        parts = [
            _runs(rows[str(id_column)], _headings(rows, columns))
            for rows in _cut_between_ids(tidy_parts(table), str(id_column))
        ]
    except (Untidy, CellError):
        return None
    if not any(part.select(HAS_HEADINGS.any()).item() for part in parts):
        return None
    return _joined(pl.concat(parts)).with_columns(deleted=False)


def _cut_between_ids(parts: Iterable[pl.DataFrame], column: str) -> Iterator[pl.DataFrame]:
    """Move the last run of each part to the next, so that a table in order needs no regrouping."""
    left_over: list[pl.DataFrame] = []
    for part in parts:
        rows = left_over.pop() if left_over else part.clear()
        if len(others := rows[column].ne_missing(rows[column].last()).arg_true()):
            yield rows[: others[-1] + 1]
            rows = rows[others[-1] + 1 :]
        left_over = [pl.concat([rows, part]) if rows.height else part]
    yield from left_over


class _Column:
    """What the cells of one column give a heading."""

    def __init__(self, place: int, headings: HeadingCells, width: int) -> None:
        self._place, self._headings, self._width = place, headings, width
        self._known, self._results = pl.Series(dtype=pl.String), HEADING.to_frame()

    def fields(self, rows: pl.DataFrame) -> dict[str, pl.Series]:
        """Return for each row those fields of its heading that this column fills."""
        cells, fields = rows[str(self._place)], {}
        cells = cells.cast(pl.String).fill_null("") if cells.has_nulls() else cells
        distinct = cells.to_frame().lazy().unique().collect(engine="streaming").to_series()
        parsed = self._parsed(distinct.cast(pl.String))
        for values, blank in zip(parsed, _BLANK, strict=True):
            if values.eq_missing(blank).all():
                continue
            if values.dtype == pl.Boolean:
                fields[values.name] = cells.is_in(distinct.filter(values).implode())
            elif values.equals(distinct, check_dtypes=True):
                fields[values.name] = cells
            else:
                fields[values.name] = values.gather(places_in(distinct, cells))
        return fields

    def _parsed(self, cells: pl.Series) -> pl.DataFrame:
        places = places_in(self._known, cells)
        if len(new := cells.filter(places < 0)):
            places[places < 0] = len(self._known) + np.arange(len(new))
            texts = new.to_list()  # a copy, which keeps no part of the table in memory
            self._known = pl.concat([self._known, pl.Series(texts)])
            self._results.extend(pl.DataFrame([*map(self._parse, texts)], HEADING, orient="row"))
        return self._results[places]

    def _parse(self, cell: str) -> Heading:
        if self._place == self._headings.column and _BARE_ID.fullmatch(cell):
            return Heading(cell)
        row = [""] * self._width
        row[self._headings.column] = _ANY_DESCRIPTOR
        row[self._place] = cell.strip()
        found = self._headings.of(row)
        if len(found) > 1 or (found and not found[0].descriptor):
            raise Untidy
        heading = found[0] if found else _BLANK
        return heading if self._place == self._headings.column else heading._replace(descriptor="")


def _headings(rows: pl.DataFrame, columns: list[_Column]) -> pl.Series:
    """Return the heading of each row. Its descriptor is empty if the row has none."""
    parts = [column.fields(rows) for column in columns]
    descriptors, names, flags, qualifiers = (
        [pl.lit(part[field]) for part in parts if field in part] or [pl.lit(blank, HEADING[field])]
        for field, blank in _BLANK._asdict().items()
    )
    fields = descriptors[0], pl.coalesce(names), pl.any_horizontal(flags), reduce(_both, qualifiers)
    return rows.with_columns(**dict(zip(HEADING, fields, strict=True)))[HEADING.names()].to_struct()


def _both(first: pl.Expr, second: pl.Expr) -> pl.Expr:
    """Join two lists of qualifiers, either of which may be blank."""
    return (first + "|" + second).str.strip_chars("|")


def _runs(ids: pl.Series, headings: pl.Series) -> pl.DataFrame:
    """Return the `id` and `headings` of each run of rows that have one id."""
    lengths, run_ids = ids.rle().struct.unnest()
    runs = run_ids.cast(pl.String).to_frame("id").with_row_index("run")
    if not runs.select(IS_PMID.all(ignore_nulls=False)).item():
        raise Untidy
    run = pl.Series(np.repeat(runs["run"].to_numpy(), lengths.to_numpy())).set_sorted()
    rows = pl.DataFrame({"run": run, "headings": headings})
    if (is_blank := headings.struct["descriptor"] == "").any():
        rows = rows.filter(~is_blank)
    lists = rows.group_by("run", maintain_order=True).agg("headings")
    if lists.height < runs.height:
        lists = runs.join(lists, "run", "left", maintain_order="left")
    return runs.select("id", headings=lists["headings"].fill_null([]))


def _joined(runs: pl.DataFrame) -> pl.DataFrame:
    """Join the runs of each id, at the place of its first."""
    if runs["id"].cast(pl.UInt32).n_unique() == runs.height:
        return runs
    return runs.group_by("id", maintain_order=True).agg(pl.col("headings").explode().drop_nulls())
