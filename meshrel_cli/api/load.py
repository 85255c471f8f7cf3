"""`load`: the headings of publications, as the measures see them."""

import polars as pl

from meshrel_cli.api.workspace import Inputs, Workspace
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.model.needs import NEEDS_HEADINGS
from meshrel_cli.sources.lookup import PubMedAccess


def load(
    inputs: Inputs,
    *,
    records: Inputs | None = None,
    vocabulary: PathLike = "bundled",
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
) -> pl.DataFrame:
    """A row for each publication and scored heading. `score` takes the frame as an input.

    The columns are `id`, `descriptor`, `name`, `major`, `qualifiers`, `title`, `journal`, `year`.
    """
    workspace = Workspace(records, vocabulary, PubMedAccess(offline, refresh), NEEDS_HEADINGS)
    [ids] = workspace.ids_in(inputs)
    corpus = workspace.selection(ids).reported(strict).corpus
    headings = corpus.heading_rows()
    return corpus.publications[headings["row"]].select(
        "id", *headings.drop("row"), "title", "journal", "year"
    )
