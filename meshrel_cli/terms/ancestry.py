"""Term similarities from the ancestors that two terms have in common. With none, they are 0."""

from collections.abc import Callable

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints, Matrix
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.terms.matrix import TermMatrix
from meshrel_cli.terms.space import TermSpace


def lin(space: TermSpace) -> TermMatrix:
    """Return 2 · IC(c) / (IC(s) + IC(t)), for the most informative common ancestor c."""
    shared, ic = _shared_information(space), space.ic

    def rows(terms: Ints) -> Floats:
        total = ic[terms, None] + ic
        values: Floats = 2 * shared(terms) / np.where(total > 0, total, 1)
        values[np.arange(len(terms)), terms] = 1
        return values

    return TermMatrix.of(space.size, rows)


def resnik(space: TermSpace) -> TermMatrix:
    """Return the IC of the most informative common ancestor, over the highest IC of any term.

    Only the rarest terms therefore score 1 with themselves.
    """
    shared = _shared_information(space)
    highest = np.nanmax(space.background.ic[: space.background.vocabulary.size]) or 1
    return TermMatrix.of(space.size, lambda terms: shared(terms) / highest)


def wu_palmer(space: TermSpace) -> TermMatrix:
    """Return the highest 2·depth(c) / (2·depth(c) + steps(s, c) + steps(t, c)).

    Here c is any common ancestor, and steps follow parent links.
    """
    vocabulary = space.background.vocabulary
    levels = _levels(vocabulary)
    roots = np.flatnonzero(np.diff(levels.indptr) == 1)  # they reach nothing but themselves
    to_roots = levels[:, roots].tocoo()
    depths = np.full(vocabulary.node_count, vocabulary.node_count, np.float64)
    np.minimum.at(depths, to_roots.row, to_roots.data)

    def similarity(ancestors: Ints, steps: Floats) -> Floats:
        return 2 * depths[ancestors] / (2 * depths[ancestors] + steps)

    return TermMatrix.of(space.size, _best_common_ancestor(levels[space.terms], similarity))


def ancestors_and_self(vocabulary: Vocabulary) -> Matrix:
    """Return a matrix in which each term's row has a 1 for itself and for each ancestor."""
    from scipy.sparse import csr_array, eye_array

    above, below = vocabulary.lineage.T
    shape = vocabulary.size, vocabulary.size
    return csr_array((np.ones(len(above)), (below, above)), shape) + eye_array(*shape, format="csr")


def information_gain(vocabulary: Vocabulary, ic: Floats) -> Floats:
    """Return how much more IC each term has than its most informative parent, or 0 if less."""
    ic, inherited = np.nan_to_num(ic), np.zeros(vocabulary.size)
    children, parents = vocabulary.links.T
    np.maximum.at(inherited, children, ic[parents])
    return np.maximum(ic[: vocabulary.size] - inherited, 0)


def _shared_information(space: TermSpace) -> Callable[[Ints], Floats]:
    every_ic, ic = np.nan_to_num(space.background.ic), space.ic
    ancestors = ancestors_and_self(space.background.vocabulary)[space.terms]
    best = _best_common_ancestor(ancestors, lambda common, _: every_ic[common])
    # In MeSH a term can be commoner than an ancestor, through its descendants in other trees.
    return lambda terms: np.minimum(best(terms), np.minimum(ic[terms, None], ic))


def _levels(vocabulary: Vocabulary) -> Matrix:
    """Return a matrix of 1 + the fewest steps from each node up to each node that it can reach."""
    from scipy.sparse import csr_array, eye_array

    shape = vocabulary.node_count, vocabulary.node_count
    parents = csr_array((np.ones(len(vocabulary.links)), tuple(vocabulary.links.T)), shape)
    levels = frontier = eye_array(*shape, format="csr")
    level = 1
    while frontier.nnz:
        level += 1
        frontier = (((frontier @ parents) > 0) > (levels > 0)).astype(np.float64)
        levels = levels + level * frontier
    return levels


def _best_common_ancestor(
    levels: Matrix, value: Callable[[Ints, Floats], Floats]
) -> Callable[[Ints], Floats]:
    """Return a function that computes the similarities of some terms (rows) with all.

    Each is the highest `value(ancestor, steps from both terms)` of any common ancestor.
    """
    below = levels.T.tocsr()

    def rows(terms: Ints) -> Floats:
        best = np.zeros((len(terms), levels.shape[0]))
        own = levels[terms].tocoo()
        others = below[own.col].tocoo()
        values = value(own.col[others.row], own.data[others.row] + others.data - 2)
        cells = own.row[others.row].astype(np.int64) * best.shape[1] + others.col
        np.maximum.at(best.ravel(), cells, values)
        return best

    return rows
