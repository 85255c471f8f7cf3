"""`terms`, `term_pairs` and `term_graph`."""

import math

import igraph
import networkx
import numpy as np
import polars as pl
import pytest
from support import ARREST, FAILURE, HORSES, ROOT, tsv, write

import meshrel_cli

COLUMNS = "term_a term_b name_a name_b ic_a ic_b distance similarity path".split()  # noqa: SIM905
PHYSICS = ROOT / "data" / "physics"
SUBJECTS = "--vocabulary", PHYSICS / "subjects.csv"


def test_the_papers_example(run):
    terms = "Cardiac Arrest", "heart failure", HORSES
    found = tsv(run("terms", *terms, "--graph", "unit", "--lambda", 2).stdout)
    assert found.columns == COLUMNS
    assert found["term_a", "term_b", "distance"].rows() == [
        (ARREST, FAILURE, 2),
        (ARREST, HORSES, 5),
        (FAILURE, HORSES, 5),
    ]
    assert found["similarity"].to_list() == pytest.approx(np.exp([-1, -2.5, -2.5]))
    assert found["path"][0] == "Heart Arrest → Heart Diseases → Heart Failure"
    assert "Category C" in found["path"][1]


@pytest.mark.parametrize("graph", ["unit", "delta_ic"])
@pytest.mark.parametrize("background", ["bundled", "records"])
def test_a_similarity_is_the_one_that_scores_use(graph, background):
    names = ["Heart Arrest", "Asthma", "Horses", "Aspirin", "Letter"]
    papers = pl.DataFrame({"id": list("abcde"), "headings": names})
    options = {"records": papers, "frequencies": background}
    pairs = meshrel_cli.term_pairs(names, graph=graph, lambda_=3, **options).to_frame()
    measures = [f"mts(graph={graph},lambda={decay})" for decay in ("3", "distance")]
    scores = meshrel_cli.score(list("abcde"), measure=measures, **options).to_frame()
    np.testing.assert_allclose(pairs["similarity"], scores[:, 2], rtol=1e-12)
    np.testing.assert_array_equal(pairs["distance"], -scores[:, 3])
    assert pairs["path"].is_null().equals(pairs["distance"].is_infinite(), check_names=False)


def test_one_term_meets_its_parents_and_then_its_children(run):
    found = tsv(run("terms", "Heart Arrest").stdout)
    assert found["name_b"].to_list() == [
        "Heart Diseases",
        "Death, Sudden, Cardiac",
        "Out-of-Hospital Cardiac Arrest",
    ]
    np.testing.assert_allclose(found["distance"], (found["ic_a"] - found["ic_b"]).abs(), atol=1e-9)
    assert meshrel_cli.term_pairs("Infections").to_frame()["term_b", "name_b"].row(0) == (
        "C",
        "Category C",
    )


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("Hart Arest", "nearest names are: Heart Arrest;"),
        ("cardiac arest", "nearest names are: Heart Arrest;"),
        ("diabetes", "Diabetes Mellitus;"),
        ("Female", "has no tree number"),
        ("", "Give its name or its id"),
    ],
)
def test_an_unknown_term(run, typed, message):
    assert message in run("terms", typed, "Asthma", code=2).stderr


@pytest.mark.parametrize(
    "arguments", [[], ["-o", "x.tsv"], ["Asthma", "-o", "x.graphml"], ["Asthma", "--lambda", "0"]]
)
def test_bad_usage(run, arguments):
    assert not run("terms", *arguments, code=2).stdout


def test_another_vocabulary_with_and_without_a_background(run):
    bare = run("terms", "Cuprates", "Magnets", *SUBJECTS)
    assert tsv(bare.stdout)["distance", "ic_a"].row(0) == (3, None)
    assert "Using the graph unit" in bare.stderr
    stderr = run("terms", "Cuprates", *SUBJECTS, "--graph", "delta_ic", code=2).stderr
    assert "needs a background" in stderr
    counted = run("terms", "Cuprates", "Magnets", *SUBJECTS, "--records", PHYSICS / "papers.csv")
    # The totals add up to 16, and go from 1 up to Materials' 3 and down again.
    expected = math.log(16), 2 * math.log(3)
    assert tsv(counted.stdout)["ic_a", "distance"].row(0) == pytest.approx(expected)


def test_what_the_background_lacks_or_ignores_is_said(run):
    records = "--records", write("own.csv", "id,headings\na,Asthma\n")
    result = run("terms", "Asthma", "Horses", *records, "--frequencies", "records")
    assert tsv(result.stdout)["ic_b", "distance", "similarity"].row(0) == (None, math.inf, 0)
    assert "without IC or edges: Horses" in result.stderr
    assert "records are not used" in run("terms", "Asthma", *records).stderr
    assert "are not used" not in result.stderr


def test_the_graph_of_mesh(run):
    graph = meshrel_cli.term_graph()
    assert isinstance(graph, igraph.Graph) and not graph.is_directed()
    assert graph.vcount() == 30_762 + 16 and graph.vs.find(ARREST)["label"] == "Heart Arrest"
    ic, edges = np.array(graph.vs["ic"]), np.array(graph.get_edgelist())
    np.testing.assert_allclose(graph.es["weight"], abs(np.diff(ic[edges]).ravel()), atol=1e-12)
    assert set(meshrel_cli.term_graph("unit").es["weight"]) == {1}

    assert not run("terms", "-o", "mesh.graphml").stdout
    read = igraph.Graph.Read_GraphML("mesh.graphml")
    assert read.vs["name"] == graph.vs["name"] and read.get_edgelist() == graph.get_edgelist()
    np.testing.assert_allclose(read.es["weight"], graph.es["weight"], atol=1e-12)


def test_a_users_names_stay_text_in_graphml(run):
    path = write("own.tsv", "child\tparent\n<a> & 'é'\tb\x01c\n")
    written = run("terms", "--vocabulary", path, "--format", "graphml").stdout
    nodes = networkx.parse_graphml(written).nodes(data="label")
    assert {label for _, label in nodes} == {"<a> & 'é'", "b c"}
    options = "--vocabulary", path, "--format", "graphml", "-o", path
    assert "is an input" in run("terms", *options, code=2).stderr
