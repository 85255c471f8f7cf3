"""`load`: the headings of publications, as the measures see them."""

from collections import defaultdict

import polars as pl

from meshrel_cli.api.workspace import Inputs, Workspace
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.sources.lookup import PubMedAccess
from meshrel_cli.sources.selection import Selection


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
    workspace = Workspace(records, vocabulary, PubMedAccess(offline, refresh))
    [ids] = workspace.ids_in(inputs)
    corpus = Selection.of(ids, *workspace.find(ids)).reported(strict).corpus
    headings, qualified = corpus.headings, corpus.qualified

    names = defaultdict(list)
    for row, feature in zip(qualified.owners.tolist(), qualified.features.tolist(), strict=True):
        qualifier, term = divmod(feature, corpus.vocabulary.size)
        names[row, term].append(corpus.qualifiers[qualifier])
    keys = zip(headings.owners.tolist(), headings.features.tolist(), strict=True)

    terms = corpus.vocabulary.terms[headings.features]
    return corpus.publications[headings.owners].select(
        "id",
        terms["id"].alias("descriptor"),
        terms["name"],
        pl.Series("major", headings.major),
        pl.Series("qualifiers", ["|".join(names[key]) for key in keys], pl.String),
        pl.exclude("id"),
    )
