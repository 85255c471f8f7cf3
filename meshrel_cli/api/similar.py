"""`similar`: the most related publications in the local library."""

from collections.abc import Iterable

from meshrel_cli.api.workspace import Inputs, Workspace
from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.messages import counted, log
from meshrel_cli.model.arrays import checksum_of
from meshrel_cli.report.neighbours import Neighbours
from meshrel_cli.scoring.similar import IndexedSearch, can_use_index, nearest, scan
from meshrel_cli.sources.frequencies import own_frequencies
from meshrel_cli.sources.lookup import PubMedAccess
from meshrel_cli.sources.search_pool import SearchPool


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
    """The exact `top` nearest publications in the library.

    Until something is imported, the bundled records are searched too, or else all that a file of
    vectors or scores is about. The `records` background is the publications searched, and any
    query that is not among them.
    """
    variant = parse_variant(measure)
    if top < 1:
        raise UsageError("top must be at least 1.")
    workspace = Workspace(
        records, vocabulary, PubMedAccess(offline, refresh), variant.needs, strict
    )
    wanted = workspace.named_ids(
        [ids] if isinstance(ids, str) or not isinstance(ids, Iterable) else ids
    )
    outside = workspace.outside_frequencies(frequencies)

    selection = workspace.selection(wanted).reported(strict)
    queries, needs = selection.corpus, variant.needs
    if not len(queries):
        raise DataError(f"none of these publications has {needs}.")

    # After the look-up, which may add to the library.
    pool = SearchPool(workspace.vocabulary, needs.counts_words)
    counts = outside or (pool.frequencies if ("headings" in needs.fields) else own_frequencies)(
        queries
    )
    if needs.counts_words and not counts.texts:
        counts = counts._replace(texts=pool.texts(queries))
    context = workspace.context(counts, queries)
    if can_use_index(variant, context):
        texts = (
            counts.texts.description + counts.texts.not_indexed.text_checksum()
            if counts.texts
            else ""
        )
        identity = checksum_of(variant.name + texts, counts.counts)[:24]
        found = IndexedSearch(pool.indexed(needs), variant, context, identity).found(queries, top)
    elif pool.has_imports or bool(needs.fields):
        found = scan(pool.in_parts(needs), variant.scorer(context), queries, top)
    else:
        listed = workspace.selection(
            [*needs.conditions[0].listed_ids]  # type: ignore[misc]
        ).corpus
        log.info(f"Searching the {counted(len(listed), 'publication')} with {needs}.")
        found = scan([listed], variant.scorer(context), queries, top)
    origin = workspace.origin(selection, [variant])
    return Neighbours(queries.publications, nearest(found, queries, top), origin)
