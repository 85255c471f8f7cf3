"""One HTTP server on loopback that stands in for NLM, NCBI and OHSU."""

import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl

from support import as_xml

from meshrel_cli.sources.remote import judged

EFETCH = "/eutils/efetch.fcgi"
ESEARCH = "/eutils/esearch.fcgi"
HTML_PAGE = b"<!DOCTYPE html><html><body>Sorry</body></html>"


class Reply(NamedTuple):
    status: int = 200
    body: bytes = b""
    headers: tuple = ()
    withheld: int = 0  # bytes that are promised but never sent


def empty_set(_):
    """The fault of a well-formed answer that has none of the records."""
    return Reply(body=as_xml([]).encode())


class Request(NamedTuple):
    method: str
    path: str
    form: dict


class FakeServices(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.environment = {
            "MESHREL_EUTILS_URL": f"{self.url}/eutils",
            "MESHREL_MESH_URL": f"{self.url}/mesh",
            "MESHREL_OHSU_URL": self.url,
            "MESHREL_FIGSHARE_URL": self.url,
            "MESHREL_LHNCBC_URL": self.url,
            "MESHREL_CLEF_URL": self.url,
        }
        self.files = {}
        self.records = {}
        self.requests = []
        self.hits = {}  # for each query, the entry date of each PMID
        # For a path, functions that each turn one normal reply into the one to send.
        self.faults = {}

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        """Clients are killed on purpose."""

    def add(self, records):
        self.records |= {record.id: record for record in records}

    def serve_trec(self, passages, pmids, errors):
        """`passages` are (topic, PMID, grade)."""
        rows = [
            f"{t}\t{pmid}\t{n}\t100\t{pmid}.{n}.100\t{g}\n"
            for n, (t, pmid, g) in enumerate(passages)
        ]
        topics = dict.fromkeys(topic for topic, _, _ in passages)
        self.files |= {
            judged.TREC_JUDGEMENTS: ("# Judgements\n#\n\n" + "".join(rows)).encode(),
            judged.TREC_TOPICS: "".join(f"<{t}>What’s {t}?\r\n" for t in topics).encode("cp1252"),
            judged.TREC_PMIDS: "\n".join(["PMID", *pmids]).encode(),
            judged.TREC_ERRORS: "\n".join(errors).encode(),
        }

    @property
    def fetched(self):
        """The PMIDs of each efetch request."""
        return [
            request.form["id"].split(",") for request in self.requests if request.path == EFETCH
        ]

    def search(self, term, most):
        query, first, last = term, "0", "9"
        if ranged := re.fullmatch(r'\((.*)\) AND \("(.*)"\[EDAT\] : "(.*)"\[EDAT\]\)', term):
            query, first, last = ranged.groups()
        pmids = [pmid for pmid, day in self.hits.get(query, {}).items() if first <= day <= last]
        # Like PubMed, it also finds records whose DOI only starts with the one asked for.
        dois, pmcids = re.findall(r'"([^"]*)"\[doi\]', term), re.findall(r"(\w+)\[pmcid\]", term)
        for record in self.records.values() if dois or pmcids else ():
            if record.pmcid in pmcids or (record.doi or "").lower().startswith(tuple(dois)):
                pmids.append(record.id)
        ids = "".join(f"<Id>{pmid}</Id>" for pmid in pmids[: min(most, 9_999)])
        content = f"<Count>{len(pmids)}</Count><IdList>{ids}</IdList>"
        return f"<eSearchResult>{content}</eSearchResult>".encode()

    def answer(self, request):
        self.requests.append(request)
        if request.path == EFETCH:
            known = [
                self.records[id_] for id_ in request.form["id"].split(",") if id_ in self.records
            ]
            reply = Reply(body=as_xml(known[::-1]).encode())
        elif request.path == ESEARCH:
            reply = Reply(body=self.search(request.form["term"], int(request.form["retmax"])))
        else:
            reply = self.files.get(request.path, Reply(404, HTML_PAGE))
            reply = Reply(body=reply) if isinstance(reply, bytes) else reply
        faults = self.faults.get(request.path)
        return faults.pop(0)(reply) if faults else reply


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()))
        reply = self.server.answer(Request(self.command, self.path, form))
        if reply is not None:  # else the connection just closes
            self.send_response(reply.status)
            for header in (("Content-Length", len(reply.body) + reply.withheld), *reply.headers):
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(reply.body)

    do_POST = do_GET

    def log_message(self, *_):
        pass
