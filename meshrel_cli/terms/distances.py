"""Shortest distances among chosen terms, by one sweep up and one down an eliminated graph."""

from functools import cached_property
from threading import local

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints, offsets_of
from meshrel_cli.terms.elimination import Packed, Step
from meshrel_cli.terms.matrix import Filler

_MOST_OF_THE_NODES = 0.9


class Distances:
    """Shortest distances among `terms`, which the methods name by their places in that array."""

    def __init__(self, node_count: int, steps: list[Step], terms: Ints) -> None:
        if len(terms) < _MOST_OF_THE_NODES * node_count:
            node_count, steps, terms = _narrowed(node_count, steps, terms)
        self._node_count, self._steps, self._terms = node_count, steps, terms
        self._scratch = local()

    def rows(self, sources: Ints) -> Floats:
        """Return the distances from each source to all terms. No path gives infinity."""
        width = len(sources)
        reached = np.full((self._node_count, width), np.inf)
        reached[self._terms[sources], np.arange(width)] = 0
        visited = np.zeros(self._node_count, bool)
        visited[self._terms[sources]] = True

        for nodes, neighbours, lengths in self._steps:
            if len(places := visited[nodes].nonzero()[0]):
                visited[neighbours[places]] = True
                here = reached[nodes[places]]
                place, source = np.nonzero(here < np.inf)
                cells = neighbours[places[place]] * width + source[:, None]
                onward = here[place, source, None] + lengths[places[place]]
                np.minimum.at(reached.ravel(), cells.ravel(), onward.ravel())

        for nodes, neighbours, lengths in reversed(self._steps):
            above = reached.take(neighbours.T, axis=0)
            above += lengths.T[..., None]
            reached[nodes] = np.minimum(reached.take(nodes, axis=0), above.min(axis=0))
        return np.asarray(reached[self._terms].T)

    def closeness(self, decay: float | None) -> Filler:
        """Return a compiled function that fills in exp(−distance / decay), or else −distance.

        The exponential is the product of that value for each edge, so it is never taken cell by
        cell.
        """
        from meshrel_cli.kernels.distances import sweep
        from meshrel_cli.kernels.simd import aligned_rows

        steps, lengths = self._flat_steps
        edges = np.exp(-lengths / decay) if decay else -lengths

        def fill(sources: Ints, targets: Ints, rows: Floats) -> None:
            if not hasattr(self._scratch, "reached"):  # fresh memory costs more than the sweep
                self._scratch.reached = aligned_rows(self._node_count, np.float64)
            ends = self._terms[sources], self._terms[targets]
            needed, visited = np.zeros((2, self._node_count), bool)
            needed[ends[0]] = needed[ends[1]] = True
            scratch = self._scratch.reached, needed, visited, np.empty(len(steps[0]), np.int64)
            sweep(steps, edges, bool(decay), scratch, *ends, rows)

        return fill

    @cached_property
    def _flat_steps(self) -> tuple[tuple[Ints, Ints, Ints], Floats]:
        steps = self._steps or [Step(np.zeros(0, int), np.zeros((0, 0), int), np.zeros((0, 0)))]
        shapes, nodes, neighbours, lengths = Packed.of(steps)
        is_edge = lengths < np.inf
        offsets = offsets_of(is_edge)[offsets_of(np.repeat(shapes[:, 1], shapes[:, 0]))]
        return (nodes, offsets, neighbours[is_edge]), lengths[is_edge]


def _narrowed(node_count: int, steps: list[Step], terms: Ints) -> tuple[int, list[Step], Ints]:
    """Keep and renumber the nodes that the terms can climb to, as only those lie on their paths."""
    needed = np.zeros(node_count, bool)
    needed[terms] = True
    kept = []
    for step in steps:
        if len(wanted := needed[step.nodes].nonzero()[0]):
            kept.append(Step(step.nodes[wanted], step.neighbours[wanted], step.lengths[wanted]))
            needed[kept[-1].neighbours] = True
    number = np.cumsum(needed) - 1
    steps = [Step(number[step.nodes], number[step.neighbours], step.lengths) for step in kept]
    return int(needed.sum()), steps, number[terms]
