"""Gathering links. Each source is asked only about the publications that still lack theirs."""

from collections.abc import Iterator
from itertools import combinations

import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.formats.links import read_links, says_pmids
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.inputs.given import Given
from meshrel_cli.inputs.links.tables import picked
from meshrel_cli.messages import counted, log
from meshrel_cli.model.arrays import distinct
from meshrel_cli.model.links import LINKS, CitationGraph, comparable, joined
from meshrel_cli.model.needs import CITERS, REFERENCES, Needs, Uses
from meshrel_cli.model.records import ALSO, IS_PMID, LINK_FIELDS, SHOWN_ID
from meshrel_cli.model.works import BY_KEY, Works, public_names
from meshrel_cli.progress import track
from meshrel_cli.sources.store.index import current_records
from meshrel_cli.sources.store.library import Library
from meshrel_cli.sources.store.links import ICiteCache, ImportedTables

_MOST_LOOKED_UP = 50_000  # of a library's publications, which takes iCite about two minutes
_COLUMNS = "id", "title", "doi", "pmcid", "own_id", *LINK_FIELDS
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
        self._tie_names()
        # For each source, the works that it gives as cited.
        self._cited_in = {source: each.explode() for source, each in lists.items()}
        # The ids whose references, or citing works, no further source is asked for.
        self._settled = {side: set[str]() for side in LINKS}
        self._settled["citing"].update(records.drop_nulls("references")["id"])
        for file, table in given.link_tables.items():
            parts = read_links(table, given.conventions)
            links = picked(parts, file.name, self._names(records["id"]), records, says_pmids(table))
            self._add_table(file.name, links)

    @property
    def is_empty(self) -> bool:
        return not any(map(len, self._found))

    def lacking(self, ids: pl.Series, *conditions: pl.Expr) -> pl.Series:
        """Return those of the ids whose references are still unknown.

        For a measure that needs citing works, return those whose citing works are.
        """
        settled = self._settled["cited" if CITERS in self._needs.conditions else "citing"]
        is_lacking = pl.col("id").is_in(ids.implode()) & ~pl.col("id").is_in(list(settled))
        return self._records.filter(is_lacking, *conditions)["id"]

    def ask_library(self, ids: pl.Series, is_loaded: bool) -> None:
        """Add the links of imported tables, and of imported records unless those are loaded."""
        library, tables = Library(), ImportedTables()
        shards = library.shards()
        has_lists = any(shard.source and "references" in shard.fields for shard in shards)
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
            self._found += [_citing(part.frame, names, stored["id"]) for part in parts]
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
        links, size = joined(self._found), self._records.height
        _warn_of_incomparable(self._cited_in, self._works, size)
        numbers, names = self._works.numbered(pl.concat(links[side] for side in LINKS))
        names, (citing, cited) = (
            pl.concat([self._records["shown"], names[size:]]),
            numbers.reshape(2, -1),
        )
        return CitationGraph.of(self._records["id"], names, citing, cited)

    def _add(self, source: str, links: pl.DataFrame) -> None:
        self._found.append(links)
        self._cited_in[source] = links["cited"]

    def _add_first_lists(self, source: str, references: pl.DataFrame) -> None:
        """Add the references of publications that have none yet.

        A second list is ignored, as it may name the same works by other ids.
        """
        settled = [BY_KEY + id_ for id_ in self._settled["citing"]]
        self._add(source, references.filter(~pl.col("citing").is_in(settled)))
        self._settled["citing"].update(references["citing"].unique().str.strip_prefix(BY_KEY))

    def _add_table(self, source: str, links: pl.DataFrame) -> None:
        """Add a table's links. No other source is then asked about the publications in it."""
        ends, names = pl.concat(links[side] for side in LINKS), self._own_names()
        written = comparable(names["name"], links)
        names = names.filter(written.is_in(ends.filter(ends.is_in(written.implode())).implode()))
        for settled in self._settled.values():
            settled.update(names["id"])
        self._add(source, links)

    def _names(self, ids: pl.Series) -> pl.Series:
        """Return every name that is known of these publications."""
        return self._own_names().filter(pl.col("id").is_in(ids.implode()))["name"]

    def _own_names(self) -> pl.DataFrame:
        names = self._works.names.filter(pl.col("work") < self._records.height)
        return names.select("name", id=self._records["id"].gather(names["work"]))

    def _tie_names(self) -> None:
        """Work out which ids name one work, from the records and their lists of references."""
        links = joined(links for links in self._found if links.schema == LINKS)
        self._works = Works(self._records, pl.concat(links[side] for side in LINKS))


def _listed_by(records: pl.DataFrame, citing: pl.Expr) -> pl.DataFrame:
    """Return the links in the records' own lists of references."""
    return records.select(citing=citing, cited="references").explode("cited").drop_nulls()


def _citing(records: pl.DataFrame, names: pl.Series, in_job: pl.Series) -> pl.DataFrame:
    """Return the links from some records of the library to the works with these names."""
    records = records.drop_nulls("references")
    public = pl.lit(public_names(records).list.join(ALSO)).replace("", None)
    outside = pl.coalesce(public, "library:" + pl.col("id"))
    links = _listed_by(
        records, pl.when(pl.col("id").is_in(in_job.implode())).then(_KEY).otherwise(outside)
    )
    each = links.with_columns(name=pl.col("cited").str.split(ALSO)).explode("name")
    return each.filter(pl.col("name").is_in(names.implode())).drop("name")


def _warn_of_incomparable(cited_in: dict[str, pl.Series], works: Works, size: int) -> None:
    """Warn if two sources have no kind of name in common for the works outside the job."""
    cited_in = {source: texts for source, texts in cited_in.items() if texts.count()}
    kinds = {}
    for source, texts in cited_in.items() if len(cited_in) > 1 else ():
        numbers, names = works.numbered(texts.drop_nulls())
        if len(outside := distinct(numbers[numbers >= size])):
            kinds[source] = works.usual_kinds(names.gather(outside))
    for a, b in combinations(kinds, 2):
        if not {*kinds[a]} & {*kinds[b]}:
            log.warning(
                f"References are named by {kinds[a][0]} in {a} and by {kinds[b][0]} in {b}, which "
                "cannot be compared. A work that both cite counts as two, so scores are too low. "
                "Take all links from one source."
            )
            return
