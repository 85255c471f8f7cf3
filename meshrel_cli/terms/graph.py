"""The two term graphs: edges of length 1, and edges as long as their difference in IC."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints, Matrix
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
    def _matrix(self) -> Matrix:
        """The edges as a sparse matrix, in which a stored 0 is an edge of length 0."""
        from scipy.sparse import csr_array

        edges, first = np.unique(np.sort(self.edges, axis=1), axis=0, return_index=True)
        ends = np.r_[edges, edges[:, ::-1]].T.astype(np.int32)
        return csr_array((np.tile(self.lengths[first], 2), ends), (self.node_count,) * 2)

    def paths_from(self, source: int) -> Callable[[int], list[int]]:
        """Return a function that gives the nodes of a shortest path to a target.

        The list is empty if the two are not connected.
        """
        from scipy.sparse.csgraph import dijkstra  # igraph would load matplotlib

        _, previous = dijkstra(self._matrix, indices=source, return_predecessors=True)

        def path(target: int) -> list[int]:
            nodes = [target]
            while nodes[-1] >= 0 and nodes[-1] != source:
                nodes.append(int(previous[nodes[-1]]))
            return nodes[::-1] if nodes[-1] == source else []

        return path
