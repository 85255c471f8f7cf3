import math
import pickle
import random
from itertools import combinations

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import write

import meshrel_cli as meshrel
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.inputs.loader import load, needs_of
from meshrel_cli.inputs.requests import Publications
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.model.corpus import Corpus

MEASURES = "coupling", "cocitation", "direct_citation"


def random_links(seed, size=25, count=150):
    """Return ids and links. Some links repeat, lead outside, or lead from a work to itself."""
    rng = random.Random(seed)
    works = [str(90_000_000 + n) for n in range(2 * size)]
    links = [(rng.choice(works), rng.choice(works)) for _ in range(count)]
    links += [links[0], links[1][::-1], (works[0], works[0])]
    write("links.csv", "citing,cited\n" + "".join(f"{a},{b}\n" for a, b in links))
    return works[:size], links


def by_loops(measure, links, a, b):
    """Return the score as the definition has it, or None if a publication lacks what it needs."""
    if measure == "direct_citation":
        return float(a == b or (a, b) in links or (b, a) in links)
    links = links if measure == "coupling" else [link[::-1] for link in links]
    x, y = ({other for own, other in links if own == id_ and other != id_} for id_ in (a, b))
    return len(x & y) / math.sqrt(len(x) * len(y)) if x and y else None


def scores_of(result):
    return {(a, b): score for a, b, score in result.to_frame().rows()}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("measure", MEASURES)
def test_scores_are_those_of_plain_loops(measure, seed):
    ids, links = random_links(seed)
    expected = {pair: by_loops(measure, links, *pair) for pair in combinations(ids, 2)}
    expected = {pair: score for pair, score in expected.items() if score is not None}
    assert any(expected.values())
    assert scores_of(meshrel.score([*ids, "links.csv"], measure=measure)) == pytest.approx(expected)


@pytest.mark.parametrize("measure", MEASURES)
def test_the_parts_of_an_explanation_add_up(measure):
    ids, links = random_links(0, count=400)
    for a, b in [*combinations(ids[:4], 2), (ids[0], ids[0])]:
        explanation = meshrel.explain(a, b, measure=measure, records="links.csv")
        total = explanation.to_frame()["contribution"].sum()
        assert [explanation.score, total] == pytest.approx([by_loops(measure, links, a, b)] * 2)


def test_explain_lists_the_shared_works(run):
    write("links.csv", "citing,cited\n11,5\n11,10.1000/X\n11,12\n12,5\n12,doi:10.1000/x\n")
    shared = meshrel.explain(11, 12, measure="coupling", records="links.csv").to_frame()
    assert shared["term_a"].to_list() == ["5", "10.1000/x"]
    direct = run("explain", 12, 11, "--measure", "direct_citation", "--records", "links.csv")
    assert "11 cites 12" in direct.stdout


def test_links_survive_slicing_joining_and_pickling():
    ids, _ = random_links(0)

    def corpus_with(table):
        needs = needs_of(parse_variant("direct_citation"))
        return load([Publications(ids)], needs, Sources(table)).corpus

    def content(corpus):
        return np.concatenate([part.astype(np.int64) for part in corpus.citations.content()])

    corpus = corpus_with("links.csv")
    again = pickle.loads(pickle.dumps(Corpus.concat([corpus[:7], corpus[np.arange(7, 25)]])))
    assert np.array_equal(content(again), content(corpus))
    fewer = corpus_with(pl.read_csv("links.csv")[20:])
    assert not all(map(np.array_equal, fewer.content(), corpus.content()))


def test_a_sum_has_the_publications_that_all_its_parts_can_score():
    ids, links = random_links(1)
    found = meshrel.score(ids, records="links.csv", measure="0.5*coupling+2*direct_citation")
    expected = {
        pair: 0.5 * coupling + 2 * by_loops("direct_citation", links, *pair)
        for pair in combinations(ids, 2)
        if (coupling := by_loops("coupling", links, *pair)) is not None
    }
    assert scores_of(found) == pytest.approx(expected)


@pytest.mark.parametrize("top", [1, 7, 500])
@pytest.mark.parametrize("measure", MEASURES)
def test_a_large_search_finds_what_a_small_one_does(measure, top, monkeypatch):
    ids, _ = random_links(2, size=60, count=400)
    random.Random(0).shuffle(ids)

    def search():
        jobs = (
            {"inputs": ids},
            {"inputs": ids, "approximate": True},
            {"inputs": ids[:30], "against": ids[20:]},
        )
        each = (meshrel.score(**job, records="links.csv", measure=measure, top=top) for job in jobs)
        return pl.concat(scores.to_frame() for scores in each)

    small = search()
    monkeypatch.setattr("meshrel_cli.kernels._MOST_PAIRS_IN_A_SMALL_JOB", 0)
    assert_frame_equal(search(), small, rel_tol=1e-12)


def test_a_function_gets_the_links_only_if_it_asks():
    write("links.csv", "citing,cited\n11,5\n11,12\n12,5\n7,13\n")
    frames = []

    def keep(a, b):
        frames.append(a)
        return np.zeros((len(a), len(b)))

    for needs in (None, "references", "citers", "links"):
        meshrel.define("keep", keep, needs=needs)
        meshrel.score([11, 12, 13], against=12, measure="keep", records="links.csv").to_frame()
    assert frames[0].columns == ["id", "title", "abstract", "headings"]
    rows = [("11", ["12", "5"], []), ("12", ["5"], ["11"]), ("13", [], ["7"])]
    seen = [frame.select("id", "references", "citers").rows() for frame in frames[1:]]
    assert seen == [rows[:2], rows[1:], rows]


@pytest.mark.parametrize("measure", MEASURES)
def test_every_command_takes_the_measure(measure, run):
    ids, _ = random_links(3, count=500)
    rows = (f"{id_},g{n % 3},{2000 + n // 3}\n" for n, id_ in enumerate(ids))
    write("groups.csv", "pmid,group,year\n" + "".join(rows))
    options = "--measure", measure, "--records", "links.csv"
    for arguments in [
        ("rank", *ids[2:], "--seeds", ids[0]),
        ("map", *ids),
        ("diversity", "groups.csv"),
        ("pivots", "groups.csv"),
        ("score", "groups.csv", "links.csv", "--by", "group"),
    ]:
        result = run(*arguments, *options)
        assert len(result.stdout.splitlines()) > 3
        assert "publications (100%)" in result.stderr


def test_a_grid_takes_a_table_of_links(run):
    ids, _ = random_links(3, count=500)
    write("qrels.tsv", "topic\tid\trelevant\n" + "".join(f"t\t{i}\t{int(i) % 2}\n" for i in ids))
    grid = (
        "dataset: {judgements: qrels.tsv, records: [links.csv]}\nmeasures: [coupling, cocitation]"
    )
    output = run("benchmark", "--config", write("grid.yaml", grid)).stdout
    assert "coupling" in output and "cocitation" in output
