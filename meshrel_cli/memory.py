"""Telling the user, before the work starts, that a job will not fit in memory."""

import re
from collections.abc import Iterator
from pathlib import Path

from meshrel_cli.errors import DataError
from meshrel_cli.messages import log

_SYSTEM = Path("/")  # Only Linux has these files. Other systems swap, and set no limit.
_DOUBT = 3  # the factor by which an estimate may be too high
_ULIMIT = "under ulimit -v"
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
    swap = 0 if why == _ULIMIT else (_number("proc/meminfo", "SwapFree:") or 0) * 1024
    if needed > _DOUBT * (left + swap):
        raise DataError(problem)
    log.warning(f"Memory may run out: {problem}")


def _room() -> Iterator[tuple[float, str]]:
    """Yield the bytes that are left under each limit, and the limit's name."""
    if (free := _number("proc/meminfo", "MemAvailable:")) is not None:
        yield free * 1024, "on this computer"
    if limit := _number("proc/self/limits", "Max address space"):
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
