"""What a reviewer may have decided about a publication."""

from collections.abc import Iterable
from enum import Enum


class Decision(Enum):
    """A decision on one paper. Its value is the word that `--label-value` and messages use."""

    INCLUDED = "include"
    EXCLUDED = "exclude"
    MAYBE = "maybe"
    CONFLICT = "conflict"
    NONE = "unscreened"

    @property
    def is_made(self) -> bool:
        return self in (Decision.INCLUDED, Decision.EXCLUDED)


def agreed(decisions: Iterable[Decision]) -> Decision:
    """Return what several reviewers, copies or files say together. A blank says nothing."""
    distinct = set(decisions) - {Decision.NONE}
    return Decision.CONFLICT if len(distinct) > 1 else next(iter(distinct), Decision.NONE)
