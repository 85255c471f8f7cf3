"""Fetching PubMed records through NCBI's E-utilities."""

import os
import re
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from meshrel_cli.errors import DataError
from meshrel_cli.files import writing_to
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications.xml import pubmed
from meshrel_cli.messages import counted, log
from meshrel_cli.model.arrays import checksum_of
from meshrel_cli.model.records import ALL_FIELDS, Record, Records
from meshrel_cli.parallel import spans
from meshrel_cli.progress import progress
from meshrel_cli.sources.remote.http import PassingFailure, Server
from meshrel_cli.sources.store.home import (
    FORMAT_VERSION,
    home,
    locked,
    read_stored_records,
    write_frame,
)

T = TypeVar("T")

BATCH_SIZE = 500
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
    """Hand each batch to `keep` as it arrives. A PMID that PubMed lacks comes as deleted."""
    total = sum(map(len, batches))
    with Server("MESHREL_EUTILS_URL") as server, progress("Asking PubMed", total) as advance:
        for pmids in batches:
            found = efetch(server, pmids)
            absent = set(pmids) - set(found.ids)
            marks = Records.collect(Record(pmid, deleted=True) for pmid in pmids if pmid in absent)
            keep(pmids, Records.merge([found, marks]))
            advance(len(pmids))


def fetch_resumably(pmids: Sequence[str], work: Path) -> Records:
    """Fetch these records. Finished batches are kept in `work`, and not asked for again."""

    def file_of(batch: Sequence[str]) -> Path:
        return work / f"{checksum_of(f'{FORMAT_VERSION}:' + ','.join(batch))}.parquet"

    batches = batches_of(pmids)
    missing = [batch for batch in batches if not file_of(batch).exists()]
    log.info(f"Asking PubMed for {sum(map(len, missing)):,} of {counted(len(pmids), 'record')}.")
    fetch_batches(missing, lambda batch, found: write_frame(file_of(batch), found.frame))
    records = Records.merge(
        read_stored_records(file_of(batch), ALL_FIELDS) for batch in batches
    ).existing()
    if not len(records):
        for batch in batches:
            file_of(batch).unlink()
        raise DataError("PubMed returned none of the records. Check MESHREL_EUTILS_URL.")
    return records


def efetch(server: Server, pmids: Sequence[str]) -> Records:
    def read(answer: InputFile) -> Records | None:
        is_whole = pubmed.recognises(answer, Conventions())
        return Records.collect(pubmed.read(answer, Conventions())) if is_whole else None

    return request(server, _PATH, {"retmode": "xml", "id": ",".join(pmids)}, read).among(pmids)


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
    _wait_for_turn(SECONDS_APART[bool(key)])
    response, body = server.post(path, {"db": "pubmed", **form, "tool": "meshrel", **caller})
    status = response.status_code
    if "misuse" in response.headers.get("Location", ""):
        raise DataError(
            f"NCBI has blocked your network's address ({server.base}{path} redirects to its "
            "misuse page). Ask NCBI's help desk to lift that, or work offline."
        )
    complaint = re.search(rb"<ERROR>(.*?)</ERROR>", body, re.S)
    reason = " ".join(complaint[1].decode(errors="replace").split()) if complaint else ""
    reason = (reason.replace(key, "[API key]") if key else reason)[:200]  # errors may echo it
    passing = _PASSING.search(body) if status != 200 else None

    if (status != 200 and not passing) or _BAD_QUERY.search(reason):
        blames_key = key and re.search(rb"(?i)api[ _-]?key", body)
        raise DataError(
            f"{server.base}{path} refused the request with status {status}"
            f"{f': {reason}' if reason else ''}.{' Check NCBI_API_KEY.' if blames_key else ''}"
        )
    if complaint or passing:
        raise PassingFailure(f"the server reports '{reason or (passing and passing[0].decode())}'")
    return body


def _wait_for_turn(seconds_apart: float) -> None:
    """Wait until the next request is allowed. All of a user's processes share one clock."""
    clock = home() / "locks" / "last-request"
    with locked("pubmed"), writing_to(clock):
        if clock.exists():
            time.sleep(
                min(seconds_apart, max(0, clock.stat().st_mtime + seconds_apart - time.time()))
            )
        clock.touch()
        os.utime(clock, (time.time(),) * 2)
