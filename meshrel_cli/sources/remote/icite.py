"""Fetching the citation links of PubMed's records from NIH's iCite."""

import json
from collections.abc import Callable, Sequence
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
_PATH = "/api/pubs"
_LISTS = ("references", "citedPmids"), ("cited_by", "citedByPmids")  # each has two names


def fetch_links(pmids: Sequence[str], keep: Callable[[Answers], None]) -> None:
    """Hand each batch to `keep` as it arrives. A PMID that iCite lacks comes without lists.

    A batch of which nothing arrives is not handed on, since that may be a fault of the server.
    """
    unknown = 0
    with Server("MESHREL_ICITE_URL") as server, progress("Asking iCite", len(pmids)) as advance:
        for span in spans(len(pmids), BATCH_SIZE):
            batch = pmids[span]
            if found := _batch(server, batch):
                keep({pmid: found.get(pmid, (None, None)) for pmid in batch})
            unknown += len(batch) - len(found)
            advance(len(batch))
    if unknown:
        log.warning(f"iCite has no record for {unknown:,} of {counted(len(pmids), 'PMID')}.")


def _batch(server: Server, pmids: Sequence[str]) -> Answers:
    try:
        found = server.persist(_PATH, lambda: _ask(server, pmids))
        for attempt in range(1, _DOUBTED_ATTEMPTS):
            if not found:
                server.pause(_PATH, f"no record came for {counted(len(pmids), 'PMID')}", attempt)
                found = server.persist(_PATH, lambda: _ask(server, pmids))
    except DataError as error:
        raise DataError(
            f"iCite gave no citation links. {error} To do without iCite, pass --offline, with any "
            "table of citing and cited as --records."
        ) from None
    return found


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
    return {pmid: found[pmid] for pmid in pmids if pmid in found}


def _listed(row: dict[str, Any], names: Sequence[str]) -> list[int]:
    items: Any = next(filter(None, map(row.get, names)), [])
    items = items.split() if isinstance(items, str) else items
    return [_pmid(item) for item in items if item is not None]


def _pmid(value: object) -> int:
    if not 0 < (number := int(str(value))) < 10**9:
        raise ValueError(value)
    return number
