"""Look-ups through E-utilities, and the library that keeps their answers."""

import gc
import json
import resource
import socket
import subprocess
import sys
import threading
import time
import tracemalloc
from pathlib import Path

import httpx
import pytest
from fake_services import EFETCH, HTML_PAGE, Reply, empty_set
from loopback import OutsideAddress, check
from support import COMMAND, SAMPLE, as_xml, tsv, write

from meshrel_cli.model.records import Record, Records
from meshrel_cli.sources.remote import eutils, http
from meshrel_cli.sources.store.library import Library

IDS = [record.id for record in SAMPLE]
KEY = "0123456789abcdefsecret"


@pytest.fixture
def pubmed(services):
    services.add(SAMPLE)
    return services


@pytest.fixture
def expected(run):
    return run("score", write("sample.xml", as_xml(SAMPLE))).stdout


def error_xml(text):
    return f"<?xml version='1.0'?><eFetchResult><ERROR>{text}</ERROR></eFetchResult>".encode()


def many_records(count, first=80_000_000):
    return [SAMPLE[i % 3]._replace(id=str(first + i)) for i in range(count)]


def test_only_what_is_lacking_is_fetched_and_only_once(run, pubmed, monkeypatch):
    monkeypatch.setenv("NCBI_EMAIL", "user@example.org")
    arguments = "score", *IDS, "401440", "99999999", "--records", write("r.xml", as_xml(SAMPLE[:1]))
    first, second = run(*arguments), run(*arguments)
    [request] = pubmed.requests
    assert request.method == "POST"
    assert request.form == {
        "db": "pubmed",
        "retmode": "xml",
        "id": "90000002,90000003,99999999",
        "tool": "meshrel",
        "email": "user@example.org",
    }
    assert first.stdout == second.stdout and tsv(first.stdout).height == 6
    assert "not found: 99999999" in first.stderr and "not found: 99999999" in second.stderr


def test_answers_are_freed_without_a_collection_of_garbage(pubmed):
    """Commands seldom collect, so answers caught in cycles would pile up over a download."""
    size, held = 2_000_000, []
    body = as_xml(SAMPLE).encode().replace(b"</Article>", b" " * size + b"</Article>", 1)
    pubmed.faults[EFETCH] = [lambda _: Reply(body=body)] * 10
    gc.disable()
    tracemalloc.start()
    try:
        eutils.fetch_batches([IDS] * 10, lambda *_: held.append(tracemalloc.get_traced_memory()[0]))
    finally:
        tracemalloc.stop()
        gc.enable()
    assert len(held) == 10 and held[-1] - held[1] < 2 * size


def test_offline_makes_no_request(run, pubmed, monkeypatch):
    assert "3 publications not found" in run("score", *IDS, "--offline", code=1).stderr
    monkeypatch.setenv("MESHREL_OFFLINE", "1")
    run("score", *IDS, code=1)
    assert "MESHREL_OFFLINE" in run("download", code=1).stderr
    assert "offline" in run("score", *IDS, "--refresh", code=2).stderr
    assert not pubmed.requests


def test_a_record_without_headings_can_be_refreshed(run, pubmed, expected):
    pubmed.add([Record(IDS[2])])
    assert f"no usable heading: {IDS[2]}" in run("score", *IDS).stderr
    pubmed.add(SAMPLE)
    assert run("score", *IDS).stdout != expected
    assert run("score", *IDS, "--refresh").stdout == run("score", *IDS).stdout == expected
    assert pubmed.fetched == [IDS, IDS[2:]]


def test_a_grid_fetches_what_its_judgements_lack(run, pubmed):
    write("q.txt", f"t 0 {IDS[0]} 1\nt 0 {IDS[1]} 1\nt 0 {IDS[2]} 0\n")
    grid = write("grid.yaml", "dataset: {judgements: q.txt}\nmeasures: [salton]")
    assert tsv(run("benchmark", "--config", grid).stdout)["cliffs_delta"].to_list() == [1]
    assert pubmed.fetched == [IDS]


def test_books_nested_pmids_and_unasked_records(run, pubmed, expected):
    book = (
        "<PubmedBookArticle><BookDocument><PMID>77</PMID><Book><BookTitle>A book</BookTitle></Book>"
        "</BookDocument></PubmedBookArticle>"
    )
    nested = "<CommentsCorrectionsList><CommentsCorrections><PMID>78</PMID></CommentsCorrections>"
    body = as_xml([*SAMPLE, SAMPLE[0]._replace(id="79")], book).replace(
        "<MedlineCitation>", f"<MedlineCitation>{nested}</CommentsCorrectionsList>"
    )
    pubmed.faults[EFETCH] = [lambda _: Reply(body=body.encode())]
    result = run("score", *IDS, "77", "78")
    assert result.stdout == expected
    assert "no usable heading: 77" in result.stderr and "not found: 78" in result.stderr
    assert not len(Library().find(["79"]))


def test_an_empty_set_is_asked_for_again(run, pubmed, expected):
    pubmed.faults[EFETCH] = [empty_set] * 2
    assert run("score", *IDS).stdout == expected and pubmed.fetched == [IDS] * 3


def test_a_set_that_stays_empty_means_not_found_but_is_not_kept(run, services, expected):
    assert "3 publications not found" in run("score", *IDS, code=1).stderr
    assert len(services.requests) == 3 and not len(Library().find(IDS))
    services.add(SAMPLE)
    assert run("score", *IDS).stdout == expected


def test_many_records_that_a_reply_lacks_are_asked_for_again(run, services):
    records = many_records(30)
    services.add(records)
    services.faults[EFETCH] = [lambda _: Reply(body=as_xml(records[:5]).encode())]
    run("score", *services.records, "--strict")
    assert [len(batch) for batch in services.fetched] == [30, 25]


PASSING = {
    "429": lambda _: Reply(429, json.dumps({"error": "limit", "api-key": KEY}).encode()),
    "500": lambda _: Reply(500),
    "503": lambda _: Reply(503, HTML_PAGE),
    "passing 400": lambda _: Reply(400, error_xml("Error: proxy_stream() failed")),
    "viewer error": lambda _: Reply(400, b"Error: External viewer error: Empty Response."),
    "cut-off XML": lambda reply: Reply(body=reply.body[:-30]),
    "cut-off transfer": lambda reply: Reply(body=reply.body[:200], withheld=100),
    "closed connection": lambda _: None,
    "error with 200": lambda _: Reply(body=error_xml(f"Backend failed for api_key={KEY}")),
    "HTML with 200": lambda _: Reply(body=HTML_PAGE),
    "nothing with 200": lambda _: Reply(),
}


@pytest.mark.parametrize("fault", PASSING)
@pytest.mark.slow
def test_a_passing_failure_is_retried(run, pubmed, expected, fault):
    pubmed.faults[EFETCH] = [PASSING[fault]] * 2
    assert run("score", *IDS).stdout == expected
    assert len(pubmed.requests) == 3


@pytest.mark.parametrize("fault", PASSING)
@pytest.mark.slow
def test_retries_are_bounded_and_keep_the_key_secret(run, pubmed, monkeypatch, fault):
    monkeypatch.setenv("NCBI_API_KEY", KEY)
    pubmed.faults[EFETCH] = [PASSING[fault]] * http.ATTEMPTS
    failed = run("score", *IDS, code=1)
    assert len(pubmed.requests) == http.ATTEMPTS and pubmed.url + EFETCH in failed.stderr
    assert not len(Library().find(IDS))

    outputs = failed.output + run("score", *IDS).output
    assert pubmed.requests[-1].form["api_key"] == KEY and KEY not in outputs
    assert not any(KEY.encode() in p.read_bytes() for p in Path("home").rglob("*") if p.is_file())


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (Reply(400, error_xml("ID list is empty!")), "ID list is empty"),
        (
            Reply(400, json.dumps({"error": "invalid", "api-key": KEY}).encode()),
            "Check NCBI_API_KEY",
        ),
        (Reply(307, headers=(("Location", "/elsewhere"),)), "status 307"),
        (Reply(400), "status 400"),
        (Reply(302, headers=(("Location", "https://misuse.ncbi.nlm.nih.gov/error"),)), "blocked"),
    ],
)
def test_a_refusal_is_not_retried(run, pubmed, monkeypatch, reply, message):
    monkeypatch.setenv("NCBI_API_KEY", KEY)
    pubmed.faults[EFETCH] = [lambda _: reply]
    stderr = run("score", *IDS, code=1).stderr
    assert message in stderr and KEY not in stderr and len(pubmed.requests) == 1
    assert ("NCBI_API_KEY" in stderr) == ("NCBI_API_KEY" in message)


def test_retry_after_is_obeyed(run, pubmed, monkeypatch):
    waits = []
    monkeypatch.setattr(time, "sleep", lambda s: waits.append((len(pubmed.requests), s)))
    pubmed.faults[EFETCH] = [lambda _: Reply(429, headers=(("Retry-After", "7"),))]
    run("score", *IDS)
    assert (1, 7) in waits and len(pubmed.requests) == 2


def test_a_silent_server_times_out(run, pubmed, monkeypatch):
    """It answers only once the command has given up, or if the command never does."""
    has_given_up = threading.Event()

    def withheld(reply):
        has_given_up.wait(60)
        return reply

    monkeypatch.setattr(http, "TIMEOUT", httpx.Timeout(None, read=0.05))
    pubmed.faults[EFETCH] = [withheld] * http.ATTEMPTS
    stderr = run("score", *IDS, code=1).stderr
    has_given_up.set()
    assert f"failed {http.ATTEMPTS} times: the transfer broke off (ReadTimeout)" in stderr


def test_no_network_names_the_address_without_retrying(run, pubmed, monkeypatch):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{unused.getsockname()[1]}"
        for name in pubmed.environment:
            monkeypatch.setenv(name, address)
        for arguments in (["score", *IDS], ["download"], ["download", "mesh2026"]):
            stderr = run(*arguments, code=1).stderr
            assert f"Cannot reach {address}" in stderr and "Trying again" not in stderr


# Looks up PMIDs one at a time, by a clock that all processes share and that only sleeping moves:
# the size of a file, in milliseconds. Each request carries the time that its process last read.
ON_A_SHARED_CLOCK = """
import math, os, sys, types, meshrel_cli
from meshrel_cli.sources.remote import eutils, http
last_read = 0
def now():
    global last_read
    last_read = os.path.getsize("clock") / 1000
    return last_read
def sleep(seconds):
    with open("clock", "ab") as clock:
        clock.write(bytes(math.ceil(seconds * 1000)))
post = http.Server.post
http.Server.post = lambda server, path, form: post(server, path, {**form, "sent": last_read})
http.time = types.SimpleNamespace(time=now, sleep=sleep)
eutils.BATCH_SIZE = 1
meshrel_cli.load(sys.argv[1:])
"""


@pytest.mark.parametrize(("key", "limit"), [("", 3), (KEY, 10)])
@pytest.mark.slow
def test_two_processes_keep_the_rate_limit_and_one_library(services, monkeypatch, key, limit):
    monkeypatch.setenv("NCBI_API_KEY", key)
    groups = [many_records(2 * limit, first) for first in (70_000_000, 80_000_000)]
    services.add(groups[0] + groups[1])
    write("clock", "")
    command = sys.executable, "-c", ON_A_SHARED_CLOCK
    processes = [subprocess.Popen([*command, *(r.id for r in group)]) for group in groups]
    assert [process.wait() for process in processes] == [0, 0]
    times = sorted(float(request.form["sent"]) for request in services.requests)
    spans = [b - a for a, b in zip(times, times[limit:], strict=False)]
    assert len(times) == 4 * limit and 1 <= min(spans) <= max(spans) < 1.5
    assert set(Library().find(list(services.records)).existing().ids) == set(services.records)


@pytest.mark.slow
def test_a_killed_lookup_keeps_its_finished_batches(run, services):
    services.add(many_records(3 * eutils.BATCH_SIZE))
    arguments = "score", write("ids.txt", "\n".join(services.records)), "--top", "1"
    services.faults[EFETCH] = [lambda reply: reply, lambda _: process.kill()]
    process = subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.DEVNULL)
    assert process.wait() < 0
    assert tsv(run(*arguments).stdout).height == len(services.records)
    first, second, *rerun = services.fetched
    assert len(rerun) == 2 and rerun[0] == second and first not in rerun


@pytest.mark.slow
def test_a_full_disk_leaves_the_library_whole(run, pubmed):
    run("score", *IDS[:2])
    before = {path: path.read_bytes() for path in Path("home/library").iterdir()}
    result = subprocess.run(
        [*COMMAND, "score", *IDS],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1_000, 1_000)),
    )
    assert result.returncode == 1 and "Error: Cannot write" in result.stderr
    assert {path: path.read_bytes() for path in Path("home/library").iterdir()} == before


def test_a_library_from_a_later_release_or_a_damaged_one_is_refused(run):
    library = Library()
    library.add_answers(Records.collect(SAMPLE))
    library.path(library.shards()[0]).write_bytes(b"damaged")
    assert "Cannot read" in run("score", *IDS, code=1).stderr
    write("home/library/manifest.json", '{"format": 99}')
    assert "format version 99" in run("score", *IDS, code=1).stderr


def test_xml_fetches_no_dtd_and_expands_no_outside_entity(run, services, expected):
    secret = write("secret.txt", "SECRET").resolve().as_uri()
    broken_dtd = write("broken.dtd", "not a DTD").resolve().as_uri()

    def document(doctype, title):
        text = as_xml([SAMPLE[0]._replace(title="TITLE"), *SAMPLE[1:]]).replace("TITLE", title)
        return write("d.xml", text.replace("\n", f"\n<!DOCTYPE PubmedArticleSet {doctype}>", 1))

    for dtd in (f"{services.url}/pubmed.dtd", broken_dtd):
        assert run("score", document(f'SYSTEM "{dtd}"', "")).stdout == expected
    for target in (secret, f"{services.url}/entity"):
        refused = run("score", document(f'[<!ENTITY e SYSTEM "{target}">]', "&e;"), code=1)
        assert "SECRET" not in refused.output
    assert not services.requests


def test_the_guard_refuses_all_but_loopback():
    check("127.0.0.1")
    for host in ("192.0.2.1", "example.invalid"):
        with pytest.raises(OutsideAddress):
            check(host)
    probe = "import socket; print(socket.socket.connect.__name__, socket.getaddrinfo.__name__)"
    assert subprocess.check_output([sys.executable, "-c", probe]).split() == [b"guarded"] * 2
    assert socket.socket.connect.__name__ == socket.getaddrinfo.__name__ == "guarded"
