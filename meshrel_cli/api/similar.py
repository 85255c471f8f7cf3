"""`similar`: the most related publications in the local library."""

from collections.abc import Mapping

from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.arguments import Inputs, Sources
from meshrel_cli.inputs.loader import load, load_listed, needs_of
from meshrel_cli.inputs.requests import Queries
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.messages import counted, log
from meshrel_cli.report.neighbours import Neighbours
from meshrel_cli.scoring.similar import IndexedSearch, can_use_index, nearest, scan


def similar(
    ids: Inputs,
    *,
    top: int = 10,
    measure: str = "soft_cosine",
    records: Inputs | None = None,
    vocabulary: PathLike = "bundled",
    frequencies: PathLike | None = None,
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
    columns: Mapping[str, str | None] | None = None,
) -> Neighbours:
    """Find the exact nearest publications in the library.

    Until something is imported, the bundled records are searched too, or else all that a file of
    vectors or scores is about. The background "records" is the publications searched, and any
    query that is not among them.

    Args:
        ids: The publications to find others for, as ids, paths, "pubmed:QUERY" or Polars frames.
        top: How many to find for each.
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
        >>> meshrel.similar(401440, top=2).to_frame()["id_b"].to_list()
        ['416794', '403887']
    """
    variant = parse_variant(measure)
    if top < 1:
        raise UsageError("top must be at least 1.")
    needs = needs_of(variant)
    sources = Sources(records, vocabulary, frequencies, offline, refresh, strict, columns)
    collection = load([Queries(ids)], needs, sources, among="library")
    queries, context, library = collection.corpus, collection.context, collection.library
    assert library is not None
    if not len(queries):
        raise DataError(f"none of these publications has {needs}.")

    if not needs.reads_links and can_use_index(variant, context):
        identity = collection.frequencies.identity(variant.name)
        found = IndexedSearch(library.indexed(), variant, context, identity).found(queries, top)
    elif library.has_imports or needs.fields:
        found = scan(library.in_parts(), variant.scorer(context), queries, top)
    else:
        listed = load_listed(collection, sources)
        log.info(f"Searching the {counted(len(listed), 'publication')} with {needs}.")
        found = scan([listed], variant.scorer(context), queries, top)
    return Neighbours(queries.publications, nearest(found, queries, top), collection.account)
