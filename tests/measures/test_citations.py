import math
import pickle
import random
from itertools import combinations

import numpy as np
import polars as pl
import pytest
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
