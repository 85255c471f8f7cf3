import math
import random

import numpy as np
import pytest
from gensim.similarities import SparseTermSimilarityMatrix
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from support import VARIANTS, context_of, random_world
from world import World

from meshrel_cli import UsageError
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.measures.scorers.bags import term_pairs
from meshrel_cli.measures.scorers.bags.cosine import Cosine
from meshrel_cli.model.records import Heading, Record
from meshrel_cli.terms import matrix
from meshrel_cli.terms.matrix import TermMatrix

seeds = st.integers(0, 10_000)


def scores(name, trees, records, bulk=False):
    corpus, context = context_of(trees, records, bulk)
    scorer = parse_variant(name).scorer(context)
    return scorer.block(scorer.encode(corpus), scorer.encode(corpus))


E1, E2 = math.exp(-1), math.exp(-2)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("salton(ic=false,w=1)", 1 / 2),
        ("salton(ic=false,w=2)", 1 / math.sqrt(5 * 2)),
        ("salton(ic=false,qualifiers=true,w=1)", 2 / math.sqrt(4 * 3)),
        (
            "salton(w=1)",  # the totals are p 4, x 1 and y 1
            math.log(1.5) ** 2 / (math.log(1.5) ** 2 + math.log(6) ** 2),
        ),
        ("soft_cosine(ic=false,graph=unit,w=1)", (1 + 2 * E1 + E2) / (2 + 2 * E1)),
        ("mts(graph=unit,w=3,lambda=1)", (1 + 3 * E1 + 1 + E1) / 6),
        ("mts(w=1,lambda=distance)", -2 * math.log(4) / 4),
        ("mts(w=slim)", 0),
        ("jaccard", 1 / 3),
        ("mts(similarity=lin,w=1)", (2 + 4 * math.log(1.5) / math.log(9)) / 4),
        ("mts(similarity=resnik,w=1)", math.log(1.5) / math.log(6)),
        ("mts(similarity=wu_palmer,w=1)", (2 + 2 * 4 / 5) / 4),  # p is at depth 2, under A
        # p gains nothing on its category; x and y gain ln 4 on p.
        (
            "lineage_cosine(w=2,ancestors=1)",
            2 / math.sqrt((4 + 4 * math.log(4)) * (3 + math.log(4))),
        ),
        ("mts(w=slim,lambda=distance)", -math.inf),
    ],
)
def test_scores_worked_by_hand(name, expected):
    trees = {"p": ["A1"], "x": ["A1.1"], "y": ["A1.2"]}
    a = Record("1", [Heading("p", qualifiers="blood|urine"), Heading("x", major=True)])
    b = Record("2", [Heading("p", qualifiers="blood"), Heading("y")])
    for found in (scores(name, trees, [a, b]), World(trees, [a, b]).matrix(parse_variant(name))):
        assert found[0, 1] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("name", VARIANTS)
@pytest.mark.parametrize("bulk", [False, True])
@pytest.mark.parametrize("held", [0, 1_000])
def test_every_way_of_scoring_agrees_with_the_plain_equations(monkeypatch, name, bulk, held):
    monkeypatch.setattr(matrix, "_LARGEST_WHOLE", held)
    monkeypatch.setattr(term_pairs, "_CELLS_AT_ONCE", 500)
    monkeypatch.setattr(term_pairs, "_HEADINGS_AT_ONCE", 300)
    trees, records = random_world(3, terms=70, publications=40)
    variant = parse_variant(name)
    expected = World(trees, records).matrix(variant)
    corpus, context = context_of(trees, records, bulk)
    scorer = variant.scorer(context)
    vectors = scorer.encode(corpus)
    a, b = np.indices(expected.shape).reshape(2, -1)

    np.testing.assert_allclose(scorer.block(vectors, vectors), expected, atol=1e-10)
    np.testing.assert_allclose(scorer.block(vectors[2:5], vectors), expected[2:5], atol=1e-10)
    np.testing.assert_allclose(scorer.pairs(vectors, a, b), expected.ravel(), atol=1e-10)
    sweep = variant.sweep_base.scorer(context).sweep(corpus, np.arange(len(corpus)))
    np.testing.assert_allclose(sweep.at(variant.swept), expected, atol=1e-10)


def test_soft_cosine_agrees_with_gensim():
    trees, records = random_world(5)
    world, settings = World(trees, records), parse_variant("soft_cosine").settings
    similarities = world.similarity(settings, world.indexing.terms)
    model = SparseTermSimilarityMatrix(sparse.csc_matrix(similarities))
    bags = [list(enumerate(row)) for row in world.vectors(settings, world.indexing).toarray()]
    expected = model.inner_product(bags, bags, normalized=(False, False)).toarray()
    expected /= np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    np.testing.assert_allclose(scores("soft_cosine", trees, records), expected, atol=1e-6)


@given(seeds, st.sampled_from(VARIANTS))
def test_scores_are_symmetric(seed, name):
    values = scores(name, *random_world(seed))
    np.testing.assert_allclose(values, values.T, atol=1e-13)


@given(seeds, st.sampled_from([name for name in VARIANTS if "slim" not in name]))
def test_a_publication_is_wholly_related_to_itself(seed, name):
    expected = 0 if "distance" in name else 1
    np.testing.assert_allclose(scores(name, *random_world(seed)).diagonal(), expected, atol=1e-13)


@given(seeds)
def test_soft_cosine_with_the_identity_is_saltons(seed):
    world = random_world(seed)
    corpus, context = context_of(*world)
    scorer = Cosine(
        context.terms,
        context.terms.ic,
        2,
        TermMatrix.of(context.terms.size, np.eye(context.terms.size).__getitem__),
    )
    vectors = scorer.encode(corpus)
    np.testing.assert_allclose(scorer.block(vectors, vectors), scores("salton", *world), atol=1e-13)


@given(seeds, st.sampled_from(VARIANTS))
def test_the_order_of_the_input_does_not_matter(seed, name):
    trees, records = random_world(seed)
    order = random.Random(seed).sample(range(len(records)), len(records))
    shuffled = [records[i]._replace(headings=records[i].headings[::-1]) for i in order]
    np.testing.assert_allclose(
        scores(name, dict(reversed(trees.items())), shuffled),
        scores(name, trees, records)[np.ix_(order, order)],
        atol=1e-13,
    )


def test_soft_cosine_is_not_clipped():
    # Two sets of terms, each a parent of every term in the other, make S indefinite.
    trees = {f"p{i}": [f"A{i}"] for i in range(6)}
    trees |= {f"c{j}": [f"A{i}.{j}" for i in range(6)] for j in range(6)}
    records = [Record(k, [Heading(t) for t in trees if t[0] == k]) for k in "pc"]
    score = scores("soft_cosine(ic=false,graph=unit)", trees, records)[0, 1]
    assert score == pytest.approx(36 * E1 / (6 + 30 * E2)) and score > 1


def test_terms_that_carry_no_information_score_zero():
    records = [Record(id_, [Heading("only")]) for id_ in "12"]
    assert scores("salton", {"only": ["A1"]}, records).tolist() == [[0, 0], [0, 0]]


def test_a_repeated_descriptor_counts_once():
    trees = {"x": ["A1"], "y": ["B1"]}
    repeated = [
        Heading("x", None, False, "blood"),
        Heading("y"),
        Heading("x", None, True, "urine|blood"),
    ]
    merged = [Heading("x", None, True, "blood|urine"), Heading("y")]
    records = [Record("1", repeated), Record("2", merged)]
    assert scores("salton(qualifiers=true)", trees, records)[0, 1] == pytest.approx(1)


@pytest.mark.parametrize(
    ("typed", "canonical"),
    [
        ("salton", "salton(ic=true,qualifiers=false,w=2)"),
        ("soft_cosine", "soft_cosine(ic=true,graph=delta_ic,w=3,lambda=1)"),
        ("soft_cosine(similarity=path)", "soft_cosine(ic=true,graph=delta_ic,w=3,lambda=1)"),
        ("mts(similarity=lin)", "mts(similarity=lin,w=16)"),
        ("jaccard()", "jaccard"),
        ("mts()", "mts(graph=delta_ic,w=16,lambda=2)"),
        (" MTS( Lambda = 0.50, w=SLIM )", "mts(graph=delta_ic,w=slim,lambda=0.5)"),
        ("salton(w=1.0,ic=no)", "salton(ic=false,qualifiers=false,w=1)"),
    ],
)
def test_canonical_names(typed, canonical):
    assert parse_variant(typed).name == canonical
    assert parse_variant(canonical) == parse_variant(typed)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("softcosine", "Did you mean 'soft_cosine'"),
        ("mts(lamda=1)", "Did you mean 'lambda'"),
        ("salton(w=slim)", "w must be a positive number, not 'slim'"),
        ("salton(w=0)", "positive number"),
        ("salton(w=nan)", "positive number"),
        ("salton(w=1e300)", "between"),
        ("soft_cosine(lambda=distance)", "positive number"),
        ("salton(ic=2)", "true or false"),
        ("salton(w=1,w=2)", "twice"),
        ("mts(similarity=lin,lambda=1)", "only with similarity=path"),
        ("jaccard(w=2)", "no parameters"),
        ("salton(3)", "name=value"),
        ("salton(w=1", "cannot read"),
    ],
)
def test_bad_names_are_explained(typed, message):
    with pytest.raises(UsageError, match=message):
        parse_variant(typed)
