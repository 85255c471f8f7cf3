import math
import random
from itertools import combinations

import numpy as np
import polars as pl
import pytest
from support import write

import meshrel_cli as meshrel

IDS = [f"p{n:02}" for n in range(40)]
LINKED = IDS[:30]
FUSION = {"measure": "fusion", "frequencies": "records"}
HYBRID = {**FUSION, "measure": "hybrid"}
TERMS = "Heart Failure", "Asthma", "Aspirin", "Liver", "Rats", "Humans", "Stroke"


def papers(text=True):
    rng = random.Random(0)
    words = [f"word{n}" for n in range(60)]
    columns = {"id": IDS, "headings": ["; ".join(rng.sample(TERMS, 3)) for _ in IDS]}
    for name, size in (("title", 4), ("abstract", 25)) if text else ():
        columns[name] = [" ".join(rng.choices(words, k=size)) for _ in IDS]
    pl.DataFrame(columns).write_csv("papers.csv")
    return "papers.csv"


@pytest.fixture
def links():
    """Each of `LINKED` has links, some with works outside. The others have none."""
    rng = random.Random(1)
    works = LINKED + [f"10.1000/w{n}" for n in range(60)]
    found = {(a, b) for a in LINKED for b in rng.sample(works, 5)}
    found |= {(a, b) for b in LINKED for a in rng.sample(works, 2)}
    write("links.csv", "citing,cited\n" + "".join(f"{a},{b}\n" for a, b in sorted(found)))
    return found


def scores_of(*inputs, **options):
    return {(a, b): x for a, b, x in meshrel.score(list(inputs), **options).to_frame().rows()}


def cosine(links, a, b):
    sets = {id_: {id_} | {y for x, y in links if x == id_} for id_ in LINKED}

    def idf(work):
        return 1 + math.log((1 + len(sets)) / (1 + sum(work in s for s in sets.values())))

    shared, own, other = (sum(map(idf, s)) for s in (sets[a] & sets[b], sets[a], sets[b]))
    return shared / math.sqrt(own * other)


@pytest.mark.parametrize("text", [True, False])
def test_linked_publications_score_as_plain_loops_say(links, text):
    hybrid, fusion = (scores_of(papers(text), "links.csv", **o) for o in (HYBRID, FUSION))
    for pair in combinations(LINKED, 2):
        by_links = cosine(links, *pair) + cosine({link[::-1] for link in links}, *pair)
        assert fusion[pair] == pytest.approx(0.6 * hybrid[pair] + 0.2 * by_links)


@pytest.mark.parametrize("text", [True, False])
def test_without_links_it_is_hybrid(text):
    assert scores_of(papers(text), **FUSION) == scores_of(papers(text), **HYBRID)


def test_it_is_symmetric_from_0_to_1_and_1_with_itself(links):
    scores = meshrel.score([papers(), "links.csv"], against="papers.csv", **FUSION).to_matrix()[2]
    assert scores == pytest.approx(scores.T)
    assert np.diag(scores) == pytest.approx(1)
    assert 0 <= scores.min() <= scores.max() <= 1


def test_a_publication_without_links_keeps_its_level(links):
    hybrid, fusion = (scores_of(papers(), "links.csv", **o) for o in (HYBRID, FUSION))

    def level(pairs):
        return sum(fusion[pair] for pair in pairs) / sum(hybrid[pair] for pair in pairs)

    linked = level(list(combinations(LINKED, 2)))
    assert linked > 0.63
    assert level([(a, b) for a in LINKED for b in IDS[30:]]) == pytest.approx(linked, abs=0.003)


def test_a_stray_link_does_not_sink_its_publications():
    pl.concat(
        pl.read_csv(papers()).with_columns(pl.col("id") + "x" * n) for n in range(10)
    ).write_csv("many.csv")
    write("links.csv", "citing,cited\np00,p01\n")
    options = {"records": ["many.csv", "links.csv"], "against": ["p00", "p03"]}
    hybrid, fusion = (scores_of("p02", **options, **o) for o in (HYBRID, FUSION))
    linked, other = (fusion[pair] / hybrid[pair] for pair in hybrid)
    assert linked == pytest.approx(other, rel=0.02)


def test_the_order_of_the_input_does_not_matter(links):
    forth = scores_of(papers(), "links.csv", **FUSION)
    back = scores_of(pl.read_csv("papers.csv").reverse(), "links.csv", **FUSION)
    assert {(b, a): x for (a, b), x in back.items()} == pytest.approx(forth, abs=1e-12)


def test_explanations_add_up_and_name_the_links(links):
    scores = scores_of(papers(), "links.csv", **FUSION)
    citing, cited = min((a, b) for a, b in links if {a, b} < {*IDS} and (b, a) not in links)
    for pair in [("p00", "p39"), ("p38", "p39"), ("p00", "p00"), ("p39", "p39"), (cited, citing)]:
        explanation = meshrel.explain(*pair, records=["papers.csv", "links.csv"], **FUSION)
        rows, score = explanation.to_frame(), scores.get(tuple(sorted(pair)), 1)
        assert [explanation.score, rows["contribution"].sum()] == pytest.approx([score] * 2)
    assert set(rows.filter(path=f"{citing} cites {cited}")["measure", "term_a"].rows()) == {
        ("references", cited),
        ("citing works", citing),
    }


def test_neighbours_and_groups_follow_the_scores(links):
    scores = meshrel.score([papers(), "links.csv"], against="papers.csv", **FUSION).to_matrix()[2]
    best = np.sort(scores - np.eye(40))[:, :-4:-1].ravel()
    for approximate in (False, True):
        found = scores_of("papers.csv", "links.csv", top=3, approximate=approximate, **FUSION)
        assert list(found.values()) == pytest.approx(best)
    groups = pl.DataFrame({"id": IDS[20:], "group": "all"})
    diversity = meshrel.diversity(groups, records=["papers.csv", "links.csv"], **FUSION)
    assert diversity.to_frame()["rao_stirling"][0] == pytest.approx(1 - scores[20:, 20:].mean())
