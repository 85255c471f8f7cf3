"""The plain equations against answers worked by hand, and against other libraries."""

import ast
import math
import re
from pathlib import Path

import igraph
import numpy as np
import pytest
from scipy import sparse, stats
from sklearn.metrics import matthews_corrcoef

from meshrel_cli import equations

SIMILARITY = np.array([[1, 0.5, 0], [0.5, 1, 0.25], [0, 0.25, 1]])


def rows(*values):
    return sparse.csr_array(np.array(values, float))


def test_each_equation_has_one_function_and_nothing_else_of_meshrel_is_imported():
    source = Path(equations.__file__).read_text("utf-8")
    assert re.findall(r'"""Equation (\d+):', source) == [str(n) for n in range(1, 12)]
    imports = (n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Import | ast.ImportFrom))
    assert not [node for node in imports if "meshrel" in ast.unparse(node)]


def test_1_salton_cosine():
    assert equations.salton_cosine(rows([3, 4, 0], [0, 4, 3], [0, 0, 0]))[0].tolist() == [
        1,
        0.64,
        0,
    ]


def test_2_information_content():
    counts, below = {"p": 1, "x": 3, "y": 0}, {"p": "xy", "x": "", "y": ""}
    expected = {"p": math.log(7 / 4), "x": math.log(7 / 3), "A": math.log(7 / 4)}
    assert equations.information_content(counts, below, {"A": "p"}) == pytest.approx(expected)


def test_3_term_vectors():
    vectors = equations.term_vectors(rows([1, 0, 0]), rows([0, 1, 0]), np.array([2, 3, 5.0]), w=4)
    assert vectors.toarray().tolist() == [[2, 12, 0]]


def test_4_term_similarity():
    found = equations.term_similarity(np.array([0, 4, np.inf]), decay=2)
    assert found == pytest.approx([1, math.exp(-2), 0])


def test_5_delta_ic_graph():
    graph = igraph.Graph.TupleList([("a", "b"), ("b", "c"), ("c", "d")])
    weighted = equations.delta_ic_graph(graph, {"a": 3, "b": 1, "c": 1})
    assert (weighted.get_edgelist(), weighted.es["weight"]) == ([(0, 1), (1, 2)], [2, 0])


def test_6_soft_cosine():
    found = equations.soft_cosine(rows([1, 0, 0], [0, 1, 1]), SIMILARITY)
    assert found[0, 1] == pytest.approx(0.5 / math.sqrt(2.5))


def test_7_and_8_maximum_term_similarities():
    plain = equations.maximum_term_similarities(rows([1, 0, 0], [0, 1, 1]), SIMILARITY)
    assert plain[0, 1] == pytest.approx((0.5 + 0.5 + 0) / 3)
    weights = rows([4, 0, 0], [0, 1, 4], [0, 0, 0])
    weighted = equations.weighted_maximum_term_similarities(weights, SIMILARITY)
    assert weighted[0].tolist() == pytest.approx([1, (4 * 0.5 + 0.5) / 9, 0])


def test_9_cliffs_delta():
    assert equations.cliffs_delta(np.array([0.1 + 0.2, 1]), np.array([0.3, 2, -np.inf])) == 1 / 6
    same, separate = np.random.default_rng(0).random((2, 300)).round(1)
    u = stats.mannwhitneyu(same, separate).statistic
    assert equations.cliffs_delta(same, separate) == pytest.approx(2 * u / 300**2 - 1)


def test_10_a_tie_is_not_relevant():
    scores = np.array([[0.1, 0.1 + 0.2, 0.2], [0.9, 0.0, 0.1], [0.5, 0.3, 0.4]])
    assert equations.is_judged_relevant(scores, [0, 1], [2]).tolist() == [True, False, False]


def test_11_matthews_phi():
    truth, verdicts = np.random.default_rng(0).random((2, 200)) < 0.3
    expected = matthews_corrcoef(truth, verdicts)
    assert equations.matthews_phi(truth, verdicts) == pytest.approx(expected)
    assert math.isnan(equations.matthews_phi(truth, np.zeros(200, bool)))
