"""`import_records`: add files of records to the local library."""

import polars as pl

from meshrel_cli.api.workspace import Inputs, as_file, each
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.sources.importing import import_files
from meshrel_cli.sources.vocabularies import open_vocabulary


def import_records(files: Inputs, *, vocabulary: PathLike = "bundled") -> pl.DataFrame:
    """Later records replace earlier ones and deletions apply. A file is imported only once.

    The library keeps headings as they are written; `vocabulary` only tells whether they are MeSH.
    Gives a row for each file: `file`, `records`, `deletions`, `skipped`.
    """
    opened = [as_file(item) for item in each(files)]
    imported = import_files(opened, Conventions(open_vocabulary(vocabulary).is_mesh))
    schema = pl.Schema({"file": str, "records": int, "deletions": int, "skipped": bool})
    return pl.DataFrame(list(imported), schema, orient="row")
