"""Publications in groups: from a table's column, or from a field of their records."""

from collections.abc import Mapping, Sequence

import polars as pl

from meshrel_cli.errors import DataError, UsageError, unknown
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout import Layout
from meshrel_cli.formats.links import link_table
from meshrel_cli.formats.memberships import read_memberships
from meshrel_cli.formats.publications import table_layout
from meshrel_cli.formats.table import column_key
from meshrel_cli.inputs.arguments import Argument, Input, Inputs, Opener, each
from meshrel_cli.inputs.collection import Collection
from meshrel_cli.inputs.given import Given
from meshrel_cli.inputs.requests import Publications, ids_of_rows
from meshrel_cli.messages import counted, log

# The values of `by` that need no column, with the field of a record that stands in.
_FIELDS = {"journal": "journal", "year": "year", "author": "authors", "authors": "authors"}
_COLUMNS = pl.Schema({"group": pl.String, "year": pl.Int16, "in_table": pl.Boolean})


class Groups(Publications):
    """A request for publications in groups, which the column `by` of a table names.

    `split` is the sign between several groups in one cell.
    """

    def __init__(self, inputs: Inputs | None, by: str, split: str | None) -> None:
        if not isinstance(by, str) or not column_key(by) or split == "":
            raise UsageError("by must name a column, and split cannot be empty.")
        self.by, self._split, self._field = by, split, _FIELDS.get(column_key(by))
        super().__init__([self._one_group_a_row(item) for item in each(inputs)])
        if not self.inputs:
            raise UsageError("name a table of publications and their groups.")

    def arguments(self, opener: Opener) -> list[Argument]:
        return (
            opener.arguments(self.inputs, self.by)
            if self._field
            else [*opener.files(self.inputs, self.by)]
        )

    def fields_for(self, arguments: list[Argument], conventions: Conventions) -> tuple[str, ...]:
        """Return the field that holds the groups, such as authors, unless tables give them all."""
        has_column = (
            isinstance(file, InputFile) and self._table(file, conventions)[1] is not None
            for file in arguments
        )
        return ("authors",) if self._field == "authors" and not all(has_column) else ()

    def further_roles(
        self, layout: Layout, conventions: Conventions
    ) -> Mapping[str, Sequence[int]]:
        place = layout.table.place_of(self.by)
        return {} if place is None else {"group": [place]}

    def brings_records(self, file: InputFile, conventions: Conventions) -> bool:
        layout, place = self._table(file, conventions)
        # A column of groups may have a name such as `subject`, which headings have too.
        is_only_a_list = layout and place is not None and place == layout.place("headings")
        return not is_only_a_list and super().brings_records(file, conventions)

    def rows_in(self, file: InputFile, given: Given) -> pl.DataFrame:
        layout, place = self._table(file, given.conventions)
        if layout is None or (place is None and not layout.has("year")):
            return super().rows_in(file, given)
        split = None if place is None else self._split
        rows = read_memberships(layout, place, split, lambda: ids_of_rows(layout, given))
        return rows.with_columns(in_table=place is not None)

    def members(self, collection: Collection) -> pl.DataFrame:
        """Return each `group` and `id` once, with its `row`, `title`, `note` and `year`.

        A publication that cannot be scored has no `row`, and the reason as its `note`.
        """
        [rows], account = collection.requested, collection.account
        rows = pl.concat([rows.drop("row"), _COLUMNS.to_frame()], how="diagonal")
        rows = rows.join(collection.everyone, "id", "left", suffix="_own", maintain_order="left")
        rows = rows.rename({"year": "written_year"}).with_columns(
            year=pl.coalesce("written_year", "year_own")
        )
        if self._field:
            own = pl.concat_list(self._field).cast(pl.List(pl.String))
            groups = pl.when("in_table").then(pl.concat_list("group")).otherwise(own)
            rows = rows.with_columns(group=groups).explode(
                "group", keep_nulls=True, empty_as_null=True
            )
        members = _without_repeats(rows).select("group", "id", "row", "title", "note", "year")
        blank = members.filter(pl.col("group").is_null())["id"]
        account.warn_of_publications(blank.to_list(), f"with a blank {self.by}", "blank group")
        if members.drop_nulls(["group", "row"]).is_empty():
            problem = f"no publication has both a value for {self.by} and {account.needs}."
            raise DataError(f"{problem} {account.remedy}".strip())
        return members

    def _table(self, file: InputFile, conventions: Conventions) -> tuple[Layout | None, int | None]:
        """Return a file's layout if it is a table of publications, and the place of its groups.

        A file without that column is an error, unless its records have the groups.
        """
        if link_table(file, conventions):
            return None, None
        layout = table_layout(file, conventions)
        layout = layout if layout and layout.names_publications and not layout.is_a_list else None
        place = layout.table.place_of(self.by) if layout else None
        if layout is None and not self._field:
            raise file.error(
                f"this is no table with the columns pmid (or doi, id or title) and {self.by}."
            )
        if layout and place is None and not self._field:
            raise file.error(
                f"{unknown('column', self.by, layout.table.columns)} Name one with --by."
            )
        return layout, place

    def _one_group_a_row(self, item: Input) -> Input:
        if isinstance(item, pl.DataFrame) and isinstance(item.schema.get(self.by), pl.List):
            groups = pl.when(pl.col(self.by).list.len() > 0).then(self.by)
            return item.with_columns(groups).explode(self.by)
        return item


def _without_repeats(rows: pl.DataFrame) -> pl.DataFrame:
    written, keys = pl.col("written_year"), ["group", "id"]
    if not rows.select(pl.struct(keys).is_duplicated().any()).item():
        return rows
    in_doubt = rows.drop_nulls(["group", "written_year"]).filter(written.n_unique().over(keys) > 1)
    for group, id_ in in_doubt.select(keys).head(1).rows():
        raise DataError(f"{id_} is in the group {group} with two different years. Keep one.")
    distinct = rows.unique(keys, keep="first", maintain_order=True)
    log.info(f"{counted(rows.height - distinct.height, 'repeated row')} counted once.")
    return distinct
