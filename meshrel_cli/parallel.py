"""Running blocks of work on all cores, in order and in bounded memory."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def core_count() -> int:
    """Return how many cores this process may use, which a batch system may have restricted."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def spans(length: int, step: int) -> list[slice]:
    """Cut `range(length)` into slices of at most `step` items."""
    step = max(1, step)
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]


def in_order(
    submit: Callable[[T], "Future[R]"], items: Iterable[T], ahead: Callable[[], int]
) -> Iterator[R]:
    """Submit each item and yield the results in order, with at most `ahead()` more under way."""
    pending: deque[Future[R]] = deque()
    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) > ahead():
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def thread_map(
    function: Callable[[T], R], items: Iterable[T], threads: int | None = None
) -> Iterator[R]:
    if (count := threads or core_count()) == 1:
        yield from map(function, items)  # another thread could not reuse this one's freed memory
        return
    with ThreadPoolExecutor(count) as pool:
        yield from in_order(lambda item: pool.submit(function, item), items, lambda: count)
