"""`import_records`: add files of records to the local library."""

import polars as pl

from meshrel_cli.api.workspace import Inputs, as_files
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.sources.importing import import_files
from meshrel_cli.sources.vocabularies import open_vocabulary


def import_records(
    files: Inputs, *, vocabulary: PathLike = "bundled", abstracts: bool = True
) -> pl.DataFrame:
    """Later copies complete earlier ones, and PubMed's updates replace or delete them.

    A file is imported only once, unless that would now add its text. The library keeps headings
    as they are written; `vocabulary` only tells how to read them.
    Gives a row for each file: `file`, `records`, `deletions`, `skipped`.
    """
    opened = as_files(files)
    terms = open_vocabulary(vocabulary)
    imported = import_files(
        opened, Conventions(terms.is_mesh, abstracts=abstracts, vocabulary=terms)
    )
    schema = pl.Schema({"file": str, "records": int, "deletions": int, "skipped": bool})
    return pl.DataFrame(list(imported), schema, orient="row")
