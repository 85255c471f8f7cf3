"""What the benchmark scripts share: timing a process, and printing a ratio against a target."""

import os
import platform
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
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
    variables = {
        **os.environ,
        "MESHREL_OFFLINE": "1",
        **{k: str(v) for k, v in environment.items()},
    }
    with tempfile.NamedTemporaryFile("r") as report:
        # A small process in between, because a child inherits its parent's peak memory.
        launcher = [sys.executable, __file__, report.name, *map(str, command)]
        result = subprocess.run(launcher, capture_output=True, text=True, env=variables)
        if result.returncode:
            sys.exit(f"{command} failed:\n{result.stderr}")
        return Run(*map(float, report.read().split()), result.stdout)


def compare(work: str, ours: float, peer_name: str, peer: float, target: float) -> None:
    ratio = peer / ours
    verdict = "met" if ratio >= target else "MISSED"
    print(
        f"{work}: {ours:.3g} s; {peer_name}: {peer:.3g} s; "
        f"{ratio:.2f} times as fast (target {target:.3g}, {verdict})",
        flush=True,
    )


def in_turns(work: str, timed: Callable[[int], Run], rounds: int) -> tuple[Run, Run]:
    """Time side 0, this checkout, against side 1, print the medians, and return each's last run."""
    runs: tuple[list[Run], list[Run]] = [], []
    for turn in range(rounds + 1):  # the first compiles and indexes, and does not count
        for side in (0, 1) if turn % 2 else (1, 0):
            runs[side].append(timed(side))
    own, other = ([each.seconds for each in side[1:]] for side in runs)
    peaks = [max(each.megabytes for each in side[1:]) for side in runs]
    ratios = sorted(theirs / ours for ours, theirs in zip(own, other, strict=True))
    print(
        f"{work}: {statistics.median(own):.3g} s ({min(own):.3g} to {max(own):.3g}), at most "
        f"{peaks[0]:.0f} MB; other: {statistics.median(other):.3g} s, {peaks[1]:.0f} MB; "
        f"{statistics.median(ratios):.2f} times as fast ({ratios[0]:.2f} to {ratios[-1]:.2f})",
        flush=True,
    )
    return runs[0][-1], runs[1][-1]


def describe_machine() -> None:
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")


if __name__ == "__main__":
    started = time.perf_counter()
    status = subprocess.call(sys.argv[2:])
    seconds = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    Path(sys.argv[1]).write_text(
        f"{seconds} {peak * (1 if sys.platform == 'darwin' else 1024) / 1e6}"
    )
    sys.exit(status)
