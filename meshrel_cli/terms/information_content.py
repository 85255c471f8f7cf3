"""Information content (equation 2): IC(t) = −ln(total(t) / Σ total)."""

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.vocabulary import Vocabulary


def information_content(vocabulary: Vocabulary, counts: Ints) -> Floats:
    """Return the IC of every node, categories included. It is NaN where the total is 0."""
    ancestors, descendants = vocabulary.lineage.T
    totals = np.bincount(ancestors, counts[descendants], vocabulary.node_count).astype(np.float64)
    totals[: vocabulary.size] += counts
    everything = totals.sum()

    children, parents = vocabulary.links.T
    top_level = parents >= vocabulary.size
    np.add.at(totals, parents[top_level], totals[children[top_level]])

    totals[totals == 0] = np.nan
    return np.asarray(np.log(everything / totals))
