"""`load`: every command, and the benchmark, gets its publications through this function."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal, cast

import polars as pl

from meshrel_cli.errors import UsageError
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications.tagged.ris import Entry
from meshrel_cli.inputs.account import Account
from meshrel_cli.inputs.arguments import Argument, Opener, Sources
from meshrel_cli.inputs.frequencies import Frequencies, chosen_frequencies, own_frequencies
from meshrel_cli.inputs.given import MENTIONS, Given, conventions_for
from meshrel_cli.inputs.library import LibraryPool
from meshrel_cli.inputs.lookup import Lookup
from meshrel_cli.inputs.names import own_names
from meshrel_cli.inputs.requests import Publications, id_rows
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.measure import Variant
from meshrel_cli.messages import counted, log
from meshrel_cli.model.arrays import Ints
from meshrel_cli.model.corpus import Corpus, match
from meshrel_cli.model.needs import Needs
from meshrel_cli.model.records import Records, with_shown_ids
from meshrel_cli.scoring.job import Job
from meshrel_cli.sources.queries import Query
from meshrel_cli.sources.vocabularies import open_vocabulary


@dataclass(frozen=True, eq=False)
class Collection:
    """Publications that are ready to score."""

    corpus: Corpus  # each once, in the order of first mention
    context: Context
    account: Account
    # The rows of each request, with the final `id`, and the `row` in the corpus or else -1.
    requested: list[pl.DataFrame]
    frequencies: Frequencies
    given: Given
    sources: Sources
    final_ids: Callable[[pl.Series], pl.Series]  # from those of the records given
    library: LibraryPool | None

    @property
    def everyone(self) -> pl.DataFrame:
        """The details of all publications, each with its `row` or else a `note` on why not."""
        parts = self.corpus.publications.with_row_index("row"), self.account.unscored
        return pl.concat(parts, how="diagonal").cast({"row": pl.Int64})

    def job(self, variants: Sequence[Variant]) -> Job:
        return Job(self.corpus, self.context, variants)

    def distinct_rows(self, request: int = 0) -> Ints:
        """Return the rows in the corpus of one request's publications, without repeats."""
        rows = self.requested[request].filter(pl.col("row") >= 0)["row"]
        distinct = rows.unique(maintain_order=True).to_numpy()
        if repeats := len(rows) - len(distinct):
            log.info(f"{counted(repeats, 'repeated id')} counted once.")
        return distinct

    def listed_publications(self) -> Corpus:
        """Look up all that a file of vectors or scores is about, without warning of any."""
        needs, vocabulary = self.account.needs, self.corpus.vocabulary
        ids = next(c.listed_ids for c in needs.conditions if c.listed_ids is not None)
        keys = self.given.named_in(id_rows(ids))["id"]
        lookup = Lookup(keys, self.given, needs, self.sources)
        wanted = with_shown_ids(id_rows(keys.replace(lookup.new_ids).unique(maintain_order=True)))
        unreported = Account(vocabulary, needs, strict=False, paths=())
        return unreported.select(wanted, *match(lookup.records(False), vocabulary))

    def ris_entries(self) -> list[tuple[str, Entry]]:
        """Return each record of the RIS files given as it was written, under its final id."""
        written = list(self.given.ris_entries())
        ids = self.final_ids(pl.Series([id_ for id_, _ in written], dtype=pl.String))
        return [(id_, entry) for id_, (_, entry) in zip(ids, written, strict=True)]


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

    `among` says what `frequencies="records"` counts: all records of the inputs, the library, or
    nothing for a job that does not score. Without a request, the library is itself the corpus.
    A dataset passes its records instead, and then no other record is looked for.
    """
    opener, vocabulary = Opener(), open_vocabulary(sources.vocabulary)
    opener.note(sources.vocabulary, sources.frequencies, *needs.files)
    record_files = opener.files(sources.records)
    arguments = [(request, request.arguments(opener)) for request in requests]
    conventions = conventions_for(vocabulary, needs)
    fields = (field for r, items in arguments for field in r.fields_for(items, conventions))
    needs = replace(needs, grouped_by=tuple(fields))
    account = Account(vocabulary, needs, sources.strict, opener.paths)

    input_files = [
        file
        for request, items in arguments
        for file in items
        if isinstance(file, InputFile) and request.brings_records(file, conventions)
    ]
    given = Given(record_files, input_files, replace(conventions, fields=needs.loaded))
    tables = _rows_of(arguments, given, sources, account)
    chosen = None if among == "nothing" else chosen_frequencies(sources, vocabulary, needs)

    wanted = (t for r, t in zip(requests, tables, strict=True) if not r.left_out_as)
    mentions = pl.concat([MENTIONS.to_frame(), *(t.select(MENTIONS.names()) for t in wanted)])
    lookup = Lookup(mentions["id"], given, needs, sources)
    counts_records = among == "inputs" and not (chosen and chosen.suffice_for(needs))
    records = lookup.records(counts_records or any(r.keeps_all_records for r in requests))
    records = among.existing() if isinstance(among, Records) else records

    mentions = mentions.with_columns(pl.col("id").replace(lookup.new_ids))
    keys = pl.concat([mentions["id"], records.frame["id"]]).unique(maintain_order=True)
    named = with_shown_ids(id_rows(keys), own_names(mentions, records))
    names = dict(named.filter(pl.col("id") != pl.col("key")).select("key", "id").iter_rows())
    new_ids = lookup.new_ids

    def final_ids(ids: pl.Series) -> pl.Series:
        return ids.replace(new_ids).replace(names)

    tables = [table.with_columns(id=final_ids(table["id"])) for table in tables]
    account.note_renamed(mentions.with_columns(pl.col("id").replace(names)))

    library = LibraryPool(account) if among == "library" else None
    if library and not requests:
        pool, corpus = library.whole()
    else:
        pool, mismatches = match(records, vocabulary)
        pool = pool.with_ids(pool.publications["key"].replace(names))
        pool = pool.with_words() if needs.counts_words else pool
        to_score = (r.to_score(table) for r, table in zip(requests, tables, strict=True))
        ids = id_rows(pl.concat(to_score).unique(maintain_order=True))
        corpus = account.select(
            ids.join(named, "id", "left", maintain_order="left"), pool, mismatches
        )
        for request, table in zip(requests, tables, strict=True):
            if request.left_out_as:
                account.leave_out(table["id"], request.left_out_as, corpus)

    if library and requests:
        frequencies = library.frequencies(corpus, chosen)
    else:
        frequencies = (chosen or own_frequencies(pool)).with_texts(pool, needs)
    if among != "nothing":
        frequencies.announce(corpus, needs)
    account.report(corpus)

    requested = [table.with_columns(row=corpus.rows_of(table["id"])) for table in tables]
    context = frequencies.context(vocabulary, offline=not sources.is_online)
    return Collection(
        corpus, context, account, requested, frequencies, given, sources, final_ids, library
    )


def _rows_of(
    arguments: Sequence[tuple[Publications, list[Argument]]],
    given: Given,
    sources: Sources,
    account: Account,
) -> list[pl.DataFrame]:
    """Return the rows of each request. Queries run last, so a bad file stops the job before any."""

    def read(request: Publications, item: Argument) -> pl.DataFrame | Query | str:
        if isinstance(item, InputFile):
            return request.rows_in(item, given)
        if isinstance(item, Query) and not (sources.is_online and given.conventions.mesh):
            raise UsageError("a query of PubMed needs MeSH, and cannot be made offline.")
        return item if isinstance(item, Query) else request.id_of(item, given)

    parts = [[read(request, item) for item in items] for request, items in arguments]
    hits = {}
    for query in dict.fromkeys(p for each in parts for p in each if isinstance(p, Query)):
        pmids, problem = query.run()
        account.complain([problem] if problem else [], "missing hit")
        hits[query] = given.named_in(id_rows(pmids), are_pmids=True)

    def joined(each: list[pl.DataFrame | Query | str]) -> pl.DataFrame:
        frames = [MENTIONS.to_frame()]
        # Single ids come by the thousand from Python, so a run of them makes one frame.
        for are_ids, run in groupby(each, key=lambda part: isinstance(part, str)):
            if are_ids:
                frames.append(given.named_in(id_rows([str(id_) for id_ in run])))
            else:
                frames += [p if isinstance(p, pl.DataFrame) else hits[cast(Query, p)] for p in run]
        return pl.concat(frames, how="diagonal")

    return [joined(each) for each in parts]
