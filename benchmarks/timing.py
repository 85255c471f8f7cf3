"""What the benchmark scripts share: timing a process, and printing a ratio against a target."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
MESHREL = [sys.executable, "-m", "meshrel_cli"]


class Run(NamedTuple):
    seconds: float
    megabytes: float  # peak resident memory
    output: str


def run(*command: object, **environment: object) -> Run:
    """Time a whole process, offline unless the environment given says otherwise."""
    variables = {**os.environ, "MESHREL_OFFLINE": "1", **{k: str(v) for k, v in environment.items()}}
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen(map(str, command), stdout=output, stderr=errors, env=variables)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        output.seek(0)
        errors.seek(0)
        if status:
            sys.exit(f"{command} failed:\n{errors.read().decode()}")
        unit = 1e6 if sys.platform == "darwin" else 1e6 / 1024
        return Run(seconds, usage.ru_maxrss / unit, output.read().decode())


def compare(work: str, ours: float, peer_name: str, peer: float, target: float) -> None:
    ratio = peer / ours
    verdict = "met" if ratio >= target else "MISSED"
    print(
        f"{work}: {ours:.3g} s; {peer_name}: {peer:.3g} s; "
        f"{ratio:.2f} times as fast (target {target:g}, {verdict})",
        flush=True,
    )


def describe_machine() -> None:
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
