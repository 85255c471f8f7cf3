"""The compiled form of the sweeps in `distances`, for jobs large enough to repay loading it."""

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.parallel import LANES
from meshrel_cli.simd import kernel, lesser, load, plus, store


@kernel
def sweep(
    nodes: Ints,
    offsets: Ints,
    neighbours: Ints,
    lengths: Floats,
    reached: Floats,
    sources: Ints,
    targets: Ints,
    rows: Floats,
) -> None:
    node_count = len(reached)
    visited = np.empty(node_count, np.bool_)
    for start in range(0, len(sources), LANES):
        lanes = min(LANES, len(sources) - start)
        for node in range(node_count):
            store(reached, node, 0, np.inf)
            visited[node] = False
        for lane in range(lanes):
            reached[sources[start + lane], lane] = 0
            visited[sources[start + lane]] = True

        for step in range(len(nodes)):
            if visited[nodes[step]]:
                here = load(reached, nodes[step], 0)
                for edge in range(offsets[step], offsets[step + 1]):
                    above = neighbours[edge]
                    visited[above] = True
                    onward = plus(here, lengths[edge])
                    store(reached, above, 0, lesser(onward, load(reached, above, 0)))

        for step in range(len(nodes) - 1, -1, -1):
            here = load(reached, nodes[step], 0)
            for edge in range(offsets[step], offsets[step + 1]):
                here = lesser(here, plus(load(reached, neighbours[edge], 0), lengths[edge]))
            store(reached, nodes[step], 0, here)

        for first in range(0, len(targets), 64):
            block = targets[first : first + 64]
            for lane in range(lanes):
                row = rows[start + lane, first : first + 64]
                for column in range(len(block)):
                    row[column] = reached[np.uint32(block[column]), lane]
