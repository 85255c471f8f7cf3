"""The two term graphs: edges of length 1, and edges as long as their difference in IC."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.vocabulary import Vocabulary

if TYPE_CHECKING:
    import igraph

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
    def network(self) -> "igraph.Graph":
        import igraph

        return igraph.Graph(self.node_count, self.edges, edge_attrs={"length": self.lengths})

    @cached_property
    def _components(self) -> list[int]:
        return list(self.network.connected_components().membership)

    def path(self, source: int, target: int) -> list[int]:
        """The nodes of a shortest path, or none if the two are not connected."""
        if source == target:
            return [source]
        if self._components[source] != self._components[target]:
            return []
        return list(self.network.get_shortest_path(source, target, weights="length"))
