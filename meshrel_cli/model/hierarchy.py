"""Building a vocabulary's hierarchy from what its file states."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from graphlib import TopologicalSorter

import numpy as np
import polars as pl

from meshrel_cli.model.arrays import Ints, Matrix, distinct, places_in
from meshrel_cli.model.vocabulary import Vocabulary


@dataclass
class Concept:
    name: str = ""
    synonyms: set[str] = field(default_factory=set)
    parents: set[str] = field(default_factory=set)


def from_parents(name: str, concepts: Mapping[str, Concept]) -> Vocabulary:
    """Build a vocabulary from each concept's parents. A cycle raises `graphlib.CycleError`."""
    parents = {id_: sorted(concepts[id_].parents) for id_ in sorted(concepts)}
    order = list(TopologicalSorter(parents).static_order())
    number = {id_: index for index, id_ in enumerate(sorted(order))}
    ancestors: dict[str, Ints] = {}
    for id_ in order:
        lines = [np.append(ancestors[p], number[p]) for p in parents.get(id_, ())]
        ancestors[id_] = np.unique(np.concatenate([np.zeros(0, np.int64), *lines]))

    described = [concepts.get(id_) or Concept() for id_ in number]
    terms = pl.DataFrame(
        {
            "id": list(number),
            "name": [concept.name or id_ for id_, concept in zip(number, described, strict=True)],
            "synonyms": pl.Series(
                [sorted(c.synonyms) for c in described], dtype=pl.List(pl.String)
            ),
        }
    )
    links = [(number[id_], number[parent]) for id_ in parents for parent in parents[id_]]
    above = [ancestors[id_] for id_ in number]
    below = np.repeat(np.arange(len(number)), [len(line) for line in above])
    return Vocabulary(
        name=name,
        is_mesh=False,
        terms=terms,
        size=len(number),
        categories=(),
        links=np.array(links, np.int64).reshape(-1, 2),
        lineage=np.column_stack([np.concatenate(above), below]),
    )


def from_tree_numbers(name: str, descriptors: pl.DataFrame) -> Vocabulary:
    """Build MeSH from the columns `id`, `name`, `synonyms` and `tree_numbers`."""
    unplaced = pl.col("tree_numbers").list.len() == 0
    descriptors = descriptors.sort(unplaced, "id")
    placed = descriptors.filter(~unplaced)
    size = placed.height
    positions = placed.select("tree_numbers").with_row_index("term").explode("tree_numbers")
    held = positions["tree_numbers"]

    numbers = held.unique(maintain_order=True)
    owners = _relation(places_in(numbers, held), positions["term"], (len(numbers), size))
    prefixes = _parent_numbers(numbers)
    parents = places_in(numbers, prefixes)
    # An excerpt of MeSH may lack a parent and still have a more distant ancestor.
    nearest = parents.copy()
    while len(orphans := np.flatnonzero((nearest < 0) & (prefixes != "").to_numpy())):
        prefixes = _parent_numbers(prefixes)
        nearest[orphans] = places_in(numbers, prefixes[orphans])

    def between_terms(lower: Ints, upper: Ints) -> Ints:
        pairs = (owners.T @ _relation(lower, upper, (len(numbers),) * 2) @ owners).tocsr()
        pairs.sort_indices()
        rows = np.column_stack(pairs.nonzero()).astype(np.int64)
        return np.asarray(rows[rows[:, 0] != rows[:, 1]])

    children = np.flatnonzero(parents >= 0)
    top = positions.filter(~pl.col("tree_numbers").str.contains(".", literal=True))
    letters = top["tree_numbers"].str.head(1)
    categories = tuple(letters.unique().sort())
    category_nodes = size + np.searchsorted(categories, letters.to_list())
    width = size + len(categories)
    top_links = distinct(top["term"].to_numpy().astype(np.int64) * width + category_nodes)
    links = between_terms(children, parents[children]), np.column_stack(np.divmod(top_links, width))
    return Vocabulary(
        name=name,
        is_mesh=True,
        terms=descriptors.select("id", "name", "synonyms"),
        size=size,
        categories=categories,
        links=np.concatenate(links),
        lineage=between_terms(*_ancestor_pairs(nearest))[:, ::-1],
    )


def _parent_numbers(tree_numbers: pl.Series) -> pl.Series:
    """Remove the last segment of each tree number."""
    return tree_numbers.str.replace(r"\.?[^.]*$", "")


def _ancestor_pairs(parents: Ints) -> tuple[Ints, Ints]:
    """Return every (node, ancestor) pair of a forest."""
    nodes: Ints = np.arange(len(parents))
    ancestors = nodes
    steps = []
    while len(nodes):
        ancestors = parents[ancestors]
        nodes, ancestors = nodes[ancestors >= 0], ancestors[ancestors >= 0]
        steps.append((nodes, ancestors))
    lower, upper = zip(*steps, strict=True)
    return np.concatenate(lower), np.concatenate(upper)


def _relation(rows: object, columns: object, shape: tuple[int, int]) -> Matrix:
    from scipy.sparse import csr_array

    rows, columns = np.asarray(rows, np.int64), np.asarray(columns, np.int64)
    return csr_array((np.ones(len(rows), bool), (rows, columns)), shape=shape)
