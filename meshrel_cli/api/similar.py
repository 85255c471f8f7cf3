"""`similar`: the most related publications in the local library."""

from collections.abc import Iterable

from meshrel_cli.api.workspace import Inputs, Workspace
from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.measures.registry import parse_variant
from meshrel_cli.report.neighbours import Neighbours
from meshrel_cli.scoring.search.similar import Finder
from meshrel_cli.sources.lookup import PubMedAccess
from meshrel_cli.sources.search_pool import collection_frequencies, open_collection
from meshrel_cli.sources.selection import Selection


def similar(
    ids: str | int | Iterable[str | int],
    *,
    top: int = 10,
    measure: str = "soft_cosine",
    records: Inputs | None = None,
    vocabulary: PathLike = "bundled",
    frequencies: PathLike | None = None,
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
) -> Neighbours:
    """The exact `top` nearest publications in the library, or the bundled ones if it is empty.

    The `records` background is the publications searched, and any query that is not among them.
    """
    variant = parse_variant(measure)
    if top < 1:
        raise UsageError("top must be at least 1.")
    workspace = Workspace(records, vocabulary, PubMedAccess(offline, refresh))
    wanted = workspace.named_ids(
        [ids] if isinstance(ids, str) or not isinstance(ids, Iterable) else ids
    )
    outside = workspace.outside_frequencies(frequencies)

    # Before the look-up, which may add the queries to the library.
    segments = open_collection(workspace.vocabulary)
    queries = Selection.of(wanted, *workspace.find(wanted)).reported(strict).corpus
    if not len(queries):
        raise DataError("none of these publications has usable headings.")
    if not sum(map(len, segments)):
        raise DataError(
            f"no publication in the library has a heading in {queries.vocabulary.name}."
        )
    background = workspace.background(outside or collection_frequencies(segments, queries))
    return Neighbours(
        queries.publications, Finder(segments, background, variant).nearest(queries, top)
    )
