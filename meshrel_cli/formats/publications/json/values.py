"""Reading text and truth values from JSON, where a field may hold any type."""

from collections.abc import Iterable

from meshrel_cli.formats.markup import plain_text


def as_text(value: object) -> str | None:
    # JSON can hold half of a surrogate pair, which no other format can.
    return plain_text(str(value).encode(errors="replace").decode()) if value else None


def as_names(values: Iterable[object]) -> list[str] | None:
    """Return the names that are not blank, or None if there are none."""
    return list(filter(None, map(as_text, values))) or None


def is_true(value: object) -> bool:
    return str(value).lower() in ("true", "1", "y", "yes")
