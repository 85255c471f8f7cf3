"""Publications in groups: from a table's column, or from a field of their records."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import polars as pl

from meshrel_cli.errors import DataError, UsageError, unknown
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout import Layout
from meshrel_cli.formats.links import link_table
from meshrel_cli.formats.memberships import read_memberships
from meshrel_cli.formats.publications import table_layout
from meshrel_cli.formats.screening.sheets import Sheet, of_table
from meshrel_cli.formats.table import column_key
from meshrel_cli.inputs.arguments import Argument, Input, Inputs, Opener, each
from meshrel_cli.inputs.collection import Collection
from meshrel_cli.inputs.given import Given
from meshrel_cli.inputs.pages import Page
from meshrel_cli.inputs.requests import Publications, ids_of_rows
from meshrel_cli.messages import counted, listed, log

# The values of `by` that need no column, with the field of a record that stands in.
_FIELDS = {"journal": "journal", "year": "year", "author": "authors", "authors": "authors"}
BETWEEN_PARTS = " | "  # of a group's name


class Members(NamedTuple):
    rows: pl.DataFrame  # each `group` and `id` once, with its `row`, `title`, `note` and `year`
    parts: pl.DataFrame  # with several columns of groups, each row's value in each
    pages: list[Page]  # whose ids are the places of the rows, as text


class Groups(Publications):
    """A request for publications in groups, which the columns `by` of a table name together.

    `split` is the sign between several groups in one cell.
    """

    def __init__(
        self,
        inputs: Inputs | None,
        by: str | Sequence[str],
        split: str | None,
        keeps_cells: bool = False,
    ) -> None:
        names = [by] if isinstance(by, str) or not isinstance(by, Sequence) else by
        if not (names and all(isinstance(n, str) and column_key(n) for n in names)) or split == "":
            raise UsageError("by must name a column, or several, and split cannot be empty.")
        # Under keys of their own, since a column may have any name.
        self._by = {f"by {column_key(name)}": name for name in names}
        self._needed = [name for name in names if not _field(name)]
        self._split, self._keeps_cells, self._sheets = split, keeps_cells, list[Sheet]()
        super().__init__([self._one_group_a_row(item) for item in each(inputs)])
        if not self.inputs:
            raise UsageError("name a table of publications and their groups.")

    @property
    def is_by_year(self) -> bool:
        return "year" in map(_field, self._by.values())

    def arguments(self, opener: Opener) -> list[Argument]:
        if self._needed:
            return [*opener.files(self.inputs, self._needed[0])]
        return opener.arguments(self.inputs, next(iter(self._by.values())))

    def fields_for(self, arguments: list[Argument], conventions: Conventions) -> tuple[str, ...]:
        """Return the field that holds the groups, such as authors, unless tables give them all."""
        keys = {key for key, name in self._by.items() if _field(name) == "authors"}
        has_columns = (
            isinstance(file, InputFile) and keys <= self._table(file, conventions)[1].keys()
            for file in arguments
        )
        return ("authors",) if keys and not all(has_columns) else ()

    def further_roles(
        self, layout: Layout, conventions: Conventions
    ) -> Mapping[str, Sequence[int]]:
        places = self._places_in(layout)
        return {"group": list(places.values())} if places else {}

    def brings_records(self, file: InputFile, conventions: Conventions) -> bool:
        layout, places = self._table(file, conventions)
        # A column of groups may have a name such as `subject`, which headings have too.
        is_only_a_list = layout and layout.place("headings") in places.values()
        return not is_only_a_list and super().brings_records(file, conventions)

    def rows_in(self, file: InputFile, given: Given) -> pl.DataFrame:
        layout, places = self._table(file, given.conventions)
        has_cells = self._keeps_cells and layout and not layout.has_no_other_cells
        if layout and (places or layout.has("year") or (has_cells and file in given.files)):
            rows = read_memberships(layout, places, self._split, lambda: ids_of_rows(layout, given))
        else:
            rows = super().rows_in(file, given).with_row_index("table_row")
        if layout and has_cells:
            rows = rows.with_columns(sheet=pl.lit(len(self._sheets), pl.Int64))
            self._sheets.append(of_table(layout))
        return rows.with_columns(pl.lit(True).alias(f"has {key}") for key in places)

    def members(self, collection: Collection) -> Members:
        """A publication that cannot be scored has no `row`, and the reason as its `note`."""
        [rows], account = collection.requested, collection.account
        optional = pl.Schema({"year": pl.Int16, "sheet": pl.Int64})
        for key in self._by:
            optional |= {key: pl.String(), f"has {key}": pl.Boolean()}
        rows = pl.concat([rows.drop("row"), optional.to_frame()], how="diagonal")
        rows = rows.join(collection.everyone, "id", "left", suffix="_own", maintain_order="left")
        rows = rows.rename({"year": "written_year"}).with_columns(
            year=pl.coalesce("written_year", "year_own")
        )
        for key, name in self._by.items():
            if field := _field(name):
                rows = _checked(rows, key, name)
                own = pl.concat_list(field).cast(pl.List(pl.String))
                groups = pl.when(f"has {key}").then(pl.concat_list(key)).otherwise(own)
                rows = rows.with_columns(groups.alias(key))
                rows = rows.explode(key, keep_nulls=True, empty_as_null=True)
        rows = rows.with_columns(group=self._group())
        members, what = _without_repeats(rows, list(self._by)), " or ".join(self._by.values())
        blank = members.filter(pl.col("group").is_null())["id"]
        account.warn_of_publications(blank.to_list(), f"with a blank {what}", "blank group")
        if members.drop_nulls(["group", "row"]).is_empty():
            what = " and ".join(self._by.values())
            problem = f"no publication has both a value for {what} and {account.needs}."
            raise DataError(f"{problem} {account.remedy}".strip())
        parts = {name: members[key] for key, name in self._by.items() if len(self._by) > 1}
        return Members(
            members.select("group", "id", "row", "title", "note", "year"),
            pl.DataFrame(parts),
            list(self._pages(rows, members)),
        )

    def _group(self) -> pl.Expr:
        """Return the name of a row's group, which is null if any of its parts is."""
        parts = [pl.col(key) for key in self._by]
        if len(parts) > 1:
            parts = [
                pl.when(p.str.contains('[|"]'))
                .then('"' + p.str.replace_all('"', '""') + '"')
                .otherwise(p)
                for p in parts
            ]
        return pl.concat_str(parts, separator=BETWEEN_PARTS)

    def _pages(self, rows: pl.DataFrame, members: pl.DataFrame) -> Iterator[Page]:
        """Give each member the cells of the rows that put it into its group."""
        keys = [*self._by, "id"]
        places = members.select(*keys, place=pl.int_range(pl.len()).cast(pl.String))
        for number, sheet in enumerate(self._sheets):
            own = rows.filter(sheet=number).select(*keys, "table_row")
            own = own.join(places, keys, nulls_equal=True, maintain_order="left")
            yield Page(sheet.rows_at(own["table_row"].to_list()), own["place"])

    def _places_in(self, layout: Layout | None) -> dict[str, int]:
        places = {key: layout and layout.table.place_of(name) for key, name in self._by.items()}
        return {key: place for key, place in places.items() if isinstance(place, int)}

    def _table(
        self, file: InputFile, conventions: Conventions
    ) -> tuple[Layout | None, dict[str, int]]:
        """Return a file's layout if it is a table of publications, and the places of its groups.

        A file without such a column is an error, unless its records have the groups.
        """
        if link_table(file, conventions):
            return None, {}
        layout = table_layout(file, conventions)
        layout = layout if layout and layout.names_publications and not layout.is_a_list else None
        for name in self._needed:
            if layout is None:
                raise file.error(
                    f"this is no table with the columns pmid (or doi, id or title) and {name}."
                )
            if layout.table.place_of(name) is None:
                raise file.error(
                    f"{unknown('column', name, layout.table.columns)} Name one with --by."
                )
        return layout, self._places_in(layout)

    def _one_group_a_row(self, item: Input) -> Input:
        for name in self._by.values():
            if isinstance(item, pl.DataFrame) and isinstance(item.schema.get(name), pl.List):
                groups = pl.when(pl.col(name).list.len() > 0).then(name)
                item = item.with_columns(groups).explode(name)
        return item


def _field(name: str) -> str | None:
    return _FIELDS.get(column_key(name))


def _checked(rows: pl.DataFrame, key: str, name: str) -> pl.DataFrame:
    """Return the rows, having said where a column that records can stand in for may mislead."""
    if 0 < (lacking := rows[f"has {key}"].null_count()) < rows.height:
        log.warning(
            f"Not every input has a column {name}, so for {counted(lacking, 'row')} it is taken "
            "from the records. Tables are not joined."
        )
    if _field(name) != "year":
        return rows
    years = rows[key].str.replace(r"^([0-9]{4})\.0$", "${1}")  # as pandas writes one
    if odd := years.filter(~years.str.contains("^[0-9]{4}$")).unique(maintain_order=True).to_list():
        log.warning(f"These are no plain years, and each makes a group: {listed(odd)}")
    return rows.with_columns(years)


def _without_repeats(rows: pl.DataFrame, by: list[str]) -> pl.DataFrame:
    written, keys = pl.col("written_year"), [*by, "id"]
    if not rows.select(pl.struct(keys).is_duplicated().any()).item():
        return rows
    in_doubt = rows.drop_nulls(["group", "written_year"]).filter(written.n_unique().over(keys) > 1)
    for group, id_ in in_doubt.select("group", "id").head(1).rows():
        raise DataError(f"{id_} is in the group {group} with two different years. Keep one.")
    distinct = rows.unique(keys, keep="first", maintain_order=True)
    log.info(f"{counted(rows.height - distinct.height, 'repeated row')} counted once.")
    return distinct
