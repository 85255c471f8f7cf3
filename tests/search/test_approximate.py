"""The approximate search against the exact one."""

import logging
import re

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy.sparse import csr_array, random_array
from support import EXAMPLE, tsv

import meshrel_cli
from meshrel_cli.search.approximate import index
from meshrel_cli.search.approximate.index import Effort, SketchIndex
from meshrel_cli.sources.bundled import bundled_records

pytestmark = pytest.mark.slow

IDS = sorted(bundled_records().ids[:2_100])


@pytest.fixture(autouse=True)
def common_features(monkeypatch):
    monkeypatch.setattr(index, "_LONG_LIST", 30)


def write_vectors(rank):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(len(IDS), rank)) @ rng.normal(size=(rank, 200))
    np.savez("v.npz", ids=np.array(IDS), vectors=values)


def true_recall(found, exact):
    last = exact.group_by("id_a").agg(last=pl.col("score").min())
    return found.join(last, "id_a").select((pl.col("score") >= pl.col("last") - 1e-9).mean()).item()


@pytest.mark.parametrize(
    "measure",
    [
        *("soft_cosine", "mts", "mts(graph=unit,lambda=distance)", "lineage_cosine", "tfidf"),
        *("hybrid", "vectors(file=v.npz)", "0.5*salton(qualifiers=true)+0.1*bm25"),
    ],
)
@pytest.mark.long
def test_scores_are_true_and_the_recall_is_as_reported(measure):
    write_vectors(rank=6)
    scores = meshrel_cli.score(IDS, top=10, measure=measure, approximate=True)
    found, exact = scores.to_frame(), meshrel_cli.score(IDS, top=10, measure=measure).to_frame()
    assert found["id_a"].equals(exact["id_a"]) and found.is_unique().all()
    assert (found["id_a"] != found["id_b"]).all()
    assert (found.select(pl.col("score").diff().over("id_a")).to_series().drop_nulls() < 1e-9).all()
    listed = found.select("id_a", "id_b")
    plain = meshrel_cli.score(IDS, measure=measure).to_matrix()
    rows = [pl.Series(plain.rows).search_sorted(side) for side in listed]
    np.testing.assert_allclose(found["score"], plain.values[*rows], atol=1e-12)
    recall = true_recall(found, exact)
    assert recall > 0.95 and scores.recall == pytest.approx(recall, abs=0.02)
    assert recall < 1 or "distance" in measure


def test_two_runs_agree_with_other_candidates_and_a_second_measure(run):
    arguments = "--against", *" --against ".join(IDS[50:]).split(), "--top", 3, "--approximate"
    result = run("score", *IDS[:2_000], *arguments, "--measure", "salton", "--measure", "mts")
    again = meshrel_cli.score(
        IDS[:2_000], against=IDS[50:], top=3, approximate=True, measure="salton"
    )
    found = tsv(result.stdout)
    assert found["id_a", "id_b"].equals(again.to_frame()["id_a", "id_b"])
    assert f"recall {again.recall:.3f} against the exact search" in result.stderr
    assert set(found["id_b"]) <= set(IDS[50:])
    mts = meshrel_cli.score(pairs=found["id_a", "id_b"], measure="mts").to_frame()["score"]
    np.testing.assert_allclose(found[:, 3], mts, atol=1e-11)


@pytest.mark.long
def test_without_structure_or_size_the_exact_search_is_used(run):
    write_vectors(rank=200)
    for inputs in ([*IDS, "--measure", "vectors(file=v.npz)"], [EXAMPLE]):
        result = run("score", *inputs, "--top", 20, "--approximate")
        assert "recall 1.000" in result.stderr
        assert result.stdout == run("score", *inputs, "--top", 20).stdout


def test_a_publication_that_shares_nothing_still_gets_its_rows(monkeypatch):
    monkeypatch.setattr("meshrel_cli.kernels._MOST_PAIRS_IN_A_SMALL_JOB", 0)
    texts = pl.DataFrame({"id": list("abcde"), "title": ["aa", "bb", "cc", "dd ee", "ee"]})
    for top in (2, 9):
        found = meshrel_cli.score(texts, measure="tfidf", top=top, approximate=True).to_frame()
        assert found.equals(meshrel_cli.score(texts, measure="tfidf", top=top).to_frame())


def test_with_full_effort_the_index_finds_the_largest_products():
    rng = np.random.default_rng(0)
    candidates = csr_array(random_array((500, 60), density=0.2, rng=rng))
    queries = csr_array(random_array((40, 70), density=0.2, rng=rng))
    products, excluded = (queries[:, :60] @ candidates.T).toarray(), np.arange(40)
    products[excluded, excluded] = 0
    found = SketchIndex(lambda: [candidates[:200], candidates[200:]])
    for paired in (0, 8):
        columns = found.finalists(queries, excluded, Effort(100_000, 500, 5, paired))
        best = np.sort(np.take_along_axis(products, columns, 1))
        np.testing.assert_allclose(best, np.sort(products)[:, -5:], rtol=0.003)


def test_a_map_is_the_same_in_any_order(caplog):
    caplog.set_level(logging.INFO, "meshrel")
    first, second = (meshrel_cli.map(ids, approximate=True) for ids in (IDS, IDS[::-1]))
    # Of two likely copies, it is the later that gets a note.
    notes = pl.col("note").str.replace(r"likely a copy of \d+", "").replace("", None)
    frames = first.to_frame(), second.to_frame().reverse()
    assert_frame_equal(*(frame.with_columns(notes) for frame in frames), check_exact=True)
    assert 0.95 < first.recall < 1 and re.search(r"recall 0\.9", caplog.text)


@pytest.mark.parametrize("options", [[], ["--top", 1, "--by", "journal"]])
def test_it_needs_a_search(run, options):
    assert "approximate" in run("score", EXAMPLE, "--approximate", *options, code=2).stderr
