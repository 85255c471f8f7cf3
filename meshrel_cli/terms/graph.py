"""The two term graphs: edges of length 1, or as long as their difference in IC (equation 5)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints, offsets_of, sorting_order
from meshrel_cli.model.vocabulary import Vocabulary

# Sums of multiples of this are exact, so a distance is the same whichever way it is added up.
_IC_STEP = 2.0**-42


@dataclass(frozen=True, eq=False)
class TermGraph:
    node_count: int
    edges: Ints
    lengths: Floats

    @classmethod
    def unit(cls, vocabulary: Vocabulary) -> "TermGraph":
        return cls(vocabulary.node_count, vocabulary.links, np.ones(len(vocabulary.links)))

    @classmethod
    def delta_ic(cls, vocabulary: Vocabulary, ic: Floats) -> "TermGraph":
        ends = (np.round(ic / _IC_STEP) * _IC_STEP)[vocabulary.links]
        lengths = np.abs(ends[:, 0] - ends[:, 1])
        kept = ~np.isnan(lengths)
        return cls(vocabulary.node_count, vocabulary.links[kept], lengths[kept])

    @cached_property
    def _adjacent(self) -> tuple[Ints, Ints, Floats]:
        """Where each node's edges start, and the other ends and the lengths of all edges."""
        ends, other_ends = self.edges.T.ravel(), self.edges.T[::-1].ravel()
        order, degrees = sorting_order(ends), np.bincount(ends, minlength=self.node_count)
        return offsets_of(degrees), other_ends[order], np.tile(self.lengths, 2)[order]

    def path(self, source: int, target: int, distances: Floats) -> list[int]:
        """Return the nodes of a shortest path, given the distances from its source to all nodes.

        The list is empty if the two are not connected.
        """
        offsets, neighbours, lengths = self._adjacent
        nodes, seen = [target] if distances[target] < np.inf else [], {target}
        while nodes and nodes[-1] != source:
            own = slice(offsets[nodes[-1]], offsets[nodes[-1] + 1])
            is_on_the_way = distances[neighbours[own]] + lengths[own] == distances[nodes[-1]]
            if earlier := set(neighbours[own][is_on_the_way].tolist()) - seen:
                nodes.append(min(earlier, key=lambda n: (n != source, distances[n], -n)))
                seen.add(nodes[-1])
            else:  # edges of length 0 have led into a dead end
                nodes.pop()
        return nodes[::-1]
