"""Settings that other programs leave in the environment."""

import os
import socket
import subprocess
import sys

import pytest
from support import COMMAND, SAMPLE, small_dataset

IDS = [record.id for record in SAMPLE]


def command(*arguments, **variables):
    words = [*COMMAND, *map(str, arguments)]
    result = subprocess.run(words, capture_output=True, env={**os.environ, **variables})
    assert result.returncode == 0, result.stderr
    return result.stdout.decode()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "sign"),
    [
        (["measures"], "−"),
        (["benchmark", "--help"], "δ"),
        (["explain", 401440, 401690], "→"),
        (["similar", 401440, "--format", "table", "--measure", "jaccard"], "─"),
    ],
)
def test_a_standard_output_in_windows_1252(arguments, sign):
    assert sign in command(*arguments, PYTHONIOENCODING="cp1252")


@pytest.mark.slow
def test_numba_disabled():
    arguments = "benchmark", "--config", small_dataset()[0]
    assert command(*arguments, NUMBA_DISABLE_JIT="1") == command(*arguments)
    script = "import meshrel_cli; meshrel_cli.similar(401440)"
    variables = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    errors = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, env=variables
    ).stderr
    assert b"UsageError: this needs compiled code" in errors


@pytest.mark.parametrize(
    "variables",
    [
        {"NO_PROXY": "[::1],localhost"},
        {"ALL_PROXY": "socks5://127.0.0.1:1", "NO_PROXY": "[::1],127.0.0.1"},
        {"HTTPS_PROXY": "socks4://127.0.0.1:1"},
        {"SSL_CERT_FILE": "absent.pem"},
    ],
    ids=str,
)
@pytest.mark.slow
def test_settings_that_do_not_apply_do_no_harm(run, services, monkeypatch, variables):
    services.add(SAMPLE)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert len(run("score", *IDS).stdout.splitlines()) == 4


@pytest.mark.parametrize("scheme", ["socks5", "socks", "http", "socks4"])
def test_a_proxy_that_fails_is_named_without_its_password(run, services, monkeypatch, scheme):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        monkeypatch.setenv("ALL_PROXY", f"{scheme}://me:secret@127.0.0.1:{unused.getsockname()[1]}")
        stderr = run("score", *IDS, code=1).stderr
    assert "ALL_PROXY" in stderr and "secret" not in stderr and not services.requests


def test_a_proxy_is_used(run, services, monkeypatch):
    monkeypatch.setenv("HTTP_PROXY", services.url)
    monkeypatch.setenv("MESHREL_EUTILS_URL", "http://127.0.0.1:1")
    run("score", *IDS, code=1)
    assert services.requests[0].path == "http://127.0.0.1:1/efetch.fcgi"


@pytest.mark.parametrize("name", ["absent.pem", __file__], ids=["missing", "no certificates"])
def test_a_bad_file_of_certificates_is_named(run, services, monkeypatch, name):
    monkeypatch.setenv("SSL_CERT_FILE", name)
    monkeypatch.setenv("MESHREL_EUTILS_URL", services.url.replace("http", "https"))
    assert f"SSL_CERT_FILE names {name}" in run("score", *IDS, code=1).stderr
