"""`load`: the headings of publications, as the measures see them."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs import loader
from meshrel_cli.inputs.arguments import Inputs, Sources
from meshrel_cli.inputs.requests import Publications
from meshrel_cli.model.needs import NEEDS_HEADINGS, TEXT_FIELDS, Condition, Needs

# With `text`, whatever has a record is shown.
_ANY_RECORD = Condition("record", lambda c: np.ones(len(c), bool), ("headings", *TEXT_FIELDS))


def load(
    inputs: Inputs,
    *,
    records: Inputs | None = None,
    vocabulary: PathLike = "bundled",
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
    text: bool = False,
    columns: Mapping[str, str | None] | None = None,
) -> pl.DataFrame:
    """Return a row for each publication and scored heading. Any function takes it as an input.

    The columns are `id`, `descriptor`, `name`, `major`, `qualifiers`, `title`, `journal`, `year`.

    Args:
        inputs: Paths, ids, "pubmed:QUERY" or Polars frames.
        records: Files of records in which ids are looked up first.
        vocabulary: "bundled" (MeSH 2024), a downloaded edition such as "mesh2026", or a file.
        offline: Never ask PubMed or iCite.
        refresh: Ask again for records that were missing or incomplete, and for citations.
        strict: Raise `DataError` if a publication or a heading is left out.
        text: Add `abstract` and `doi`, and a row for each publication that has no heading.
        columns: The column of a table for each field that is guessed wrongly, as in
            {"title": "Name"}. None says that there is none.

    Example:
        >>> import meshrel_cli as meshrel
        >>> meshrel.load(401440).row(0)[:4]
        ('401440', 'D002648', 'Child', False)
    """
    needs = Needs((_ANY_RECORD,)) if text else NEEDS_HEADINGS
    sources = Sources(records, vocabulary, None, offline, refresh, strict, columns)
    corpus = loader.load([Publications(inputs)], needs, sources, among="nothing").corpus
    headings = corpus.heading_rows()
    details = ["title", "journal", "year", *(["abstract", "doi"] if text else [])]
    return (
        corpus.publications.with_row_index("row")
        .join(headings, on="row", how="left", maintain_order="left_right")
        .select("id", *headings.columns[1:], *details)
    )
