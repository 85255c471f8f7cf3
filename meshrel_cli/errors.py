"""The errors that meshrel raises on purpose. Their text is written for the user."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class MeshrelError(Exception):
    """Base class of every error that meshrel raises on purpose."""


class DataError(MeshrelError):
    """A file or a download that cannot be used. The command exits with 1."""


class ServerError(DataError):
    """A request that failed. The text names the address, and the caller adds what else to do."""


class UsageError(MeshrelError):
    """A bad option, measure or grid. The command exits with 2."""


@contextmanager
def advising(remedy: str) -> Iterator[None]:
    """Add a sentence to the message of a request that fails in the block."""
    try:
        yield
    except ServerError as error:
        raise ServerError(f"{error} {remedy}") from None


def unknown(kind: str, given: str, choices: Iterable[str]) -> str:
    """Say that `given` is no known `kind`, with the nearest choice and the full list."""
    names = list(choices)
    nearest = get_close_matches(given.lower(), names, n=1)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return f"unknown {kind} '{given}'.{hint} Choose from: {', '.join(names)}."
