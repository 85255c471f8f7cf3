import random

import numpy as np
import polars as pl
import pytest
from scipy.optimize import minimize
from scipy.sparse import csr_array
from support import write

import meshrel_cli as meshrel
from meshrel_cli.analysis.learning import Recipe, learned, predicted
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.inputs.loader import load, needs_of
from meshrel_cli.inputs.requests import Publications
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.model.phrases import phrase_counts

IDS = [f"p{n:02}" for n in range(48)]
ON_TOPIC, OFF_TOPIC = IDS[::2], IDS[1::2]
TERMS = ["Heart Failure", "Heart Arrest", "Digoxin"], ["Depression", "Anxiety", "Lithium"]
MEASURES = [
    *("fusion", "tfidf", "bm25", "soft_cosine", "mts(graph=unit,lambda=distance)", "coupling"),
    *("vectors(file=v.csv)", "pairs(file=p.csv)", "0.5*jaccard+2*tfidf", "same_parity"),
]


@pytest.fixture
def papers():
    """Two topics, which every kind of measure can tell apart."""
    rng, rows, links, vectors = random.Random(0), [], [], []
    for n, id_ in enumerate(IDS):
        words = [f"{('heart', 'mind')[n % 2]}{k}" for k in range(6)] + ["trial", "dose", "risk"]
        title, abstract = (" ".join(rng.choices(words, k=size)) for size in (4, 25))
        rows.append((id_, title, abstract, "; ".join([*rng.sample(TERMS[n % 2], 2), "Humans"])))
        links += [f"{id_},10.1000/w{n % 2}{k}" for k in rng.sample(range(5), 3)]
        vectors.append(f"{id_},{n % 2},{1 - n % 2},{rng.random() / 2}")
    write("links.csv", "\n".join(["citing,cited", *links]))
    write("v.csv", "\n".join(["id,x,y,z", *vectors]))
    pairs = [(a, b, i % 2 == j % 2) for i, a in enumerate(IDS) for j, b in enumerate(IDS[:i])]
    scores = (f"{a},{b},{1000 * same - 5000 + 100 * rng.random()}" for a, b, same in pairs)
    write("p.csv", "\n".join(["id_a,id_b,score", *scores]))

    def parity(frame):
        return frame["id"].str.slice(1).cast(int).to_numpy() % 2

    meshrel.define("same_parity", lambda a, b: np.where(parity(a)[:, None] == parity(b), 1, 0))
    return pl.DataFrame(rows, ["id", "title", "abstract", "headings"], orient="row")


def ranking(papers, relevant, irrelevant=(), measure="hybrid"):
    variant = parse_variant(measure)
    sources = Sources("links.csv", frequencies="records")
    job = load([Publications(papers)], needs_of(variant), sources).job([variant])
    rest = [id_ for id_ in papers["id"] if id_ not in (*relevant, *irrelevant)]
    return learned(job, *(job.corpus.rows_of(list(ids)) for ids in (rest, relevant, irrelevant)))


@pytest.mark.parametrize("measure", MEASURES)
def test_any_measure_learns_from_one_label_or_many_in_any_order(papers, measure):
    for relevant, irrelevant in [(ON_TOPIC[:1], []), (ON_TOPIC[:8], OFF_TOPIC[:12])]:
        found = ranking(papers, relevant, irrelevant, measure)
        assert {*found["id"][: 24 - len(relevant)]} == {*ON_TOPIC} - {*relevant}
        assert found["nearest_seed"][0] in relevant
    again = ranking(papers.reverse(), relevant[::-1], irrelevant[::-1], measure)
    assert again.drop("score").equals(found.drop("score"))


def test_the_fit_is_the_optimum_of_the_documented_objective():
    rng = np.random.default_rng(0)
    rows = rng.random((75, 30)) * (rng.random((75, 30)) < 0.3)
    rows[:20, :3] += 1
    signs, costs = (np.repeat(pair, [20, 40]) for pair in ([1, -1], [20 / 20, 1 / 40]))
    costs, padded = 1.5 * costs / costs.mean(), np.c_[rows[:60], np.full(60, 0.3**0.5)]

    def objective(w):
        return w @ w + costs @ np.maximum(0, 1 - signs * (padded @ w)) ** 2

    expected = rows[60:] @ minimize(objective, np.zeros(31), tol=1e-10).x[:30]
    scores, weights = predicted([csr_array(rows)], 20, 40, Recipe())
    assert (weights[:60] == 0).any()  # so the hinge matters
    assert scores / scores[0] == pytest.approx(expected / expected[0], abs=1e-4)


def test_a_further_seed_is_scored_with_the_others():
    rows = np.random.default_rng(0).random((31, 8))
    products = rows[1:] @ rows.T
    further = 1 + np.argsort(-products[:, 0])[:3]
    expected = [p[0] + p[further[further != row]].mean() for row, p in enumerate(products, 1)]
    assert predicted([csr_array(rows[:, :3]), csr_array(rows[:, 3:])], 1, 0, Recipe())[
        0
    ] == pytest.approx(expected)


def test_the_order_of_words_counts(papers):
    texts = ["blind double, open label"] * 2 + ["double blind, label open"] * 2
    frame = pl.DataFrame({"id": IDS[:4], "title": texts})
    assert ranking(frame, ["p02"], ["p00"])["id"].to_list() == ["p03", "p01"]


def test_the_year_counts_and_a_missing_one_is_the_median(papers):
    years = [1980, 2020, 1982, None, 2018, 2000]
    frame = pl.DataFrame({"id": IDS[:6], "title": "Heart failure", "year": years})
    assert ranking(frame, ["p01"], ["p00"])["id"].to_list() == ["p04", "p03", "p05", "p02"]


def test_phrases_end_at_a_full_stop_and_leave_out_notices():
    notice = " Copyright 2020 Elsevier Ltd. All rights reserved."
    texts = {
        "title": ["Aa bb", "Aa bb", None],
        "abstract": ["Cc. Aa bb." + notice, "Cc. Aa." + notice, "Once only"],
    }
    whole, titles = (counts.toarray() for counts in phrase_counts(pl.DataFrame(texts)))
    assert sorted(whole.T.tolist()) == [[1, 1, 0], [2, 1, 0], [2, 1, 0], [2, 2, 0]]
    assert titles.T.tolist() == [[1, 1, 0]] * 3


def test_reasons_name_what_tells_the_labels_apart(papers):
    best = ranking(papers, ON_TOPIC[:8], OFF_TOPIC[:12]).row(0, named=True)
    assert all(r.startswith("heart") or r in TERMS[0] for r in best["reasons"].split("; "))


def test_reasons_name_links(papers):
    write("links.csv", "citing,cited\np00,p02\np04,10.1000/a\np00,10.1000/a\np09,p06\np09,p00\n")
    ranked = ranking(papers.select("id", title="x" + pl.col("id")), ["p00"], measure="fusion")
    found = dict(ranked["id", "reasons"].drop_nulls().rows())
    wanted = {"p02": "direct citation", "p04": "cites 10.1000/a", "p06": "cited by p09"}
    assert all(reason in found[id_].split("; ") for id_, reason in wanted.items()), found


@pytest.mark.parametrize("columns", [["title"], ["headings"], ["title", "headings"]])
def test_one_label_and_one_candidate_with_nothing_in_common(papers, columns):
    frame = pl.DataFrame(
        {"id": IDS[:2], "title": ["Aa", "Bb"], "headings": ["Liver; Mice", "Rats; Lung"]}
    )
    found = ranking(frame.select("id", *columns), ["p00"], measure="fusion")
    assert found["id"].to_list() == ["p01"] and found["score"].is_finite().all()
