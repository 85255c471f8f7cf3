import math
from itertools import pairwise

import igraph
import numpy as np
import polars as pl
import pytest
from support import ARREST, FAILURE, HORSES, context_of, random_world, vocabulary_of
from world import World

from meshrel_cli.inputs.frequencies import outside_frequencies
from meshrel_cli.model.hierarchy import from_tree_numbers
from meshrel_cli.sources.bundled import VOCABULARY_FILE, bundled_vocabulary
from meshrel_cli.terms import elimination
from meshrel_cli.terms.graph import TermGraph
from meshrel_cli.terms.information_content import information_content
from meshrel_cli.terms.space import GRAPHS, Background


@pytest.fixture(scope="module")
def mesh():
    vocabulary = bundled_vocabulary()
    return outside_frequencies("bundled", vocabulary).context(vocabulary, True).background


def test_what_is_bundled_as_derived_equals_a_fresh_computation(mesh):
    """If this fails after a change to the data or the code, run `python data/build.py derived`."""
    stored, fresh = mesh.vocabulary, from_tree_numbers("fresh", pl.read_parquet(VOCABULARY_FILE))
    assert stored.terms.equals(fresh.terms)
    for name in ("size", "categories", "checksum", "links", "lineage"):
        np.testing.assert_array_equal(getattr(stored, name), getattr(fresh, name), strict=True)
    counted = outside_frequencies("bundled", fresh)
    assert counted.eliminated is None
    assert counted.description == outside_frequencies("bundled", stored).description
    np.testing.assert_array_equal(mesh.counts, counted.counts, strict=True)
    nodes = np.arange(fresh.node_count)
    ours, expected = (
        background.distances("delta_ic", nodes).rows(nodes[::500])
        for background in (mesh, Background(fresh, counted.counts))
    )
    np.testing.assert_array_equal(ours, expected)


def test_a_path_leaves_a_dead_end_among_edges_of_length_0():
    graph = TermGraph(5, np.array([[0, 1], [1, 2], [2, 3], [2, 4]]), np.array([1.0, 0, 0, 0]))
    assert graph.path(0, 3, np.array([0.0, 1, 1, 1, 1])) == [0, 1, 2, 3]


def test_information_content_worked_by_hand():
    # c is under both a and b, but its child d only under a. e is never used.
    trees = {"a": ["A1"], "b": ["B1"], "c": ["A1.1", "B1.1"], "d": ["A1.1.1"], "e": ["B2"]}
    ic = information_content(vocabulary_of(trees), np.array([1, 0, 2, 4, 0]))
    totals = [7, 2, 6, 4, math.nan, 7, 2]  # then the categories A and B
    np.testing.assert_allclose(ic, [-math.log(total / 19) for total in totals])


def test_a_term_is_not_its_own_descendant():
    vocabulary = vocabulary_of({"a": ["A1", "A1.1.1"], "b": ["A1.1"]})
    assert sorted(vocabulary.lineage.tolist()) == [[0, 1], [1, 0]]


def test_a_missing_parent_breaks_the_path_but_not_the_descent():
    vocabulary = vocabulary_of({"a": ["A1"], "b": ["A1.1.1"]})
    assert vocabulary.lineage.tolist() == [[0, 1]]
    assert vocabulary.links.tolist() == [[0, 2]]


def test_the_bundled_vocabulary_is_all_of_mesh_2024(mesh):
    vocabulary = mesh.vocabulary
    assert vocabulary.terms.height == 30_764
    assert vocabulary.terms["name"][vocabulary.size :].to_list() == ["Female", "Male"]


@pytest.mark.parametrize(
    "label",
    [ARREST, "d006323", "Heart Arrest", " heart  ARREST ", "Cardiac Arrest", "MESH:D006323"],
)
def test_terms_are_found_by_id_name_or_entry_term(mesh, label):
    [term] = mesh.vocabulary.find(pl.Series([label]))
    assert mesh.vocabulary.terms["id"][int(term)] == ARREST


def test_unit_distances_of_the_papers_example(mesh):
    terms = mesh.vocabulary.find(pl.Series([ARREST, FAILURE, HORSES]))
    assert mesh.distances("unit", terms).rows(np.array([0])).tolist() == [[0, 2, 5]]


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.slow
def test_distances_in_mesh_are_igraphs(mesh, graph):
    terms = np.random.default_rng(1).choice(mesh.vocabulary.size, 2_000, replace=False)
    sources = np.arange(70)
    own = mesh.graph(graph)
    network = igraph.Graph(own.node_count, own.edges, edge_attrs={"length": own.lengths})
    expected = network.distances(terms[sources], terms, weights="length")
    expected = np.array(expected)
    assert np.isinf(expected).any()
    lengths = {
        frozenset(edge): length
        for edge, length in zip(own.edges.tolist(), own.lengths, strict=True)
    }
    paths = mesh.paths(graph, [(terms[0], term) for term in terms])
    assert all(p[0] == terms[0] and p[-1] == t for p, t in zip(paths, terms, strict=True) if p)
    walked = [
        sum(lengths[frozenset(step)] for step in pairwise(path)) if path else math.inf
        for path in paths
    ]
    np.testing.assert_array_equal(walked, expected[0])
    distances = mesh.distances(graph, terms)
    np.testing.assert_array_equal(distances.rows(sources), expected)
    for columns in (np.arange(expected.shape[1]), np.arange(0, expected.shape[1], 3)):
        rows = np.empty((len(sources), len(columns)))
        distances.closeness(None)(sources, columns, rows)
        np.testing.assert_array_equal(-rows, expected[:, columns])
        distances.closeness(2)(sources, columns, rows)
        np.testing.assert_allclose(rows, np.exp(-expected[:, columns] / 2), rtol=1e-13)


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize("core", [0, 10, 1_000])
@pytest.mark.parametrize("seed", range(4))
def test_distances_in_random_graphs_are_dijkstras(monkeypatch, graph, core, seed):
    monkeypatch.setattr(elimination, "_SMALL_CORE", core)
    trees, records = random_world(seed, terms=120, publications=25)
    corpus, context = context_of(trees, records)
    names = corpus.vocabulary.terms["id"].gather(context.terms.terms)
    expected = World(trees, records).distances(graph, names)
    np.testing.assert_allclose(-context.terms.closeness(graph, None).whole, expected, atol=1e-10)
