"""Progress on standard error: a bar on a terminal, an occasional line in a log file."""

import logging
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import TypeVar

from meshrel_cli.messages import log

T = TypeVar("T")

_SECONDS_BETWEEN_LINES = 10


@contextmanager
def progress(description: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Give a function to call with each amount of work done."""
    if not (log.isEnabledFor(logging.INFO) and sys.stderr.isatty()):
        yield _line_logger(description, total)
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn
    from rich.progress import TaskProgressColumn as PercentColumn

    label = TextColumn("{task.description}", markup=False)
    columns = label, BarColumn(), PercentColumn(), TimeRemainingColumn(), "left"
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=total)
        yield lambda amount: bar.advance(task, amount)


def track(items: Iterable[T], description: str, total: int) -> Iterator[T]:
    with progress(description, total) as advance:
        for item in items:
            yield item
            advance(1)


def _line_logger(description: str, total: int | None) -> Callable[[int], None]:
    started = last_line = time.monotonic()
    done = 0

    def advance(amount: int) -> None:
        nonlocal done, last_line
        done += amount
        now = time.monotonic()
        if total and 0 < done < total and now - last_line >= _SECONDS_BETWEEN_LINES:
            last_line = now
            left = timedelta(seconds=round((now - started) * (total - done) / done))
            log.info(f"{description}: {done / total:.0%}, about {left} left")

    return advance
