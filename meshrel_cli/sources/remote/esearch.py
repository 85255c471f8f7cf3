"""Searching PubMed: for a user's query, and for the records of DOIs and PMC ids."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.xml import elements, text_of
from meshrel_cli.model.copies import aliases_of, has_alias
from meshrel_cli.model.records import Record, Records
from meshrel_cli.parallel import spans
from meshrel_cli.progress import progress, track
from meshrel_cli.sources.remote.eutils import batches_of, efetch, lacking, request
from meshrel_cli.sources.remote.http import Server

MOST_IN_A_REPLY = 9_999  # PubMed's limit, which paging does not lift
MOST_HITS = 200_000
_ALIASES_AT_ONCE = 100
_FIRST_ENTRY = date(1700, 1, 1)  # PubMed dates old records' entry back to their publication


class Hits(NamedTuple):
    total: int
    pmids: list[str]
    translation: str  # the query as PubMed understood it
    warnings: list[str]


def search(query: str) -> Hits:
    """All the hits in PMID order, but for those of any single day that has too many."""
    with Server("MESHREL_EUTILS_URL") as server:
        hits = _esearch(server, query)
        if hits.total > MOST_HITS:
            raise DataError(
                f"'{query}' has {hits.total:,} hits in PubMed, and the limit is {MOST_HITS:,}. "
                "Narrow it, or load PubMed's baseline files with 'meshrel import'."
            )
        pmids = set(hits.pmids)
        if hits.total > len(pmids):
            with progress("Searching PubMed", hits.total) as advance:
                last = date.today() + timedelta(days=2)  # whatever the time zone
                for part in _by_entry_date(server, query, _FIRST_ENTRY, last):
                    pmids.update(part)
                    advance(len(part))
    return hits._replace(pmids=sorted(pmids, key=int))


def fetch_by_aliases(aliases: Sequence[str], keep: Callable[[Records], None]) -> None:
    """Hand each batch to `keep`. A DOI or PMC id that PubMed lacks comes as a deleted id."""
    parts = [aliases[span] for span in spans(len(aliases), _ALIASES_AT_ONCE)]
    with Server("MESHREL_EUTILS_URL") as server:
        for part in track(parts, "Asking PubMed", len(parts)):
            pmids = _esearch(server, " OR ".join(map(_term, part))).pmids
            found = Records.merge(efetch(server, batch) for batch in batches_of(pmids))
            is_answered = not lacking(pmids, found)  # else an id may be that of a lost hit
            # A search also finds look-alikes, so only a record's own ids count.
            found = found.where(has_alias(pl.Series(part)))
            known = set(aliases_of(found.frame))
            absent = [alias for alias in part if alias not in known] if is_answered else []
            marks = Records.collect(Record(alias, deleted=True) for alias in absent)
            if len(answers := Records.merge([found, marks])):
                keep(answers)


def _term(alias: str) -> str:
    """A quotation mark or a square bracket in a DOI must not become part of the query's syntax."""
    phrase = re.sub(r'["\[\]*]', " ", alias)
    return f"{alias}[pmcid]" if alias.startswith("PMC") else f'"{phrase}"[doi]'


def _by_entry_date(server: Server, query: str, first: date, last: date) -> Iterator[list[str]]:
    """Not by publication date, as tens of thousands of records share the first of a month."""
    middle = first + (last - first) // 2
    for start, end in ((first, middle), (middle + timedelta(days=1), last)):
        dates = f'"{start:%Y/%m/%d}"[EDAT] : "{end:%Y/%m/%d}"[EDAT]'
        hits = _esearch(server, f"({query}) AND ({dates})")
        if hits.total > len(hits.pmids) and start < end:
            yield from _by_entry_date(server, query, start, end)
        else:
            yield hits.pmids


def _esearch(server: Server, term: str) -> Hits:
    return request(server, "/esearch.fcgi", {"term": term, "retmax": str(MOST_IN_A_REPLY)}, _read)


def _read(answer: InputFile) -> Hits | None:
    hits = None
    for result in elements(answer, "eSearchResult"):
        total = text_of(result.find("Count")) or ""
        pmids = [text_of(id_) or "" for id_ in result.iterfind("IdList/Id")]
        notes = (*result.iterfind("ErrorList/*"), *result.iterfind("WarningList/*"))
        warnings = [f"{note.tag}: {text_of(note)}" for note in notes]
        # An empty list beside a count would send the search through every day there is.
        if all(map(str.isdecimal, [total, *pmids])) and (pmids or total == "0"):
            translation = text_of(result.find("QueryTranslation")) or ""
            hits = Hits(int(total), pmids, translation, warnings)
    return hits
