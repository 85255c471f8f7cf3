"""Taking a graph apart node by node, so that distances follow without any search.

When a node leaves, its neighbours are joined by shortcuts that keep their distances. Every
shortest path then has a twin that first climbs to nodes that left later and then descends.
MeSH is nearly a tree, so few shortcuts are needed.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints, expand, offsets_of, sorting_order
from meshrel_cli.terms.graph import TermGraph

_LOW_DEGREE = 12
_SMALL_CORE = 1500


class Step(NamedTuple):
    """Nodes that were removed together, none next to another, with the edges each had by then."""

    nodes: Ints
    neighbours: Ints  # a row for each node. A short one is padded with the node itself,
    lengths: Floats  # at the length infinity.


class Packed(NamedTuple):
    """All steps in a few flat arrays, for storing."""

    shapes: Ints
    nodes: Ints
    neighbours: Ints
    lengths: Floats

    @classmethod
    def of(cls, steps: list[Step]) -> "Packed":
        columns = (np.concatenate(column, axis=None) for column in zip(*steps, strict=True))
        return cls(np.array([step.lengths.shape for step in steps]), *columns)

    def steps(self) -> list[Step]:
        rows, cells = (np.cumsum(n)[:-1] for n in (self.shapes[:, 0], self.shapes.prod(axis=1)))
        parts = np.split(self.nodes, rows), np.split(self.neighbours, cells)
        return [
            Step(nodes, neighbours.reshape(shape), lengths.reshape(shape))
            for shape, nodes, neighbours, lengths in zip(
                self.shapes, *parts, np.split(self.lengths, cells), strict=True
            )
        ]


class _Arcs(NamedTuple):
    """Each edge in both directions, sorted by tail."""

    tails: Ints
    heads: Ints
    lengths: Floats


def eliminate(graph: TermGraph) -> list[Step]:
    count = graph.node_count
    a, b = graph.edges.T
    arcs = _shortest_arcs(count, np.r_[a, b], np.r_[b, a], np.tile(graph.lengths, 2))
    # Shuffled, because ties broken in order would let only one node of a chain leave per round.
    tie_break = np.random.default_rng(0).permutation(count)
    steps: list[Step] = []
    limit = _LOW_DEGREE
    while True:
        degrees = np.bincount(arcs.tails, minlength=count)
        remaining = np.count_nonzero(degrees)
        if remaining <= _SMALL_CORE:
            return steps + _eliminate_core(arcs, degrees)
        rank = degrees * count + tie_break
        leaving = (degrees > 0) & (degrees <= limit)
        leaving[arcs.tails[rank[arcs.heads] < rank[arcs.tails]]] = False
        if leaving.sum() * 200 < remaining:
            if remaining <= 4 * _SMALL_CORE:
                return steps + _eliminate_core(arcs, degrees)
            limit *= 2

        starts = offsets_of(degrees)
        for degree in np.unique(degrees[leaving]):
            nodes = np.flatnonzero(leaving & (degrees == degree))
            own = starts[nodes, None] + np.arange(degree)
            steps.append(Step(nodes, arcs.heads[own], arcs.lengths[own]))

        lost = np.flatnonzero(leaving[arcs.tails])
        sizes = degrees[arcs.tails[lost]]
        first, second = np.repeat(lost, sizes), expand(starts[arcs.tails[lost]], sizes)
        kept = ~leaving[arcs.tails] & ~leaving[arcs.heads]
        arcs = _shortest_arcs(
            count,
            np.r_[arcs.tails[kept], arcs.heads[first]],
            np.r_[arcs.heads[kept], arcs.heads[second]],
            np.r_[arcs.lengths[kept], arcs.lengths[first] + arcs.lengths[second]],
        )


def _shortest_arcs(count: int, tails: Ints, heads: Ints, lengths: Floats) -> _Arcs:
    """Drop loops, and keep the shortest of parallel arcs."""
    keys, lengths = (tails * count + heads)[tails != heads], lengths[tails != heads]
    order = sorting_order(keys)
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    tails, heads = np.divmod(keys[order[firsts]], count)
    return _Arcs(tails, heads, np.minimum.reduceat(lengths[order], firsts))


def _eliminate_core(arcs: _Arcs, degrees: Ints) -> list[Step]:
    """Remove the well-connected nodes that remain, lowest degree first, using a dense matrix."""
    nodes = np.flatnonzero(degrees)
    edges = np.full((len(nodes), len(nodes)), np.inf)
    edges[np.searchsorted(nodes, arcs.tails), np.searchsorted(nodes, arcs.heads)] = arcs.lengths
    np.fill_diagonal(edges, 0)
    priority = degrees[nodes].astype(np.float64)
    present = np.ones(len(nodes), bool)
    # A node can leave once all that have it as a neighbour have left, so many leave together.
    round_of = np.zeros(len(nodes), np.int64)
    rounds = defaultdict(list)
    for _ in nodes:
        node = priority.argmin()
        priority[node], present[node] = np.inf, False
        near = np.flatnonzero((edges[node] < np.inf) & present)
        if not len(near):
            continue
        priority[near] -= 1
        lengths, among = edges[node, near], edges[near[:, None], near]
        # An edge is needless if a way through a nearer neighbour is as short.
        column = lengths[:, None]
        needed = ~((column < lengths) & (column + among <= lengths)).any(axis=0)
        near, lengths, among = near[needed], lengths[needed], among[needed][:, needed]
        priority[near] += np.isinf(among).sum(axis=0)
        edges[near[:, None], near] = np.minimum(among, lengths[:, None] + lengths)
        round_of[near] = np.maximum(round_of[near], round_of[node] + 1)
        rounds[round_of[node]].append((nodes[node], nodes[near], lengths))
    return [_padded(rounds[number]) for number in sorted(rounds)]


def _padded(leaving: list[tuple[int, Ints, Floats]]) -> Step:
    """Make one step of some nodes, each of which comes with its neighbours and their lengths."""
    nodes, neighbours, lengths = zip(*leaving, strict=True)
    degrees = np.array([len(row) for row in neighbours])
    is_edge = np.arange(degrees.max()) < degrees[:, None]
    padding = np.repeat(nodes, degrees.max()).reshape(is_edge.shape)
    step = Step(np.array(nodes), padding, np.full(is_edge.shape, np.inf))
    step.neighbours[is_edge] = np.concatenate(neighbours)
    step.lengths[is_edge] = np.concatenate(lengths)
    return step
