"""Shortest distances among chosen terms, by one sweep up and one down an eliminated graph."""

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.terms.elimination import Step


class Distances:
    def __init__(self, node_count: int, steps: list[Step], terms: Ints) -> None:
        # Only the nodes that the terms can climb to lie on their paths.
        needed = np.zeros(node_count, bool)
        needed[terms] = True
        kept = []
        for step in steps:
            wanted = needed[step.nodes]
            if wanted.any():
                kept.append(step if wanted.all() else Step(*(part[wanted] for part in step)))
                needed[kept[-1].neighbours] = True
        number = np.cumsum(needed) - 1
        self._steps = [Step(number[s.nodes], number[s.neighbours], s.lengths) for s in kept]
        self._terms = number[terms]
        self._node_count = int(needed.sum())

    def rows(self, sources: Ints) -> Floats:
        """From the terms at these positions to all of the terms. No path gives infinity."""
        width = len(sources)
        reached = np.full((self._node_count, width), np.inf)
        reached[self._terms[sources], np.arange(width)] = 0

        for nodes, neighbours, lengths in self._steps:
            here = reached[nodes]
            node, source = np.nonzero(here < np.inf)
            cells = neighbours[node] * width + source[:, None]
            onward = here[node, source, None] + lengths[node]
            np.minimum.at(reached.ravel(), cells.ravel(), onward.ravel())

        for nodes, neighbours, lengths in reversed(self._steps):
            above = reached[neighbours]
            above += lengths[..., None]
            reached[nodes] = np.minimum(reached[nodes], above.min(axis=1))
        return reached[self._terms].T
