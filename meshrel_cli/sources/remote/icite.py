"""Fetching the citation links of PubMed's records from NIH's iCite."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from meshrel_cli.errors import DataError
from meshrel_cli.messages import counted, log
from meshrel_cli.parallel import spans
from meshrel_cli.progress import progress
from meshrel_cli.sources.remote.http import PassingFailure, Server, wait_for_turn
from meshrel_cli.sources.store.links import Answers

BATCH_SIZE = 200
SECONDS_APART = 1.15 / 3  # iCite states no limit, so this is NCBI's
_DOUBTED_ATTEMPTS = 3
_FEW_UNKNOWN = 20  # in a batch, as for PubMed
_PATH = "/api/pubs"
_LISTS = ("references", "citedPmids"), ("cited_by", "citedByPmids")  # each has two names


def fetch_links(pmids: Sequence[str], keep: Callable[[Answers], None]) -> None:
    """Hand each batch to `keep` as it arrives. A PMID that iCite lacks comes without lists.

    If it lacks much of a batch, that may be a fault of the server, so those are not handed on.
    """
    unknown = doubted = 0
    with Server("MESHREL_ICITE_URL") as server, progress("Asking iCite", len(pmids)) as advance:
        for span in spans(len(pmids), BATCH_SIZE):
            batch = pmids[span]
            found = _batch(server, batch)
            unknown += len(batch) - len(found)
            if _lacks_much(found, batch):
                doubted += len(batch) - len(found)
            else:
                found = {pmid: found.get(pmid, (None, None)) for pmid in batch}
            if found:
                keep(found)
            advance(len(batch))
    if unknown:
        again = f" That may be a fault, so the next run asks again for {doubted:,}." * bool(doubted)
        log.warning(f"iCite has no record for {unknown:,} of {counted(len(pmids), 'PMID')}.{again}")


def _batch(server: Server, pmids: Sequence[str]) -> Answers:
    """Fetch one batch. If all or many of its PMIDs are lacking, ask for those again."""
    try:
        found = server.persist(_PATH, partial(_ask, server, pmids))
        for attempt in range(1, _DOUBTED_ATTEMPTS):
            if _lacks_much(found, pmids):
                rest = [pmid for pmid in pmids if pmid not in found]
                server.pause(_PATH, f"no record came for {counted(len(rest), 'PMID')}", attempt)
                found = {**found, **server.persist(_PATH, partial(_ask, server, rest))}
    except DataError as error:
        raise DataError(
            f"iCite gave no citation links. {error} To do without iCite, pass --offline, with any "
            "table of citing and cited as --records."
        ) from None
    return found


def _lacks_much(found: Answers, pmids: Sequence[str]) -> bool:
    return len(pmids) - len(found) > min(_FEW_UNKNOWN, len(pmids) / 2)


def _ask(server: Server, pmids: Sequence[str]) -> Answers:
    wait_for_turn("icite", SECONDS_APART)
    body = server.get(_PATH, f"pmids={','.join(pmids)}&fl=pmid,references,cited_by")
    try:
        rows = json.loads(body)["data"]
        found = {
            str(_pmid(row["pmid"])): (_listed(row, _LISTS[0]), _listed(row, _LISTS[1]))
            for row in rows
        }
    except (ValueError, KeyError, TypeError, RecursionError):
        raise PassingFailure("the answer is empty, cut off or not iCite's JSON") from None
    if rows and all(row.get(name) is None for row in rows for names in _LISTS for name in names):
        if len(rows) == 1:  # which may well be a new paper, so the run goes on without it
            return {}
        raise PassingFailure("no row of the answer has a list of references or of citing works")
    return {pmid: found[pmid] for pmid in pmids if pmid in found}


def _listed(row: dict[str, Any], names: Sequence[str]) -> list[int]:
    items: Any = next(filter(None, map(row.get, names)), [])
    items = items.split() if isinstance(items, str) else items
    return [_pmid(item) for item in items if item is not None]


def _pmid(value: object) -> int:
    if not 0 < (number := int(str(value))) < 10**9:
        raise ValueError(value)
    return number
