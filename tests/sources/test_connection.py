"""First connections that are reset or time out, and certificates."""

import socket
import ssl
import struct
import sys
import threading

import httpx
import pytest
import trustme
from fake_services import FakeServices
from support import SAMPLE

from meshrel_cli.sources.remote import http

IDS = [record.id for record in SAMPLE]


class SecureServices(FakeServices):
    """Over TLS. Each of `first` is what happens to one connection in place of a handshake."""

    def __init__(self, authority):
        super().__init__()
        self.first = []
        self.context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        authority.issue_cert("127.0.0.1").configure_cert(self.context)

    def finish_request(self, request, client_address):
        if self.first:
            self.first.pop(0)(request)
        else:
            with self.context.wrap_socket(request, server_side=True) as secure:
                super().finish_request(secure, client_address)


@pytest.fixture
def authority(monkeypatch):
    for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"):
        monkeypatch.delenv(name, raising=False)
    made = trustme.CA()
    made.cert_pem.write_to_path("own.pem")
    return made


@pytest.fixture
def secure(services, authority, monkeypatch):
    with SecureServices(authority) as server:
        server.add(SAMPLE)
        monkeypatch.setenv("MESHREL_EUTILS_URL", server.url.replace("http", "https") + "/eutils")
        yield server


def reset(connection):
    connection.recv(1)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    connection.close()


def close(connection):
    connection.recv(1 << 16)


@pytest.mark.parametrize("fault", [reset, close])
def test_a_first_connection_that_breaks_is_tried_again(run, secure, monkeypatch, fault):
    monkeypatch.setenv("SSL_CERT_FILE", "own.pem")
    secure.first = [fault] * 2
    result = run("score", *IDS)
    assert result.stderr.count("the connection was lost. Trying again") == 2
    assert len(result.stdout.splitlines()) == 4


def test_a_first_connection_that_times_out_is_tried_again(run, secure, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", "own.pem")
    monkeypatch.setattr(http, "TIMEOUT", httpx.Timeout(60, connect=1))
    has_ended = threading.Event()
    secure.first = [lambda _: has_ended.wait(60)]
    stderr = run("score", *IDS).stderr
    has_ended.set()
    assert "the connection timed out. Trying again" in stderr


def test_a_rejected_certificate_names_the_remedy_at_once(run, secure):
    stderr = run("score", *IDS, code=1).stderr
    assert "was rejected" in stderr and "set SSL_CERT_FILE" in stderr
    assert "Trying again" not in stderr and not secure.requests


@pytest.mark.skipif(sys.platform != "linux", reason="the system's store is OpenSSL's only on Linux")
def test_the_systems_certificates_are_trusted(run, secure, monkeypatch):
    paths = ssl.get_default_verify_paths()._replace(cafile="own.pem")
    monkeypatch.setattr(ssl, "get_default_verify_paths", lambda: paths)
    monkeypatch.setattr(
        ssl.SSLContext,
        "set_default_verify_paths",
        lambda context: context.load_verify_locations("own.pem"),
    )
    assert len(run("score", *IDS).stdout.splitlines()) == 4
