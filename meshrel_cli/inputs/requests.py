"""The ways in which a job names publications. `groups`, `judged` and `screened` have more."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.formats.ids import Conventions, as_doi, as_pmcid, as_pmid
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout import Layout, layout_of
from meshrel_cli.formats.links import link_table
from meshrel_cli.formats.pairs import read_pairs
from meshrel_cli.formats.publications import holds_records, read_ids, table_layout
from meshrel_cli.formats.publications.lists.id_list import ids_in_rows
from meshrel_cli.formats.publications.tables.records import record_of_each_row
from meshrel_cli.inputs.arguments import Argument, Inputs, Opener, each
from meshrel_cli.inputs.given import CERTAIN_PMID, Given
from meshrel_cli.messages import quietly
from meshrel_cli.model.records import OWN_NUMBER, UNCONFIRMED
from meshrel_cli.sources.downloads import COLLECTIONS
from meshrel_cli.sources.store.library import Library
from meshrel_cli.sources.store.snapshots import require_downloads


def id_rows(ids: list[str] | pl.Series) -> pl.DataFrame:
    return pl.Series("id", ids, pl.String).to_frame()


def ids_of_rows(layout: Layout, given: Given) -> pl.DataFrame:
    """Return for each row of a table its publication's id, in the columns of `MENTIONS`."""
    file = layout.table.file
    if file not in given.files:
        ids = id_rows(list(ids_in_rows(layout, given.conventions)))
        return given.named_in(ids, are_pmids=layout.has("pmid"))
    with quietly():  # the table has been read before
        places = record_of_each_row(layout, given.conventions)
    return given.files[file] if places is None else given.files[file][places]


class Publications:
    """A request for the publications in files of records, lists of ids, ids and queries.

    The other requests derive from this one, and replace the steps that differ.
    """

    left_out_as: str | None = None  # why its publications are left out, unless others name them
    keeps_all_records = False  # whether the records given that it does not name count too
    reads_link_tables = True  # or else a table of `citing` and `cited` means something else to it

    def __init__(self, inputs: Inputs | None) -> None:
        self.inputs = inputs

    def arguments(self, opener: Opener) -> list[Argument]:
        return opener.arguments(self.inputs)

    def fields_for(self, arguments: list[Argument], conventions: Conventions) -> tuple[str, ...]:
        """Return the fields of the records that the request needs besides those of the measure."""
        return ()

    def layout_of(self, file: InputFile, conventions: Conventions) -> Layout | None:
        """Return the layout of a file that the request reads as a table of publications."""
        return table_layout(file, conventions)

    def further_roles(
        self, layout: Layout, conventions: Conventions
    ) -> Mapping[str, Sequence[int]]:
        """Return the columns that the request reads besides those of the layout, by role."""
        return {}

    def brings_records(self, file: InputFile, conventions: Conventions) -> bool:
        return bool(link_table(file, conventions)) or holds_records(file, conventions)

    def rows_in(self, file: InputFile, given: Given) -> pl.DataFrame:
        """Return an `id` for each mention of a publication in a file, with any other columns."""
        if file in given.link_tables:
            return id_rows([])
        if file in given.files:
            return given.files[file].unique("id", keep="first", maintain_order=True)
        ids = id_rows(read_ids(file, given.conventions))
        layout = layout_of(file, given.conventions)
        return given.named_in(ids, are_pmids=layout is not None and layout.has("pmid"))

    def id_of(self, text: str, given: Given) -> str:
        """Return the standard spelling of an argument that is no file."""
        if text in given.conventions.known_ids:
            return text
        if given.conventions.mesh and (pmid := as_pmid(text)):
            return CERTAIN_PMID + pmid if re.search("(?i)pm|pubmed", text) else pmid
        stored = Library().find([text, OWN_NUMBER + text, UNCONFIRMED + text]).ids
        if stored:
            return text if text.isdecimal() or text in stored else stored[0]
        if id_ := Library().with_own_ids(pl.Series([text])).get(text):
            return CERTAIN_PMID + id_ if id_.isdecimal() else id_
        require_downloads([text] if text in COLLECTIONS else [])
        return as_doi(text) or as_pmcid(text) or self.unknown_id(text, given.conventions)

    def unknown_id(self, text: str, conventions: Conventions) -> str:
        kind = "record, vector or score" if conventions.any_id else "record"
        raise DataError(f"{text}: no such file, and no {kind} has that id. Check the path.")

    def to_score(self, rows: pl.DataFrame) -> pl.Series:
        """Return the ids to score, from the request's rows once their ids are final."""
        return rows["id"].clear() if self.left_out_as else rows["id"]


class Queries(Publications):
    """A request for publications named one by one, where an unknown word is an id, not a path."""

    def unknown_id(self, text: str, conventions: Conventions) -> str:
        try:
            return conventions.known_id(text, InputFile("id", b""), None)
        except DataError as error:
            if re.search(r"[/\\]|\.[A-Za-z]\w*$", text):
                return super().unknown_id(text, conventions)
            raise UsageError(str(error).removeprefix("id: ")) from None


class Pairs(Publications):
    """A request for the pairs in a file. Each pair gives two rows."""

    reads_link_tables = False

    def arguments(self, opener: Opener) -> list[Argument]:
        return [opener.file(item) for item in each(self.inputs)]

    def layout_of(self, file: InputFile, conventions: Conventions) -> Layout | None:
        return None

    def brings_records(self, file: InputFile, conventions: Conventions) -> bool:
        return False

    def rows_in(self, file: InputFile, given: Given) -> pl.DataFrame:
        pairs = read_pairs(file, given.conventions)
        return given.named_in(id_rows([id_ for pair in pairs for id_ in pair]))


class BesidePairs(Publications):
    """A request for the inputs beside `--pairs`. A file of records only serves for look-ups."""

    left_out_as = "in none of the listed pairs"

    def rows_in(self, file: InputFile, given: Given) -> pl.DataFrame:
        return id_rows([]) if file in given.files else super().rows_in(file, given)
