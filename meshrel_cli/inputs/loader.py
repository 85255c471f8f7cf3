"""`load`: every command, and the benchmark, gets its publications through this function."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import polars as pl

from meshrel_cli.inputs.account import Account
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.inputs.collection import Collection
from meshrel_cli.inputs.frequencies import chosen_frequencies, own_frequencies
from meshrel_cli.inputs.given import MENTIONS
from meshrel_cli.inputs.library import LibraryPool
from meshrel_cli.inputs.lookup import Lookup
from meshrel_cli.inputs.names import Names
from meshrel_cli.inputs.reading import read
from meshrel_cli.inputs.requests import Publications, id_rows
from meshrel_cli.measures.measure import Variant
from meshrel_cli.model.corpus import Corpus, match
from meshrel_cli.model.links import CitationGraph
from meshrel_cli.model.needs import Needs
from meshrel_cli.model.records import Records, in_schema


def needs_of(*variants: Variant) -> Needs:
    """Return what these measures need together."""
    paths = (file.path for variant in variants for file in variant.files)
    return replace(Needs.of_all(variant.needs for variant in variants), files=tuple(paths))


def load(
    requests: Sequence[Publications],
    needs: Needs,
    sources: Sources,
    among: Literal["inputs", "library", "nothing"] | Records = "inputs",
) -> Collection:
    """Read, identify and look up the publications that some requests name, and account for each.

    `among` says what `frequencies="records"` counts: all records of the inputs, the library, a
    dataset's records, or nothing for a job that does not score. Without a request, the library is
    itself the corpus.
    """
    account, given, tables = read(requests, needs, sources)
    needs, vocabulary = account.needs, account.vocabulary
    chosen = None if among == "nothing" else chosen_frequencies(sources, vocabulary, needs)

    wanted = (t for request, t in zip(requests, tables, strict=True) if not request.left_out_as)
    mentions = pl.concat([MENTIONS.to_frame(), *(t.select(MENTIONS.names()) for t in wanted)])
    lookup = Lookup(mentions["id"], given, needs, sources)
    are_background = among == "inputs" and not (chosen and chosen.suffice_for(needs))
    keeps_all = are_background or any(request.keeps_all_records for request in requests)
    keeps_all |= needs.reads_links  # any record given may cite those to score
    records = among.existing() if isinstance(among, Records) else lookup.records(keeps_all)

    names = Names(mentions, records, lookup.new_ids)
    account.note_renamed(mentions.with_columns(id=names.of(mentions["id"])))
    tables = [table.with_columns(id=names.of(table["id"])) for table in tables]

    library = LibraryPool(account) if among == "library" else None
    ids = (request.to_score(table) for request, table in zip(requests, tables, strict=True))
    to_score, graph = names.details(pl.concat([mentions["id"].clear(), *ids])), None
    if needs.reads_links:
        from meshrel_cli.inputs.links.search import gather_links

        blanks = lookup.without_content().frame, in_schema(to_score.select(id="key"))
        everyone = pl.concat([records.frame, *blanks])
        everyone = everyone.with_columns(shown=names.shown(everyone["id"]))
        stored = library.link_fields() if library else None
        graph = gather_links(everyone, to_score["key"], given, needs, sources, stored)
    if library:
        library.graph = graph
    if library and not requests:
        pool, corpus = library.whole()
    else:
        pool, corpus = _matched(to_score, records, names, account, graph)
    for request, table in zip(requests, tables, strict=True):
        if request.left_out_as:
            account.leave_out(table["id"], request.left_out_as, corpus)

    if library and requests:
        frequencies = library.frequencies(corpus, chosen)
    else:
        frequencies = (chosen or own_frequencies(pool)).with_texts(pool, needs)
    if among != "nothing":
        frequencies.announce(corpus, needs)
    if not isinstance(among, Records):
        account.point_to_datasets()
    account.report(corpus)

    requested = [table.with_columns(row=corpus.rows_of(table["id"])) for table in tables]
    context = frequencies.context(vocabulary, offline=not sources.is_online)
    return Collection(corpus, context, account, requested, frequencies, given, names, library)


def load_listed(collection: Collection, sources: Sources) -> Corpus:
    """Look up all that a measure's file of vectors or scores is about, without warning of any."""
    needs, given = collection.account.needs, collection.given
    ids = next(c.listed_ids for c in needs.conditions if c.listed_ids is not None)
    mentions = given.named_in(id_rows(ids)).with_columns(own_id=pl.lit(None, pl.String))
    lookup = Lookup(mentions["id"], given, needs, sources)
    records = lookup.records(with_all_given=False)
    names = Names(mentions, records, lookup.new_ids)
    unreported = Account(collection.corpus.vocabulary, needs, strict=False, paths=())
    return _matched(names.details(names.of(mentions["id"])), records, names, unreported)[1]


def _matched(
    to_score: pl.DataFrame,
    records: Records,
    names: Names,
    account: Account,
    graph: CitationGraph | None = None,
) -> tuple[Corpus, Corpus]:
    """Return the corpus of all records, and that of the ids which can be scored."""
    pool, mismatches = match(records, account.vocabulary)
    pool = pool.with_ids(names.shown(pool.publications["key"])).with_links(graph)
    pool = pool.with_words() if account.needs.counts_words else pool
    return pool, account.select(to_score, pool, mismatches)
