"""`load`: the headings of publications, as the measures see them."""

from dataclasses import replace

import numpy as np
import polars as pl

from meshrel_cli.api.workspace import Inputs, Workspace
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.model.needs import NEEDS_HEADINGS, TEXT_FIELDS, Condition, Needs
from meshrel_cli.sources.lookup import PubMedAccess

_A_RECORD = Condition("record", lambda c: np.ones(len(c), bool), ("headings", *TEXT_FIELDS))


def load(
    inputs: Inputs,
    *,
    records: Inputs | None = None,
    vocabulary: PathLike = "bundled",
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
    text: bool = False,
) -> pl.DataFrame:
    """A row for each publication and scored heading. `score` takes the frame as an input.

    The columns are `id`, `descriptor`, `name`, `major`, `qualifiers`, `title`, `journal`, `year`.
    `text` adds `abstract` and `doi`, and a row for each publication that has no heading.
    """
    needs = Needs((_A_RECORD,)) if text else NEEDS_HEADINGS
    workspace = Workspace(records, vocabulary, PubMedAccess(offline, refresh), needs, strict)
    [ids] = workspace.ids_in(inputs)
    selection = workspace.selection(ids)
    bare = selection.without_record
    selection = replace(selection, not_found=selection.not_found + bare, without_record=[])
    corpus = selection.reported(strict).corpus
    headings, details = corpus.heading_rows(), ["title", "journal", "year"]
    return (
        corpus.publications.with_row_index("row")
        .filter(~pl.col("id").is_in(bare))
        .join(headings, on="row", how="left", maintain_order="left_right")
        .select("id", *headings.columns[1:], *details, *["abstract", "doi"] * text)
    )
