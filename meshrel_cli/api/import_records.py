"""`import_records`: add files of records to the local library."""

from collections.abc import Mapping

import polars as pl

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.arguments import Inputs, Opener
from meshrel_cli.inputs.layouts import announce_tables, chosen_columns, require_chosen_columns
from meshrel_cli.inputs.requests import Publications
from meshrel_cli.model.records import ALL_FIELDS
from meshrel_cli.sources.importing import import_files
from meshrel_cli.sources.vocabularies import open_vocabulary


def import_records(
    files: Inputs,
    *,
    vocabulary: PathLike = "bundled",
    abstracts: bool = True,
    references: bool = False,
    columns: Mapping[str, str | None] | None = None,
) -> pl.DataFrame:
    """Add files of records to the library, and return a row for each file.

    Later copies complete earlier ones, and PubMed's updates replace or delete them. A file that is
    already in the library is skipped, unless it has fields that were left out then. The columns
    are `file`, `records`, `deletions` and `skipped`.

    Args:
        files: Paths or frames of records, oldest first.
        vocabulary: Tells how to read the headings. The library keeps them as they are written.
        abstracts: Keep the abstracts. The library is much smaller without them.
        references: Keep the records' references, for the measures of citations. A table of links
            is kept in any case.
        columns: The column of a table for each field that is guessed wrongly, as in
            {"title": "Name"}. None says that there is none.

    Example:
        >>> import meshrel_cli as meshrel
        >>> import polars as pl
        >>> mine = pl.DataFrame({"id": ["a", "b"], "headings": ["Asthma; Child", "Asthma"]})
        >>> meshrel.import_records(mine)["records"].to_list()
        [2]
    """
    opened, terms = Opener().files(files), open_vocabulary(vocabulary)
    is_kept = {"abstract": abstracts, "references": references}
    fields = {name for name in ALL_FIELDS if is_kept.get(name, True)}
    chosen = chosen_columns(columns)
    conventions = Conventions(terms.is_mesh, fields=fields, vocabulary=terms, columns=chosen)
    layouts = announce_tables([(Publications(None), file) for file in opened], conventions)
    require_chosen_columns(layouts, chosen)
    imported = import_files(opened, conventions)
    schema = pl.Schema({"file": str, "records": int, "deletions": int, "skipped": bool})
    return pl.DataFrame(list(imported), schema, orient="row")
