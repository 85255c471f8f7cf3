"""`term_pairs`: how far apart terms are, and by which path."""

from collections.abc import Iterable, Mapping

from meshrel_cli.errors import UsageError
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.arguments import Inputs, Sources, each
from meshrel_cli.inputs.background import load_background
from meshrel_cli.measures.headings.term_network import TermNetwork
from meshrel_cli.report.term_pairs import TermPairs


def term_pairs(
    *terms: str | Iterable[str],
    graph: str | None = None,
    lambda_: float | str = 1,
    records: Inputs | None = None,
    vocabulary: PathLike = "bundled",
    frequencies: PathLike | None = None,
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
    columns: Mapping[str, str | None] | None = None,
) -> TermPairs:
    """Give the IC, distance, similarity and shortest path of every two terms.

    These are equations 2, 4 and 5 of Alnor (2026), with the defaults of `soft_cosine`.

    Args:
        terms: Ids, names or synonyms, or a list of them. A single term is paired with its parents
            and its children.
        graph: "unit" or "delta_ic". The default is "delta_ic", or "unit" without a background.
        lambda_: The similarity is exp(−distance / lambda_), or with "distance" the negated one.
        records: Publications in which to count headings, if the background is "records".
        vocabulary: "bundled" (MeSH 2024), a downloaded edition such as "mesh2026", or a file.
        frequencies: The background: "records", "bundled", a download's name or a file.
        offline: Never ask PubMed or iCite.
        refresh: Ask again for records that were missing or incomplete, and for citations.
        strict: Raise `DataError` if a publication or a heading is left out.
        columns: The column of a table for each field that is guessed wrongly, as in
            {"title": "Name"}. None says that there is none.

    Example:
        >>> import meshrel_cli as meshrel
        >>> pairs = meshrel.term_pairs("Heart Arrest", "Heart Failure", graph="unit").to_frame()
        >>> pairs["distance", "path"].row(0)
        (2.0, 'Heart Arrest → Heart Diseases → Heart Failure')
    """
    if not (labels := [str(label) for item in terms for label in each(item)]):
        raise UsageError("name at least one term. term_graph() gives the whole graph.")
    collection = load_background(
        Sources(records, vocabulary, frequencies, offline, refresh, strict, columns)
    )
    network = TermNetwork(collection.context, graph)
    return TermPairs(network.pairs(labels, lambda_), network.kind, lambda_, collection.account)
