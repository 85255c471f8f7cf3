"""`--scheduler`, on a real Dask scheduler and two workers on loopback."""

import json
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import polars as pl
import pytest
from distributed import Client
from support import COMMAND, EXAMPLE, write, write_vectors

import meshrel_cli
from meshrel_cli.scoring import on_dask
from meshrel_cli.sources.bundled import bundled_records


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
        deadline = time.monotonic() + 60
        while not (file.exists() and file.read_text().endswith("}")):
            assert time.monotonic() < deadline and processes[0].poll() is None
            time.sleep(0.1)
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path)
        address = json.loads(file.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_the_same_output_as_a_local_run_and_what_a_killed_process_does(run, dask):
    address, (scheduler, worker, _) = dask
    for options in (
        [],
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
        assert (remote.stdout, remote.stderr) == (local.stdout, local.stderr)

    ids = write("ids.txt", "\n".join(bundled_records().ids[:14_000]))
    options = {"top": 5, "measure": "salton"}
    batches = meshrel_cli.score(ids, **options, scheduler=address).batches()
    first = next(batches)
    worker.kill()
    rest = list(batches)
    assert len(rest) > 20  # more than were under way at the time
    assert pl.concat([first, *rest]).equals(meshrel_cli.score(ids, **options).to_frame())

    command = [*COMMAND, "score", ids, "--top", "5", "--measure", "mts", "--scheduler", address]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.read(1_000)
        scheduler.kill()
        _, errors = process.communicate(timeout=60)
    assert process.returncode == 1 and b"was lost" in errors and b"Traceback" not in errors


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
