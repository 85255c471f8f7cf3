"""`explain`: which parts make up a score."""

from collections.abc import Mapping

import numpy as np

from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.arguments import Input, Inputs, Sources
from meshrel_cli.inputs.loader import load, needs_of
from meshrel_cli.inputs.requests import Queries
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.report.explanation import Explanation
from meshrel_cli.scoring.explain import explain_pair


def explain(
    a: Input,
    b: Input,
    *,
    measure: str = "soft_cosine",
    records: Inputs | None = None,
    vocabulary: PathLike = "bundled",
    frequencies: PathLike | None = None,
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
    columns: Mapping[str, str | None] | None = None,
) -> Explanation:
    """Take apart the score that `score` gives two publications with the same options.

    Args:
        a: An id, or any other input that names exactly one publication.
        b: The other publication, given in the same way.
        measure: The name of a measure.
        records: Files of records in which ids are looked up first.
        vocabulary: "bundled" (MeSH 2024), a downloaded edition such as "mesh2026", or a file.
        frequencies: The background: "records", "bundled", a download's name or a file.
        offline: Never ask PubMed or iCite.
        refresh: Ask again for records that were missing or incomplete, and for citations.
        strict: Raise `DataError` if a publication or a heading is left out.
        columns: The column of a table for each field that is guessed wrongly, as in
            {"title": "Name"}. None says that there is none.

    Example:
        >>> import meshrel_cli as meshrel
        >>> explanation = meshrel.explain(401441, 401690)
        >>> round(explanation.score, 3), explanation.to_frame().item(0, "name_a")
        (0.346, 'Angina Pectoris')
    """
    variant = parse_variant(measure)
    collection = load(
        [Queries([a]), Queries([b])],
        needs_of(variant),
        Sources(records, vocabulary, frequencies, offline, refresh, strict, columns),
    )
    account = collection.account
    if any(rows["id"].n_unique() != 1 for rows in collection.requested):
        raise UsageError("explain takes two publications, so each input must name exactly one.")
    if lacking := account.unscored["id"].to_list():
        needed = str(variant.needs).replace("usable ", "")
        raise DataError(
            f"there is no score to explain without {needed} for {' and '.join(lacking)}."
        )
    pair = collection.corpus[np.array([rows["row"][0] for rows in collection.requested])]
    score, parts = explain_pair(pair, collection.context, variant)
    return Explanation(variant.name, score, pair.publications, parts, account)
