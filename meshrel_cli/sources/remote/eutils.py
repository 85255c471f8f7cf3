"""Fetching PubMed records through NCBI's E-utilities."""

import os
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from meshrel_cli.errors import DataError, ServerError
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications.xml import pubmed
from meshrel_cli.messages import counted, log
from meshrel_cli.model.arrays import checksum_of
from meshrel_cli.model.records import ALL_FIELDS, Record, Records
from meshrel_cli.parallel import spans
from meshrel_cli.progress import progress
from meshrel_cli.sources.remote.http import PassingFailure, Server, wait_for_turn
from meshrel_cli.sources.store.home import (
    HAS_ALL_FIELDS,
    read_stored_records,
    write_frame,
)

T = TypeVar("T")

BATCH_SIZE = 500
# PubMed leaves out deleted PMIDs without a word, and at times it leaves out everything.
_DOUBTED_ATTEMPTS = 3
_FEW_DELETED = 20  # in a batch or a small dataset
_MOST_DELETED_SHARE = 0.05  # of a dataset
# Links are looked up in iCite alone, which has these references and more.
_KEPT = Conventions(fields=ALL_FIELDS - {"references"})
_PATH = "/efetch.fcgi"
_PASSING = re.compile(rb"proxy_stream\(\)|External viewer error")
_BAD_QUERY = re.compile(r"(?i)invalid query|empty term|query syntax")
# NCBI allows 3 requests a second, or 10 with a key. The margin is for uneven travel times.
SECONDS_APART = {False: 1.15 / 3, True: 1.15 / 10}


def batches_of(pmids: Sequence[str]) -> list[Sequence[str]]:
    return [pmids[span] for span in spans(len(pmids), BATCH_SIZE)]


def fetch_batches(
    batches: Sequence[Sequence[str]], keep: Callable[[Sequence[str], Records], None]
) -> None:
    """Hand each batch to `keep` as it arrives. A PMID that PubMed lacks comes as deleted.

    A batch of which nothing arrives is not handed on, since that may be a fault of the server.
    """
    total = sum(map(len, batches))
    with Server("MESHREL_EUTILS_URL") as server, progress("Asking PubMed", total) as advance:
        for pmids in batches:
            if len(found := efetch(server, pmids)):
                marks = (Record(pmid, deleted=True) for pmid in lacking(pmids, found))
                keep(pmids, Records.merge([found, Records.collect(marks)]))
            advance(len(pmids))


def fetch_resumably(pmids: Sequence[str], work: Path, at_hand: Collection[str] = ()) -> Records:
    """Fetch a dataset's records but for those `at_hand`, and fail if that leaves it with a hole.

    Finished batches are kept in `work`, and not asked for again.
    """

    def file_of(batch: Sequence[str]) -> Path:
        return work / f"{checksum_of(f'{HAS_ALL_FIELDS}:' + ','.join(batch))}.parquet"

    held = set(at_hand)
    batches = batches_of([pmid for pmid in pmids if pmid not in held])
    missing = [batch for batch in batches if not file_of(batch).exists()]
    log.info(f"Asking PubMed for {sum(map(len, missing)):,} of {counted(len(pmids), 'record')}.")
    fetch_batches(missing, lambda batch, found: write_frame(file_of(batch), found.frame))
    files = filter(Path.exists, map(file_of, batches))
    records = Records.merge(read_stored_records(file, ALL_FIELDS) for file in files).existing()
    absent = set(pmids).difference(held, records.ids)
    if _is_hole(absent, pmids):
        for batch in batches:
            if not absent.isdisjoint(batch):
                file_of(batch).unlink(missing_ok=True)
        raise ServerError(
            f"PubMed returned no record for {len(absent):,} of {counted(len(pmids), 'PMID')}, "
            "which deleted PMIDs do not explain. Try again later. If you have set "
            "MESHREL_EUTILS_URL, check it."
        )
    if absent:
        log.warning(f"PubMed has no record for {counted(len(absent), 'PMID')}.")
    return records


def _is_hole(absent: set[str], pmids: Sequence[str]) -> bool:
    """Return whether a dataset lacks all of its PMIDs, a whole batch, or too large a share."""
    if len(absent) <= _FEW_DELETED:
        return len(absent) == len(pmids)
    return len(absent) > _MOST_DELETED_SHARE * len(pmids) or any(
        len(batch) > _FEW_DELETED and absent.issuperset(batch) for batch in batches_of(pmids)
    )


def efetch(server: Server, pmids: Sequence[str]) -> Records:
    """Fetch one batch. If all or many of its records are lacking, ask for those again."""

    def read(answer: InputFile) -> Records | None:
        is_whole = pubmed.recognises(answer, Conventions())
        return Records.collect(pubmed.read(answer, _KEPT)) if is_whole else None

    def ask(ids: Sequence[str]) -> Records:
        return request(server, _PATH, {"retmode": "xml", "id": ",".join(ids)}, read).among(ids)

    found = ask(pmids)
    for attempt in range(1, _DOUBTED_ATTEMPTS):
        rest = lacking(pmids, found)
        if len(found) and len(rest) <= _FEW_DELETED:
            break
        server.pause(_PATH, f"no record came for {counted(len(rest), 'PMID')}", attempt)
        found = Records.merge([found, ask(rest)])
    return found


def lacking(pmids: Sequence[str], records: Records) -> list[str]:
    """Return the PMIDs that none of the records has."""
    found = set(records.ids)
    return [pmid for pmid in pmids if pmid not in found]


def request(
    server: Server, path: str, form: Mapping[str, str], read: Callable[[InputFile], T | None]
) -> T:
    """Ask until `read` can make something of the answer."""

    def attempt() -> T:
        answer = InputFile("the answer", _post(server, path, form))
        try:
            if (result := read(answer)) is not None:
                return result
        except DataError:
            pass
        raise PassingFailure("the answer is empty, cut off or not PubMed's XML")

    return server.persist(path, attempt)


def _post(server: Server, path: str, form: Mapping[str, str]) -> bytes:
    key, email = (os.environ.get(name, "").strip() for name in ("NCBI_API_KEY", "NCBI_EMAIL"))
    caller = {name: value for name, value in (("api_key", key), ("email", email)) if value}
    wait_for_turn("pubmed", SECONDS_APART[bool(key)])
    response, body = server.post(path, {"db": "pubmed", **form, "tool": "meshrel", **caller})
    status = response.status_code
    if "misuse" in response.headers.get("Location", ""):
        raise ServerError(
            f"NCBI has blocked your network's address ({server.base}{path} redirects to its "
            "misuse page). Ask NCBI's help desk to lift that."
        )
    complaint = re.search(rb"<ERROR>(.*?)</ERROR>", body, re.S)
    reason = " ".join(complaint[1].decode(errors="replace").split()) if complaint else ""
    reason = (reason.replace(key, "[API key]") if key else reason)[:200]  # errors may echo it
    passing = _PASSING.search(body) if status != 200 else None

    if (status != 200 and not passing) or _BAD_QUERY.search(reason):
        blames_key = key and re.search(rb"(?i)api[ _-]?key", body)
        raise ServerError(
            f"{server.base}{path} refused the request with status {status}"
            f"{f': {reason}' if reason else ''}.{' Check NCBI_API_KEY.' if blames_key else ''}"
        )
    if complaint or passing:
        raise PassingFailure(f"the server reports '{reason or (passing and passing[0].decode())}'")
    return body
