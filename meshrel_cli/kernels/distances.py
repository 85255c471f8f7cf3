"""The compiled form of the sweeps in `distances`, for jobs large enough to repay loading it."""

import numpy as np

from meshrel_cli.kernels import LANES
from meshrel_cli.kernels.simd import filled, kernel, load, maximum, plus, store, times
from meshrel_cli.model.arrays import Flags, Floats, Ints

_TARGETS_AT_ONCE = 64  # their lanes, 16 kB, stay in the processor's first cache


@kernel
def sweep(
    steps: tuple[Ints, Ints, Ints],
    edges: Floats,
    multiplies: bool,
    scratch: tuple[Floats, Flags, Flags, Ints],
    sources: Ints,
    targets: Ints,
    rows: Floats,
) -> None:
    """Fill `rows` with the greatest sum or product of edges on a path from source to target.

    On entry, `needed` flags the sources and the targets. Only the nodes above those are swept.
    """
    (nodes, offsets, neighbours), (reached, needed, visited, taken) = steps, scratch
    at_source, unreached = (1.0, 0.0) if multiplies else (0.0, -np.inf)
    count = 0
    for step in range(len(nodes)):
        if needed[nodes[step]]:
            taken[count], count = step, count + 1
            for edge in range(offsets[step], offsets[step + 1]):
                needed[neighbours[edge]] = True

    for place in range(count):
        needed[nodes[taken[place]]] = False
    tops = np.flatnonzero(needed)  # which have no step

    # `reached` is larger than the cache, so a node's row is first written when it is visited.
    nothing = filled(reached, unreached)
    for start in range(0, len(sources), LANES):
        lanes = min(LANES, len(sources) - start)
        visited[:] = False
        for node in tops:
            store(reached, node, 0, nothing)
            visited[node] = True
        for node in sources[start : start + lanes]:
            store(reached, node, 0, nothing)
        for lane in range(lanes):
            reached[sources[start + lane], lane] = at_source
            visited[sources[start + lane]] = True

        for place in range(count):
            step = taken[place]
            if visited[nodes[step]]:
                here = load(reached, nodes[step], 0)
                for edge in range(offsets[step], offsets[step + 1]):
                    above = neighbours[edge]
                    onward = times(here, edges[edge]) if multiplies else plus(here, edges[edge])
                    if visited[above]:
                        onward = maximum(onward, load(reached, above, 0))
                    store(reached, above, 0, onward)
                    visited[above] = True

        for place in range(count - 1, -1, -1):
            step = taken[place]
            here = load(reached, nodes[step], 0) if visited[nodes[step]] else nothing
            for edge in range(offsets[step], offsets[step + 1]):
                there = load(reached, neighbours[edge], 0)
                onward = times(there, edges[edge]) if multiplies else plus(there, edges[edge])
                here = maximum(here, onward)
            store(reached, nodes[step], 0, here)

        for first in range(0, len(targets), _TARGETS_AT_ONCE):
            block = targets[first : first + _TARGETS_AT_ONCE]
            for lane in range(lanes):
                row = rows[start + lane, first : first + _TARGETS_AT_ONCE]
                for column in range(len(block)):
                    row[column] = reached[np.uint32(block[column]), lane]
