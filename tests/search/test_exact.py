"""The compiled neighbour search against the full matrix of scores."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import VARIANTS, context_of, random_world, write

import meshrel_cli
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.scoring import neighbours
from meshrel_cli.scoring.job import Job
from meshrel_cli.scoring.plan import Plan
from meshrel_cli.sources.bundled import bundled_records
from meshrel_cli.terms import matrix


@pytest.fixture
def by_search(monkeypatch):
    def switch():
        monkeypatch.setattr("meshrel_cli.kernels._MOST_PAIRS_IN_A_SMALL_JOB", 0)
        monkeypatch.setattr(neighbours, "_QUERIES_AT_ONCE", 70)

    return switch


def run_plan(plan):
    a, b, scores, _ = plan.collect()
    return a, b, np.array(scores)


def plan_for(names, top, against=False):
    """A small vocabulary, so that many scores tie."""
    corpus, context = context_of(*random_world(8, terms=45, publications=300))
    job = Job(corpus, context, [parse_variant(name) for name in names])
    rows = np.random.default_rng(0).permutation(300)
    return (
        Plan(job, "across", rows[:150], rows[100:], top)
        if against
        else Plan(job, "within", rows, rows, top)
    )


@pytest.mark.parametrize("name", VARIANTS)
@pytest.mark.parametrize(("top", "against"), [(1, False), (7, False), (40, True), (500, True)])
@pytest.mark.slow
def test_the_same_neighbours_in_the_same_order(by_search, name, top, against):
    plan = plan_for([name, "mts(w=2)", "salton"], top, against)
    *expected, expected_scores = run_plan(plan)
    by_search()
    *found, scores = run_plan(plan)
    np.testing.assert_array_equal(found, expected)
    np.testing.assert_allclose(scores, expected_scores, atol=1e-12)


@pytest.mark.parametrize("name", VARIANTS)
@pytest.mark.parametrize("rows_kept", [0, 35, 1_000])
@pytest.mark.slow
def test_a_term_matrix_too_large_to_hold_whole(by_search, monkeypatch, name, rows_kept):
    plan = plan_for([name], 5)
    [(scorer, vectors)] = plan.job.encoded()
    everything, (_, _, [expected]) = scorer.block(vectors, vectors), run_plan(plan)
    by_search()
    monkeypatch.setattr(matrix, "_LARGEST_WHOLE", 0)
    monkeypatch.setattr(matrix, "_BYTES_FOR_COMMON_ROWS", 4 * 46 * rows_kept)
    monkeypatch.setattr(matrix, "_BYTES_FOR_EACH_PUBLICATION", 0)
    a, b, [scores] = run_plan(plan)
    np.testing.assert_allclose(scores, expected, rtol=0, atol=1e-6)
    np.testing.assert_allclose(scores, everything[a, b], rtol=0, atol=1e-6)
    assert len(set(zip(a, b, strict=True))) == len(a) and (a != b).all()


@pytest.mark.parametrize("most_peaks", [0, 2], ids=["whole rows", "peaks"])
@pytest.mark.parametrize("name", ["soft_cosine", "soft_cosine(graph=unit,lambda=0.3)", "mts"])
@pytest.mark.parametrize("queries", [1, 32])
@pytest.mark.slow
def test_no_score_exceeds_its_bound(monkeypatch, most_peaks, name, queries):
    monkeypatch.setattr(matrix, "_MOST_PEAKS", most_peaks)
    corpus, context = context_of(*random_world(3, terms=400, publications=300))
    scorer = parse_variant(name).scorer(context)
    vectors = scorer.encode(corpus)
    every_term = np.arange(
        context.terms.size
    )  # gives each a row of its own, where bounds are tightest
    for common in (every_term, every_term[:1]):
        table, slots, offsets, norms = scorer.prepared(vectors[:queries]).bounds(
            2 * context.terms.size, common
        )
        sums = np.add.reduceat(table[slots[vectors.bags.codes]], vectors.bags.offsets[:-1])
        bounds = (sums + offsets) / (norms + vectors.norms[:, None])
        assert (bounds.T[:queries] >= scorer.block(vectors[:queries], vectors) - 1e-6).all()


@pytest.mark.parametrize("measure", ["soft_cosine", "mts"])
@pytest.mark.long
def test_real_records_with_no_limit_lowered(measure):
    ids = bundled_records().ids[2_000:12_000]
    network = meshrel_cli.score(ids, top=10, measure=measure).to_frame()
    some = network["id_a"].unique(maintain_order=True)[::200]
    rows, columns, values = meshrel_cli.score(some, against=ids, measure=measure).to_matrix()
    for id_, scores in zip(rows, values, strict=True):
        found = network.filter(pl.col("id_a") == id_)
        np.testing.assert_allclose(found["score"], np.sort(scores)[::-1][1:11], rtol=0, atol=1e-6)
        listed = scores[[columns.index(other) for other in found["id_b"]]]
        np.testing.assert_allclose(found["score"], listed, rtol=0, atol=1e-6)


@pytest.mark.parametrize("w", ["16", "0.000001", "slim"])
@pytest.mark.slow
def test_distances_in_a_forest_of_unconnected_trees(by_search, w):
    rng = np.random.default_rng(0)
    links = [f"t{term},t{term - 30 * rng.integers(1, term // 30 + 1)}" for term in range(30, 360)]
    papers = pl.DataFrame(
        {
            "id": range(1_900),
            "terms": [
                ";".join(
                    "*" * rng.integers(2) + f"t{tree + 30 * t}"
                    for t in rng.choice(12, rng.integers(1, 5))
                )
                for tree in rng.integers(30, size=1_900)
            ],
        }
    )
    forest = write("forest.csv", "\n".join(["child,parent", *links]))
    scores = meshrel_cli.score(
        papers, vocabulary=forest, measure=f"mts(w={w},lambda=distance)", top=5
    )
    expected = scores.to_frame()
    by_search()
    assert_frame_equal(scores.to_frame(), expected, rel_tol=0, abs_tol=1e-9)


def test_the_best_of_listed_pairs_across_blocks(monkeypatch):
    job = plan_for(["soft_cosine", "mts"], 1).job
    a, b = np.random.default_rng(0).integers(40, size=(2, 600))
    _, _, [scores, _] = run_plan(Plan(job, "listed", a, b))
    monkeypatch.setattr("meshrel_cli.scoring.job.PAIRS_AT_ONCE", 50)
    ranks = job.corpus.id_ranks()
    expected = [
        (owner, b[i])
        for owner in dict.fromkeys(a)
        for i in sorted(
            np.flatnonzero(a == owner), key=lambda i: (-scores[i].round(12), ranks[b[i]])
        )[:3]
    ]
    assert list(zip(*run_plan(Plan(job, "listed", a, b, top=3))[:2], strict=True)) == expected
