"""Fetching PubMed records through NCBI's E-utilities."""

import os
import re
import time
from collections.abc import Callable, Sequence
from functools import partial

from meshrel_cli.errors import DataError
from meshrel_cli.files import writing_to
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import pubmed_xml
from meshrel_cli.model.records import Record, Records
from meshrel_cli.parallel import spans
from meshrel_cli.progress import progress
from meshrel_cli.sources.remote.http import PassingFailure, Server
from meshrel_cli.sources.store.home import home, locked

BATCH_SIZE = 500
_PATH = "/efetch.fcgi"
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
            found = server.persist(_PATH, partial(_efetch, server, pmids)).among(pmids)
            absent = set(pmids) - set(found.ids)
            marks = Records.collect(Record(pmid, deleted=True) for pmid in pmids if pmid in absent)
            keep(pmids, Records.merge([found, marks]))
            advance(len(pmids))


def _efetch(server: Server, pmids: Sequence[str]) -> Records:
    key, email = (os.environ.get(name, "").strip() for name in ("NCBI_API_KEY", "NCBI_EMAIL"))
    form = {"db": "pubmed", "retmode": "xml", "id": ",".join(pmids), "tool": "meshrel"}
    form |= {name: value for name, value in (("api_key", key), ("email", email)) if value}
    _wait_for_turn(SECONDS_APART[bool(key)])
    response = server.post(_PATH, form)
    body = response.content
    complaint = re.search(rb"<ERROR>(.*?)</ERROR>", body, re.S)
    reason = " ".join(complaint[1].decode(errors="replace").split()) if complaint else ""
    reason = reason.replace(key, "[API key]") if key else reason  # errors may echo it

    if response.status_code != 200 and "proxy_stream()" not in reason:
        advice = " Check NCBI_API_KEY." if key and not reason else ""
        raise DataError(
            f"{server.base}{_PATH} refused the request with status {response.status_code}"
            f"{f': {reason[:200]}' if reason else ''}.{advice}"
        )
    if complaint:
        raise PassingFailure(f"the server reports '{reason[:200]}'")
    try:
        answer = InputFile("the answer", body)
        if pubmed_xml.recognises(answer, Conventions()):
            return Records.collect(pubmed_xml.read(answer, Conventions()))
    except DataError:
        pass
    raise PassingFailure("the answer is empty, cut off or not PubMed XML")


def _wait_for_turn(seconds_apart: float) -> None:
    """The limit is for the user, so all of their processes share one clock."""
    clock = home() / "locks" / "last-request"
    with locked("pubmed"), writing_to(clock):
        if clock.exists():
            time.sleep(
                min(seconds_apart, max(0, clock.stat().st_mtime + seconds_apart - time.time()))
            )
        clock.touch()
        os.utime(clock, (time.time(),) * 2)
