"""Telling the user beforehand that a job will not fit in memory, and giving memory back."""

import ctypes
import gc
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from meshrel_cli.errors import DataError
from meshrel_cli.messages import log
from meshrel_cli.parallel import core_count

_SYSTEM = Path("/")  # Only Linux has these files. Other systems swap, and set no limit.
_DOUBT = 3  # the factor by which an estimate may be too high
_ULIMIT = "under ulimit -v"
_ADDRESS_SPACE = "proc/self/limits", "Max address space"
# Bytes below which even the smallest job nearly always aborts, on one thread and on several.
_TO_START = 0.8e9, 1.3e9
_LEAST_FOR_A_ROW = 150
# For each version of cgroups: the controller, its folder, and its names for a limit and the use.
_CGROUPS = (
    ("", "sys/fs/cgroup", "memory.max", "anon"),
    ("memory", "sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"),
)


def check_memory(needed: float, job: str, remedy: str) -> None:
    """Warn if roughly `needed` more bytes may not be there, and fail if they clearly are not."""
    left, why = min(_room(), default=(needed, ""))
    if needed <= left:
        return
    problem = (
        f"{job} needs roughly {needed / 1e9:.2g} GB more memory, and {max(0, left) / 1e9:.2g} GB "
        f"is left {why}. {remedy}"
    )
    if needed > _DOUBT * (left + _swap(why)):
        raise DataError(problem)
    log.warning(f"Memory may run out: {problem}")


def require_room_to_start() -> None:
    """Refuse to start under a `ulimit -v` that Polars' threads alone exceed, as it would abort."""
    threads = os.environ.get("POLARS_MAX_THREADS", "")
    several = (int(threads) if threads.isdecimal() else core_count()) > 1
    limit, needed = _number(*_ADDRESS_SPACE), _TO_START[several]
    if limit and limit < needed:
        raise DataError(
            f"meshrel needs over {needed / 1e9:.2g} GB of address space to start, and "
            f"{limit / 1e9:.3g} GB is allowed {_ULIMIT}. Raise that limit on memory."
        )


def require_room_for_rows(rows: float, name: str) -> None:
    """Refuse to load a table with a row for each heading that certainly exceeds a limit."""
    for left, why in _room():
        needed = rows * _LEAST_FOR_A_ROW * (2 if why == _ULIMIT else 1)  # as Polars reserves ahead
        if needed > left + _swap(why):
            raise DataError(
                f"loading {name} needs over {needed / 1e9:.2g} GB more memory, and "
                f"{max(0, left) / 1e9:.2g} GB is left {why}. Split it, or make more available."
            )


def give_back_memory() -> None:
    """Return freed memory to the system. glibc would keep it, where Polars cannot reuse it."""
    gc.collect()
    with suppress(OSError, AttributeError, TypeError):  # other systems have no such function
        ctypes.CDLL(None).malloc_trim(0)


def _swap(limit: str) -> int:
    return 0 if limit == _ULIMIT else (_number("proc/meminfo", "SwapFree:") or 0) * 1024


def _room() -> Iterator[tuple[float, str]]:
    """Yield the bytes that are left under each limit, and the limit's name."""
    if (free := _number("proc/meminfo", "MemAvailable:")) is not None:
        yield free * 1024, "on this computer"
    if limit := _number(*_ADDRESS_SPACE):
        yield limit - (_number("proc/self/status", "VmSize:") or 0) * 1024, _ULIMIT
    for controller, root, limit_file, use in _CGROUPS:
        for own in re.findall(rf"(?m)^\d+:{controller}:/(.*)", _text("proc/self/cgroup")):
            for group in (Path(own), *Path(own).parents):
                if limit := _number(f"{root}/{group}/{limit_file}", ""):
                    used = _number(f"{root}/{group}/memory.stat", f"{use} ") or 0
                    yield limit - used, "under the limit of this container or batch job"


def _number(path: str, label: str) -> int | None:
    """Return the number that follows a label at the start of a line, if the file has one."""
    found = re.search(rf"(?m)^{label}[ \t]*(\d+)", _text(path))
    return int(found[1]) if found else None


def _text(path: str) -> str:
    try:
        return (_SYSTEM / path).read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
