"""`explain`: which parts make up a score."""

from meshrel_cli.api.workspace import Inputs, Workspace
from meshrel_cli.errors import DataError
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.report.explanation import Explanation
from meshrel_cli.scoring.explain import explain_pair
from meshrel_cli.sources.lookup import PubMedAccess


def explain(
    a: str | int,
    b: str | int,
    *,
    measure: str = "soft_cosine",
    records: Inputs | None = None,
    vocabulary: PathLike = "bundled",
    frequencies: PathLike | None = None,
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
) -> Explanation:
    """Take apart the score that `score` gives these two publications with the same options."""
    variant = parse_variant(measure)
    workspace = Workspace(
        records, vocabulary, PubMedAccess(offline, refresh), variant.needs, strict
    )
    ids = workspace.named_ids([a, b])
    selection, context = workspace.select(ids, frequencies)
    if lacking := [id_ for left_out in selection.left_out.values() for id_ in left_out]:
        needed = str(variant.needs).replace("usable ", "")
        raise DataError(
            f"there is no score to explain without {needed} for {' and '.join(lacking)}."
        )
    pair = selection.corpus[selection.rows_of(ids)]
    score, parts = explain_pair(pair, context, variant)
    return Explanation(
        variant.name, score, pair.publications, parts, workspace.origin(selection, [variant])
    )
