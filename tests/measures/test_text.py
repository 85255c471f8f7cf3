"""The measures of words, against other implementations and in every command."""

import math
import re
from collections import Counter

import bm25s
import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from sklearn.feature_extraction.text import TfidfVectorizer
from support import as_xml, records_in, tsv, with_abstracts, write

import meshrel_cli
from meshrel_cli.measures.text.pmra import FUNCTION_WORDS
from meshrel_cli.measures.text.word_scorer import WordScorer
from meshrel_cli.model import words
from meshrel_cli.model.records import Record
from meshrel_cli.sources.bundled import bundled_records

WHOLE = with_abstracts(records_in(bundled_records().frame[9_000:9_120]))
WHOLE[0] = WHOLE[0]._replace(abstract="Ünïcode m² ½l x_y cafe\u0301 ΟΔΟΣ 心臓 a I 42 THE the İs")
# Some lack headings, an abstract, or all text.
GAPPY = [
    record._replace(
        **[{}, {"headings": []}, {"abstract": None}, {"title": None, "abstract": None}, {}][n % 5]
    )
    for n, record in enumerate(WHOLE)
]
TEXTS = [f"{record.title} {record.abstract}" for record in WHOLE]
MEASURES = ["tfidf", "bm25", "pmra", "hybrid"]


def matrix(measure, records=WHOLE, **options):
    path = write("records.xml", as_xml(records))
    return meshrel_cli.score(path, measure=measure, **options).to_matrix().values


def tokens(text):
    return re.findall(r"\w\w+", text.lower())


def test_tfidf_is_scikit_learns(monkeypatch):
    monkeypatch.setattr(words, "_TEXTS_AT_ONCE", 50)
    vectors = TfidfVectorizer(sublinear_tf=True).fit_transform(TEXTS)
    np.testing.assert_allclose(matrix("tfidf"), (vectors @ vectors.T).toarray(), atol=1e-12)


@pytest.mark.parametrize(("k1", "b"), [(1.2, 0.75), (2, 0)])
def test_bm25_is_that_of_bm25s(k1, b):
    model = bm25s.BM25(k1=k1, b=b, method="lucene", dtype="float64")
    model.index(list(map(tokens, TEXTS)), show_progress=False)
    one_way = np.array([model.get_scores(sorted(set(tokens(text)))) for text in TEXTS])
    np.testing.assert_allclose(matrix(f"bm25(k1={k1},b={b})"), (one_way + one_way.T) / 2, atol=1e-9)


@pytest.mark.parametrize(("elite", "other"), [(0.022, 0.013), (0.05, 0.01)])
def test_pmra_by_plain_loops(elite, other):
    frequencies = Counter(word for text in TEXTS for word in set(tokens(text)))
    vectors = []
    for record, text in zip(WHOLE, TEXTS, strict=True):
        counts = Counter(w for w in tokens(f"{record.title} {text}") if w not in FUNCTION_WORDS)
        vectors.append(
            {
                word: math.log((1 + len(TEXTS)) / (1 + frequencies[word])) ** 0.5
                / (1 + (other / elite) ** (k - 1) * math.exp((elite - other) * counts.total()))
                for word, k in counts.items()
            }
        )
    expected = [[sum(a[w] * b.get(w, 0) for w in a) for b in vectors] for a in vectors]
    np.testing.assert_allclose(matrix(f"pmra(lambda={elite},mu={other})"), expected, atol=1e-12)


def test_words_are_counted_in_a_background_that_has_text(run):
    background = write("background.csv", "id,title\n1,aa bb\n2,aa cc\n3,aa")
    pair = write("pair.csv", "id,title\nx,aa new\ny,bb new")
    result = run("score", pair, "--measure", "tfidf", "--frequencies", background)
    aa, bb, new = (1 + math.log(4 / (1 + df)) for df in (3, 1, 0))
    expected = new**2 / math.hypot(aa, new) / math.hypot(bb, new)
    assert tsv(result.stdout)["score"].item() == pytest.approx(expected)
    assert "rest on only 3 records" in result.stderr


def test_else_they_are_counted_in_every_record_given(run):
    options = "--records", write("r.xml", as_xml(WHOLE)), "--measure", "tfidf"
    result = run("score", WHOLE[1].id, WHOLE[2].id, *options)
    assert tsv(result.stdout)["score"].item() == pytest.approx(matrix("tfidf")[1, 2])
    assert "Warning" not in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize("measure", MEASURES)
def test_every_way_of_scoring_gives_the_same(monkeypatch, measure):
    path = write("r.xml", as_xml([*GAPPY, *(r._replace(id=f"9{r.id}") for r in GAPPY[:20])]))
    everything = meshrel_cli.score(path, against=path, measure=measure).to_frame()
    listed = meshrel_cli.score(pairs=everything[::7], records=path, measure=measure).to_frame()
    assert_frame_equal(listed, everything[::7], rel_tol=0, abs_tol=1e-11)
    others = everything.filter(pl.col("id_a") != pl.col("id_b"))
    both = [measure, "hybrid"]
    expected = meshrel_cli.score(pairs=others, records=path, measure=both, top=5).to_frame()
    for limit in (10**9, 0):
        monkeypatch.setattr("meshrel_cli.kernels._MOST_PAIRS_IN_A_SMALL_JOB", limit)
        found = meshrel_cli.score(path, measure=both, top=5)
        assert_frame_equal(found.to_frame(), expected, rel_tol=0, abs_tol=1e-11)


@pytest.mark.parametrize("measure", MEASURES)
def test_the_order_of_the_input_does_not_matter(measure):
    np.testing.assert_allclose(
        matrix(measure, GAPPY[::-1])[::-1, ::-1], matrix(measure, GAPPY), atol=1e-12
    )


@pytest.mark.parametrize("measure", [*MEASURES, "0.3*jaccard+0.7*tfidf"])
@pytest.mark.long
def test_similar_is_score_against_the_library(services, monkeypatch, measure):
    files = [write("a.xml", as_xml(GAPPY[:70])), write("b.xml", as_xml(GAPPY[60:110]))]
    meshrel_cli.import_records(files)
    services.add([WHOLE[115]._replace(id="90000001")])
    files.append(write("looked-up.xml", as_xml(services.records.values())))
    outside, background = (
        write("o.xml", as_xml(WHOLE[116:117])),
        write("bg.xml", as_xml(WHOLE[90:])),
    )
    ids = [GAPPY[2].id, GAPPY[4].id, "90000001"]
    for options in ({}, {"records": outside}, {"frequencies": background}, {"refresh": False}):
        if "refresh" in options:  # the first again, through the compiled search
            monkeypatch.setattr("meshrel_cli.scoring.similar._MOST_IN_A_SMALL_SEARCH", 0)
        queries = ids + [WHOLE[116].id] * ("records" in options)
        found = meshrel_cli.similar(queries, top=8, measure=measure, **options).to_frame()
        expected = meshrel_cli.score(queries, against=files, top=8, measure=measure, **options)
        assert_frame_equal(found[:, :3], expected.to_frame(), rel_tol=0, abs_tol=1e-11)
    if measure in MEASURES:  # the index on disk serves the next search
        monkeypatch.setattr(WordScorer, "store", lambda *_: pytest.fail("made again"))
        assert meshrel_cli.similar(ids, top=8, measure=measure).to_frame().equals(found)


@pytest.mark.parametrize("measure", MEASURES)
def test_explain_shows_the_shared_words(measure):
    path = write("r.xml", as_xml(GAPPY))
    a, b = GAPPY[4], GAPPY[5]
    explanation = meshrel_cli.explain(a.id, b.id, records=path, measure=measure)
    parts = explanation.to_frame()
    score = (
        meshrel_cli.score([a.id, b.id], records=path, measure=measure).to_frame()["score"].item()
    )
    assert parts["contribution"].sum() == pytest.approx(score) == explanation.score
    shown = set(parts.filter(measure="text")["name_a"] if measure == "hybrid" else parts["name_a"])
    shared = set(tokens(TEXTS[4])) & set(tokens(TEXTS[5]))
    assert shown and shown - set(FUNCTION_WORDS) == shared - set(FUNCTION_WORDS)


def test_hybrid_marks_what_it_infers():
    path = write("r.xml", as_xml(GAPPY))
    for gap, part in ((GAPPY[1], "headings"), (GAPPY[3], "text")):
        explanation = meshrel_cli.explain(gap.id, GAPPY[4].id, records=path, measure="hybrid")
        parts = explanation.to_frame()
        inferred = parts.filter(pl.col("name_a").str.ends_with("(inferred)"))
        assert inferred.equals(parts.filter(measure=part)) and 0 < inferred.height < parts.height
        assert not parts["name_b"].str.contains("inferred").any()
        assert parts["contribution"].sum() == pytest.approx(explanation.score)


def test_hybrid_scores_whatever_has_headings_or_text():
    path = write("r.xml", as_xml([*GAPPY, Record("5")]))
    scores = meshrel_cli.score(path, measure="hybrid")
    assert scores.left_out == {"with no usable heading or word": ["5"]}
    values = scores.to_matrix().values
    np.testing.assert_allclose(values.diagonal(), 1)
    assert values.max() <= 1 + 1e-12 and (np.sort(values)[:, -2] > 0).all()


def test_hybrid_of_whole_records_by_its_definition():
    model = TfidfVectorizer(sublinear_tf=True, norm=None)
    vectors = model.fit_transform(TEXTS).toarray() / np.sqrt(model.idf_)
    vectors *= [not word.isnumeric() for word in model.get_feature_names_out()]
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    expected = 0.3 * matrix("lineage_cosine") + 0.7 * vectors @ vectors.T
    np.testing.assert_allclose(matrix("hybrid"), expected, atol=1e-12)
    unindexed = [record._replace(headings=[]) for record in WHOLE]
    np.testing.assert_allclose(matrix("hybrid", unindexed), vectors @ vectors.T, atol=1e-12)


def test_with_no_text_anywhere_hybrid_is_lineage_cosine():
    bare = [record._replace(title=None, abstract=None) for record in WHOLE]
    np.testing.assert_array_equal(matrix("hybrid", bare), matrix("lineage_cosine", bare))


def test_hybrid_links_text_alone_to_headings_alone():
    table = write("t.csv", "id,title,mesh\na,Gout in bakers,\nb,,Gout\nc,,Asthma")
    ab, ac, _ = meshrel_cli.score(table, measure="hybrid").to_frame()["score"]
    assert ab > 10 * ac


@pytest.mark.parametrize("with_stops", [False, True])
def test_words_are_those_of_a_regular_expression(with_stops):
    signs = [*"ab_7.. ,-\n\0\x7fÿİßé β中²\u0301\u00a0—’😀", ". "]
    rng = np.random.default_rng(0)
    texts = [
        "",
        *("".join(signs[i] for i in rng.integers(len(signs), size=40)) for _ in range(300)),
    ]
    pattern = r"\w\w+|\. " if with_stops else r"\w\w+"
    expected = [
        (place, words.STOP if word == ". " else word)
        for place, text in enumerate(texts)
        for word in re.findall(pattern, text.lower())
    ]
    assert list(zip(*words.tokens_in(pl.Series(texts), with_stops), strict=True)) == expected
