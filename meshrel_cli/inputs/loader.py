"""`load`: every command, and the benchmark, gets its publications through this function."""

from collections.abc import Iterator, Sequence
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
from meshrel_cli.inputs.given import Given, conventions_for
from meshrel_cli.inputs.library import LibraryPool
from meshrel_cli.inputs.lookup import Lookup
from meshrel_cli.inputs.requests import Publications, id_rows
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.measure import Variant
from meshrel_cli.messages import counted, log
from meshrel_cli.model.arrays import Ints
from meshrel_cli.model.corpus import Corpus, match
from meshrel_cli.model.needs import Needs
from meshrel_cli.model.records import Records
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
    lookup: Lookup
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
        records, new_ids = self.lookup.records_of(ids.to_list(), keep_all=False)
        unreported = Account(vocabulary, needs, strict=False, paths=())
        return unreported.select(ids.replace(new_ids), *match(records, vocabulary))

    def ris_entries(self) -> Iterator[tuple[str, Entry]]:
        """Yield each record of the RIS files given as it was written, under its final id."""
        return self.lookup.given.ris_entries(self.account.resolved)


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
    account = Account(vocabulary, needs, sources.strict, opener.paths)

    conventions = conventions_for(vocabulary, needs)
    record_files = opener.files(sources.records)
    arguments = [(request, request.arguments(opener)) for request in requests]
    input_files = [
        file
        for request, items in arguments
        for file in items
        if isinstance(file, InputFile) and request.brings_records(file, conventions)
    ]
    lookup = Lookup(Given(record_files, input_files, conventions), needs, sources)
    tables = _rows_of(arguments, lookup.given, sources, account)

    chosen = None if among == "nothing" else chosen_frequencies(sources, vocabulary, needs)
    if isinstance(among, Records):
        records = among.existing()
    else:
        wanted = (t for r, t in zip(requests, tables, strict=True) if not r.left_out_as)
        ids = pl.concat([id_rows([])["id"], *(table["id"] for table in wanted)]).to_list()
        counts_records = among == "inputs" and not (chosen and chosen.suffice_for(needs))
        keep_all = counts_records or any(request.keeps_all_records for request in requests)
        records, new_ids = lookup.records_of(ids, keep_all)
        tables = [account.with_final_ids(table, new_ids) for table in tables]

    library = LibraryPool(account) if among == "library" else None
    if library and not requests:
        pool, corpus = library.whole()
    else:
        pool, mismatches = match(records, vocabulary)
        pool = pool.with_words() if needs.counts_words else pool
        to_score = (r.to_score(table) for r, table in zip(requests, tables, strict=True))
        corpus = account.select(pl.concat(to_score), pool, mismatches)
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
    return Collection(corpus, context, account, requested, frequencies, lookup, library)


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
        hits[query] = id_rows(pmids)

    def joined(each: list[pl.DataFrame | Query | str]) -> pl.DataFrame:
        frames = [id_rows([])]
        # Single ids come by the thousand from Python, so a run of them makes one frame.
        for are_ids, run in groupby(each, key=lambda part: isinstance(part, str)):
            if are_ids:
                frames.append(id_rows([str(id_) for id_ in run]))
            else:
                frames += [p if isinstance(p, pl.DataFrame) else hits[cast(Query, p)] for p in run]
        return pl.concat(frames, how="diagonal")

    return [joined(each) for each in parts]
