"""`--scheduler`, on a real Dask scheduler and two workers on loopback."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from distributed import Client
from support import EXAMPLE, write, write_vectors

import meshrel_cli
from meshrel_cli.scoring import on_dask
from meshrel_cli.sources.bundled import bundled_records

# The command, with a measure that kills a process when the scoring reaches one publication.
KILLING_MIDWAY = """
import os, runpy, signal, sys, numpy, meshrel_cli
victim, fatal_id = int(sys.argv.pop(1)), sys.argv.pop(1)
def fatal(a, b):
    if fatal_id in a["id"]:
        os.kill(victim, signal.SIGKILL)
    return numpy.zeros((len(a), len(b)))
meshrel_cli.define("fatal", fatal)
runpy.run_module("meshrel_cli", run_name="__main__")
"""
PATIENCE = 600  # seconds. It only keeps a broken test from hanging.


@pytest.fixture
def dask(tmp_path):
    """The scheduler's address, then its process and the workers'."""
    processes, file = [], tmp_path / "scheduler.json"

    def start(*arguments):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [sys.executable, "-m", "dask", *arguments, *local, "--scheduler-file", file]
        processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        deadline = time.monotonic() + PATIENCE
        while not (file.exists() and file.read_text().endswith("}")):
            assert time.monotonic() < deadline and processes[0].poll() is None
            time.sleep(0.1)
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path)
        address = json.loads(file.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=PATIENCE)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def without_progress(messages):
    """Drop the lines of progress, which appear only if a run happens to be slow."""
    return [line for line in messages.splitlines() if not re.match(r"[\w ]+: \d+%", line)]


@pytest.mark.long
def test_the_same_output_as_a_local_run_and_what_a_killed_process_does(run, dask):
    address, (scheduler, *workers) = dask
    links = write("links.csv", "citing,cited\n401440,5\n401441,5\n401441,401440\n")
    for options in (
        [],
        [401440, 401441, links, "--measure", "0.5*coupling+0.5*direct_citation"],
        ["--top", 2, "--measure", "mts"],
        ["--top", 2, "--measure", "hybrid", "--measure", "bm25"],
        ["--against", EXAMPLE, "--min-score", 0.1],
    ):
        assert (
            run("score", EXAMPLE, *options, "--scheduler", address).stdout
            == run("score", EXAMPLE, *options).stdout
        )

    few = write("few.txt", "\n".join(bundled_records().ids[:2_100]))
    for options in (["--approximate", "--measure", "salton"], ["--by", "journal"]):
        remote = run("score", few, "--top", 3, *options, "--scheduler", address)
        local = run("score", few, "--top", 3, *options)
        assert remote.stdout == local.stdout
        assert without_progress(remote.stderr) == without_progress(local.stderr)

    ids = bundled_records().ids[:4_000]
    fatal_id, test_process, has_killed = ids[2_000], os.getpid(), Path("has-killed").resolve()

    def kills_one_worker(a, b):
        if fatal_id in a["id"] and os.getpid() != test_process and not has_killed.exists():
            has_killed.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return np.subtract.outer(*(side["id"].cast(int).to_numpy() for side in (a, b))) % 1_000

    meshrel_cli.define("fatal", kills_one_worker)
    remote, local = (
        meshrel_cli.score(ids, measure="fatal", min_score=999, scheduler=where).to_frame()
        for where in (address, None)
    )
    [killed] = [worker for worker in workers if worker.pid == int(has_killed.read_text())]
    assert killed.wait() == -signal.SIGKILL
    assert remote.equals(local) and fatal_id in remote["id_a"]

    script = sys.executable, "-c", KILLING_MIDWAY, str(scheduler.pid), fatal_id
    arguments = "score", write("ids.txt", "\n".join(ids)), "--measure", "fatal", "--min-score", "1"
    result = subprocess.run(
        [*script, *arguments, "--scheduler", address], capture_output=True, timeout=PATIENCE
    )
    assert result.returncode == 1 and scheduler.wait() == -signal.SIGKILL
    assert b"was lost" in result.stderr and b"Traceback" not in result.stderr


@pytest.mark.slow
def test_a_users_measures_need_no_file_and_no_module_on_the_workers(dask):
    ids = bundled_records().ids[:50]
    write_vectors("own.tsv", ids)
    meshrel_cli.score(ids).write("pairs.tsv")
    meshrel_cli.define(
        "gap", lambda a, b: [[-abs(int(x) - int(y)) for y in b["id"]] for x in a["id"]]
    )
    options = {"measure": ["vectors(file=own.tsv)+0.01*gap", "pairs(file=pairs.tsv)"], "top": 3}
    remote, local = (meshrel_cli.score(ids, **options, scheduler=s) for s in (dask[0], None))
    Path("own.tsv").unlink()
    Path("pairs.tsv").unlink()
    assert remote.to_frame().equals(local.to_frame())

    meshrel_cli.define("flat", lambda a, b: [0] * len(a))
    with pytest.raises(meshrel_cli.DataError, match="flat returned the shape"):
        meshrel_cli.score(ids, measure="flat", scheduler=dask[0]).to_frame()


def test_a_function_that_cannot_be_sent():
    lock = threading.Lock()
    meshrel_cli.define("locked", lambda a, b: lock)
    with pytest.raises(meshrel_cli.UsageError, match="cannot be sent"):
        meshrel_cli.score(EXAMPLE, measure="locked", scheduler="127.0.0.1:1").to_frame()


def test_a_scheduler_that_is_not_there(run, monkeypatch):
    monkeypatch.setattr(on_dask, "_SECONDS_TO_CONNECT", 0.5)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        result = run("score", EXAMPLE, "--scheduler", address, code=1)
    assert address in result.stderr and not result.stdout


def test_without_dask_installed(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "extra 'dask'" in run("score", EXAMPLE, "--scheduler", "127.0.0.1:1", code=2).stderr
