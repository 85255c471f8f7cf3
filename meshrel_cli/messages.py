"""The log that carries notes and warnings, and help with wording them."""

import logging
import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

log = logging.getLogger("meshrel")

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]")


@contextmanager
def quietly() -> Iterator[None]:
    """Hold back notes and warnings, as for a file that is read a second time."""
    log.addFilter(refuse := lambda _: False)
    try:
        yield
    finally:
        log.removeFilter(refuse)


def report_on(name: str, notes: Iterable[str], warnings: Iterable[str]) -> None:
    """Log the notes and then the warnings on a file, each after the file's name."""
    for note in notes:
        log.info(f"{name}: {note}")
    for warning in warnings:
        log.warning(f"{name}: {warning}")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Sequence[str], most: int = 20, between: str = ", ") -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return between.join(items[:most]) + rest


def quoted(text: str, most: int = 60) -> str:
    return f"'{text[:most]}{'…' if len(text) > most else ''}'"


def option(flag: str, left: str, right: str) -> str:
    """Return an option such as `--column title=Name`, quoted so that a shell takes it."""
    return f"{flag} {shlex.quote(f'{left}={right}')}"


def printable(text: str) -> str:
    """Replace the characters that a terminal would obey, or that XML forbids."""
    return _CONTROL.sub(" ", text)
