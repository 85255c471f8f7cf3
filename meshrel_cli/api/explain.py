"""`explain`: which term pairs make up a score."""

from meshrel_cli.api.workspace import Inputs, Workspace
from meshrel_cli.errors import DataError
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.measures.registry import parse_variant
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
    workspace = Workspace(records, vocabulary, PubMedAccess(offline, refresh))
    ids = workspace.named_ids([a, b])
    selection, background = workspace.select(ids, frequencies, strict)
    if lacking := selection.not_found + selection.without_headings:
        raise DataError(
            f"there is no score to explain without headings for {' and '.join(lacking)}."
        )
    pair = selection.corpus[selection.corpus.rows_of(ids)]
    score, parts = explain_pair(pair, background, variant)
    return Explanation(variant.name, score, pair.publications, parts)
