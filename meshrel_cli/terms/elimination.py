"""Taking a graph apart node by node, so that distances follow without any search.

When a node leaves, its neighbours are joined by shortcuts that keep their distances. Every
shortest path then has a twin that first climbs to nodes that left later and then descends.
MeSH is nearly a tree, so few shortcuts are needed.
"""

from typing import NamedTuple

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints, expand, offsets_of, sorting_order
from meshrel_cli.terms.graph import TermGraph

_LOW_DEGREE = 12
_SMALL_CORE = 1500


class Step(NamedTuple):
    """Nodes that were removed together, none next to another, with the edges each had by then."""

    nodes: Ints
    neighbours: Ints  # a row for each node
    lengths: Floats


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
    steps = []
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
        steps.append(Step(nodes[node, None], nodes[near][None], lengths[None]))
    return steps
