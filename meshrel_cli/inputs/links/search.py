"""Gathering links. Each source is asked only about the publications that still lack theirs."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.formats.links import read_links, says_pmids
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.inputs.given import Given
from meshrel_cli.inputs.links.tables import picked
from meshrel_cli.messages import counted, log
from meshrel_cli.model.arrays import distinct
from meshrel_cli.model.links import LINKS, CitationGraph, comparable, is_among, joined
from meshrel_cli.model.needs import CITERS, REFERENCES, Needs, Uses
from meshrel_cli.model.records import ALSO, IS_PMID, LINK_FIELDS, LINK_LISTS, SHOWN_ID, WRITTEN
from meshrel_cli.model.reference_keys import keys_of_records, keys_of_references
from meshrel_cli.model.reference_matching import Tally, has_texts, ids_in, numbered
from meshrel_cli.model.works import BY_KEY, Works, public_names
from meshrel_cli.progress import track
from meshrel_cli.sources.store.index import current_records
from meshrel_cli.sources.store.library import Library
from meshrel_cli.sources.store.links import ICiteCache, ImportedTables

_MOST_LOOKED_UP = 50_000  # of a library's publications, which takes iCite about two minutes
_COLUMNS = (
    *("id", "title", "year", "doi", "pmcid", "own_id", "volume", "pages", *LINK_LISTS),
    pl.col("authors").list.head(1),
)
_KEY = BY_KEY + pl.col("id")


def gather_links(
    records: pl.DataFrame,
    to_score: pl.Series,
    given: Given,
    needs: Needs,
    sources: Sources,
    library: Iterator[pl.DataFrame] | None,
) -> CitationGraph:
    """Return the links of the `records`, and of those of the `library` if that is searched.

    The column `shown` has the output's name for each record. `to_score` are some of their ids.
    """
    parts = [records.select(*_COLUMNS, "shown")]
    parts += [part.select(*_COLUMNS, shown=SHOWN_ID) for part in library or ()]
    # By id, so that no work's number depends on the order of the input.
    everyone = pl.concat(parts).sort("id", pl.col("references").is_null(), maintain_order=True)
    everyone = everyone.unique("id", keep="first", maintain_order=True)
    in_library = {"the library": pl.concat(parts[1:])["references"]} if library else {}
    search = _Search(everyone, given, needs, given.references | in_library)
    wanted = everyone["id"] if library or Uses.LINK_FREQUENCIES in needs.uses else to_score
    search.ask_library(wanted, is_loaded=library is not None)
    pmids = search.lacking(wanted, IS_PMID) if given.conventions.mesh else wanted.clear()
    if library and len(pmids) > _MOST_LOOKED_UP:
        if search.is_empty and {REFERENCES, CITERS} & {*needs.conditions}:
            raise DataError(
                "the library has no citation links, and is too large to look them up. Import its "
                "files again with --references, or import a table of citing and cited."
            )
        log.info(f"iCite is not asked for the {len(pmids):,} in the library that lack links.")
        pmids = search.lacking(to_score, IS_PMID & pl.col("references").is_null())
    search.ask_icite(pmids, sources)
    return search.graph()


class _Search:
    def __init__(
        self, records: pl.DataFrame, given: Given, needs: Needs, lists: dict[str, pl.Series]
    ) -> None:
        self._records, self._needs = records, needs
        self._found = [_listed_by(records, _KEY)]
        # Links from the library's other records, which count only where they lead into the job.
        self._incoming: list[pl.DataFrame] = []
        self._tie_names()
        # For each source, the works that it gives as cited.
        self._cited_in = {source: each.explode() for source, each in lists.items()}
        # The records whose references, or citing works, no further source is asked for.
        has_list = records["references"].is_not_null().to_numpy(writable=True)
        self._settled = {"citing": has_list, "cited": np.zeros_like(has_list)}
        for file, table in given.link_tables.items():
            parts = read_links(table, given.conventions)
            links = picked(parts, file.name, self._own_names()["name"], records, says_pmids(table))
            self._add_table(file.name, links)

    @property
    def is_empty(self) -> bool:
        return not any(map(len, self._found))

    def lacking(self, ids: pl.Series, *conditions: pl.Expr) -> pl.Series:
        """Return those of the ids whose references are still unknown.

        For a measure that needs citing works, return those whose citing works are.
        """
        settled = self._settled["cited" if CITERS in self._needs.conditions else "citing"]
        return self._records.filter(~settled).filter(
            pl.col("id").is_in(ids.implode()), *conditions
        )["id"]

    def ask_library(self, ids: pl.Series, is_loaded: bool) -> None:
        """Add the links of imported tables, and of imported records unless those are loaded."""
        library, tables = Library(), ImportedTables()
        shards = library.shards()
        with_lists = [shard for shard in shards if shard.source and "references" in shard.fields]
        has_lists = bool(with_lists)
        earlier = sum(not shard.has_reference_texts for shard in with_lists)
        if earlier and (is_loaded or len(self.lacking(ids))):
            log.warning(
                f"An earlier meshrel imported {counted(earlier, 'file')} with only the references "
                "that have an id, so scores from those may be wrong. Import them again with "
                "--references."
            )
        if not (has_lists or tables.names()) or (ids := self.lacking(ids)).is_empty():
            return
        stored = self._records
        if not is_loaded:
            # A row of a table given now may have the own id of an imported one that it is not.
            stored = library.find(ids, LINK_FIELDS).existing().frame
            titles = stored["id"].replace_strict(self._records["id"], self._records["title"])
            stored = stored.filter(IS_PMID | pl.col("title").eq_missing(titles))
            self._add_first_lists("the library", _listed_by(stored, _KEY))
        if has_lists and not is_loaded and Uses.CITERS in self._needs.uses:
            paths, names = [library.path(shard) for shard in shards], self._names(ids)
            parts = track(current_records(paths, LINK_FIELDS), "Finding citing works", len(paths))
            wanted = self._records.filter(pl.col("id").is_in(ids.implode()))
            self._incoming = [_citing(part.frame, wanted, names, stored["id"]) for part in parts]
        if not is_loaded:
            self._tie_names()
        names = self._names(ids)
        for name in tables.names():
            links = picked(tables.parts(name), "an imported table", names, stored)
            self._add_table("the library's table of links", links)

    def ask_icite(self, pmids: pl.Series, sources: Sources) -> None:
        cache = ICiteCache()
        new = (
            pmids
            if sources.refresh
            else pmids.filter(~pmids.is_in(cache.find(pmids)["id"].implode()))
        )
        if len(new) and sources.is_online:
            from meshrel_cli.sources.remote.icite import fetch_links

            log.info(f"Asking iCite for the citation links of {counted(len(new), 'PMID')}.")
            fetch_links(new.to_list(), cache.add)
        elif len(new):
            log.info(
                f"Offline, so iCite is not asked for the links of {counted(len(new), 'PMID')}."
            )
        if (answers := cache.find(pmids).drop_nulls()).height:
            dates = " to ".join(map(str, dict.fromkeys(answers["date"].sort()[[0, -1]])))
            log.info(f"The links of {counted(answers.height, 'PMID')} are iCite's, as of {dates}.")
            answers = answers.cast(dict.fromkeys(["references", "citers"], pl.List(pl.String)))
            self._add_first_lists("iCite", _listed_by(answers, _KEY))
            citers = answers.select(citing="citers", cited=_KEY).explode("citing")
            self._found.append(citers.drop_nulls())

    def graph(self) -> CitationGraph:
        links, size = joined([*self._incoming, *self._found]), self._records.height
        log.info(str(Tally.of(self._cited_in.values())))
        _warn_of_incomparable(self._cited_in, self._works, self._records)
        ends = pl.concat(links[side] for side in LINKS)
        numbers, names = numbered(self._works, ends, self._records)
        names, (citing, cited) = (
            pl.concat([self._records["shown"], names[size:]]),
            numbers.reshape(2, -1),
        )
        incoming = slice(sum(map(len, self._incoming)))
        # A link of a work to itself is none.
        cited[incoming] = np.where(cited[incoming] < size, cited[incoming], citing[incoming])
        return CitationGraph.of(self._records["id"], names, citing, cited)

    def _add(self, source: str, links: pl.DataFrame) -> None:
        self._found.append(links)
        self._cited_in[source] = links["cited"]

    def _add_first_lists(self, source: str, references: pl.DataFrame) -> None:
        """Add the references of publications that have none yet.

        A second list is ignored, as it may name the same works by other ids.
        """
        keys, settled = BY_KEY + self._records["id"], self._settled["citing"]
        self._add(
            source, references.filter(~pl.col("citing").is_in(keys.filter(settled).implode()))
        )
        settled |= keys.is_in(references["citing"].implode()).to_numpy()

    def _add_table(self, source: str, links: pl.DataFrame) -> None:
        """Add a table's links. No other source is then asked about the publications in it."""
        ends, names = pl.concat(links[side] for side in LINKS), self._own_names()
        written = comparable(names["name"], links)
        rows = names.filter(is_among(written, ends))["work"].to_numpy()
        for settled in self._settled.values():
            settled[rows] = True
        self._add(source, links)

    def _names(self, ids: pl.Series) -> pl.Series:
        """Return every name that is known of these publications."""
        names = self._own_names()
        return names.filter(self._records["id"].is_in(ids.implode()).gather(names["work"]))["name"]

    def _own_names(self) -> pl.DataFrame:
        """Return each `name` of the records, with the number of its `work`, which is the row."""
        return self._works.names.filter(pl.col("work") < self._records.height)

    def _tie_names(self) -> None:
        """Work out which ids name one work, from the records and their lists of references."""
        links = joined(each for each in (*self._found, *self._incoming) if each.schema == LINKS)
        ids = ids_in(pl.concat(links[side] for side in LINKS), self._records)
        self._works = Works(self._records, ids.drop_nulls())


def _listed_by(records: pl.DataFrame, citing: pl.Expr) -> pl.DataFrame:
    """Return the links in the records' own lists of references."""
    return records.select(citing=citing, cited="references").explode("cited").drop_nulls()


def _citing(
    records: pl.DataFrame, wanted: pl.DataFrame, names: pl.Series, in_job: pl.Series
) -> pl.DataFrame:
    """Return the links from some records of the library that may lead to the `wanted` records.

    Those have one of their `names`, or about the first author and the year of one of them.
    """
    records = records.drop_nulls("references")
    own = public_names(records).group_by("row").agg(pl.col("name").str.join(ALSO))
    public = pl.int_range(pl.len()).replace_strict(own["row"], own["name"], default=None)
    outside = pl.coalesce(public, "library:" + pl.col("id"))
    links = _listed_by(
        records, pl.when(pl.col("id").is_in(in_job.implode())).then(_KEY).otherwise(outside)
    )
    cited = pl.col("cited")
    ids = cited.str.extract(f"^[^{WRITTEN}]*", 0).str.split(ALSO)
    is_named = ids.list.eval(pl.element().is_in(names.implode())).list.any()
    texts = links.filter(cited.str.contains(WRITTEN, literal=True), ~is_named)["cited"]
    if wanted.select(IS_PMID.all()).item():  # then a reference with another PMID is to none of them
        texts = texts.filter(~texts.str.contains(f"^[0-9]+[{ALSO}{WRITTEN}]"))
    theirs = keys_of_records(wanted)["rough"].drop_nulls()
    fitting = texts.filter(keys_of_references(texts)["rough"].is_in(theirs.implode()))
    return links.filter(is_named | cited.is_in(fitting.implode()))


def _warn_of_incomparable(
    cited_in: dict[str, pl.Series], works: Works, records: pl.DataFrame
) -> None:
    """Warn if two sources have no kind of name in common for the works outside the job."""
    cited_in = {source: each.drop_nulls() for source, each in cited_in.items() if each.count()}
    kinds = {}
    for source, references in cited_in.items() if len(cited_in) > 1 else ():
        ids, half = ids_in(references, records).drop_nulls(), len(references) / 2
        numbers, names = works.numbered(ids)
        outside = distinct(numbers[numbers >= records.height])
        own = works.usual_kinds(names.gather(outside)) if len(outside) and len(ids) >= half else []
        if has_texts(references) and references.str.contains(WRITTEN, literal=True).sum() >= half:
            own.append("their text")
        if own:
            kinds[source] = own
    for a, b in combinations(kinds, 2):
        if not {*kinds[a]} & {*kinds[b]}:
            log.warning(
                f"References are named by {kinds[a][0]} in {a} and by {kinds[b][0]} in {b}, which "
                "cannot be compared. A work that both cite counts as two, so scores are too low. "
                "Take all links from one source."
            )
            return
