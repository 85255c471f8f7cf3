"""A few publications made ready to be compared with very many.

A search first takes a cheap upper bound of every score, then scores exactly only the
candidates whose bound is high enough to matter.
"""

from collections.abc import Callable
from typing import NamedTuple

from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.bags import Bags


class Bounds(NamedTuple):
    """A score is at most (Σ table[slots[code]] + offset) / (norm + the candidate's norm).

    The sum is over the candidate's codes. Each array has a lane for each anchored publication.
    """

    table: Floats
    slots: Ints  # the row of the table for each code
    offsets: Floats
    norms: Floats


class Anchor(NamedTuple):
    # From how many different codes the candidates may have, and a sample of their features.
    bounds: Callable[[int, Ints], Bounds]
    # Of the anchored publications at some positions, each with one bag and its norm.
    scores: Callable[[Ints, Bags, Floats], Floats]
