import math
import random

import networkx as nx
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import as_mesh_xml, random_world, tsv, vocabulary_of, write

from meshrel_cli import DataError
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.vocabularies import read_vocabulary

URI = "http://example.org/"
SKOS = "http://www.w3.org/2004/02/skos/core#"


def as_turtle(parents):
    return f"@prefix s: <{SKOS}> .\n" + "".join(
        f'<{URI}{t}> a s:Concept; s:prefLabel "Terme {t}"@fr, "Term {t}"@en .\n'
        + "".join(f"<{URI}{p}> s:narrower <{URI}{t}> .\n" for p in above)
        for t, above in parents.items()
    )


def as_rdf_xml(parents):
    concepts = "".join(
        f'<s:Concept rdf:about="&e;{t}"><s:prefLabel>Term {t}</s:prefLabel>'
        + "".join(f'<s:broader rdf:resource="&e;{p}"/>' for p in above)
        + "</s:Concept>\n"
        for t, above in parents.items()
    )
    return (
        f'<?xml version="1.0"?><!DOCTYPE rdf:RDF [<!ENTITY e "{URI}">]>\n<rdf:RDF xmlns:s="{SKOS}" '
        f'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">{concepts}</rdf:RDF>'
    )


def as_obo(parents):
    terms = "".join(
        f"\n[Term]\nid: {t}\nname: Term {t}\n" + "".join(f"is_a: {p} ! Term {p}\n" for p in above)
        for t, above in parents.items()
    )
    others = "[Term]\nid: old\nis_obsolete: true\n\n[Typedef]\nid: part_of\n"
    return f"format-version: 1.2\n{terms}\n{others}"


def as_parent_table(parents):
    rows = [f"{t},{p},Term {t}\n" for t, above in parents.items() for p in above or [""]]
    return "Child,Parent,Name\n" + "".join(rows)


def as_ascii(descriptors):
    return "".join(
        f"*NEWRECORD\nMH = {name}\n"
        + "".join(f"ENTRY = {synonym}|T047|NON\n" for synonym in synonyms)
        + "".join(f"MN = {number}\n" for number in numbers)
        + f"UI = {id_}\n\n"
        for id_, name, synonyms, numbers in descriptors
    )


FORMATS = [as_turtle, as_rdf_xml, as_obo, as_parent_table]


def read(text):
    return read_vocabulary(InputFile("v", text.encode()))


@pytest.mark.parametrize("render", FORMATS)
@given(seed=st.integers(0, 10_000))
def test_hierarchies_round_trip_with_descendants_by_reachability(render, seed):
    rng = random.Random(seed)
    parents = {
        f"t{i:02}": [f"t{j:02}" for j in rng.sample(range(i), min(i, rng.randrange(3)))]
        for i in range(15)
    }
    graph = nx.DiGraph([(int(p[1:]), int(t[1:])) for t, above in parents.items() for p in above])
    vocabulary = read(render(parents))
    assert vocabulary.terms["name"].to_list() == [f"Term {term}" for term in parents]
    assert vocabulary.find(pl.Series(list(parents))).tolist() == list(range(15))
    assert {(parent, child) for child, parent in vocabulary.links} == set(graph.edges)
    assert sorted(map(tuple, vocabulary.lineage)) == sorted(nx.transitive_closure(graph).edges)


@pytest.mark.parametrize("render", [as_mesh_xml, as_ascii])
@given(seed=st.integers(0, 10_000))
def test_mesh_round_trips(render, seed):
    trees, _ = random_world(seed)
    found = read(render([(t, f"A & {t}", [f"also {t}"], numbers) for t, numbers in trees.items()]))
    expected = vocabulary_of(trees)
    assert found.terms.rows() == [(t, f"A & {t}", [f"also {t}"]) for t in sorted(trees)]
    assert found.links.tolist() == expected.links.tolist()
    assert found.lineage.tolist() == expected.lineage.tolist()


@pytest.mark.parametrize("render", FORMATS)
def test_several_parents_several_roots_and_any_ids(run, render):
    parents = {"a": [], "b": [], "c": ["a", "b"], "alone": []}
    records = write("r.csv", "id,terms\n0704.0001,a\nB/2,TERM B\n007,alone")
    options = "--vocabulary", write("v", render(parents)), "--measure", "soft_cosine(graph=unit)"
    result = run(
        "score", write("ids.txt", "id\n0704.0001\nB/2\n007"), "--records", records, *options
    )
    assert tsv(result.stdout).rows() == [
        ("0704.0001", "B/2", pytest.approx(math.exp(-2))),
        ("0704.0001", "007", 0),
        ("B/2", "007", 0),
    ]
    assert "Background: records (3 publications)" in result.stderr
    assert "for MeSH" in run("score", records, *options, "--frequencies", "bundled", code=2).stderr


@pytest.mark.parametrize("render", FORMATS)
def test_a_cycle_is_named(render):
    with pytest.raises(DataError, match=r"cycle.*Term a → Term b → Term c → Term a"):
        read(render({"a": ["b"], "b": ["c"], "c": ["a"], "d": ["a"]}))


@pytest.mark.parametrize("render", [as_turtle, as_rdf_xml])
def test_a_cut_off_vocabulary_is_refused(render):
    with pytest.raises(DataError, match="cut off"):
        read(render({"a": [], "b": ["a"]})[:-12])


def test_a_name_of_two_terms_finds_neither():
    vocabulary = read("child,parent,name\na,,Bank\nb,,Bank\nc,,a")
    assert vocabulary.find(pl.Series(["Bank", "a", "b"])).tolist() == [-1, 0, 1]


@pytest.mark.parametrize(
    ("name", "count", "label"),
    [("desc2016_sample.xml", 43, "Calcimycin"), ("d2023_fixture.bin", 7, "Far East")],
)
def test_real_mesh_files(shared, name, count, label):
    vocabulary = read_vocabulary(InputFile.at(shared / "data/formats" / name))
    assert vocabulary.terms.height == count and vocabulary.find(pl.Series([label]))[0] >= 0


@pytest.mark.slow
def test_score_and_benchmark_on_physh(run, shared):
    physh = shared / "data/vocabularies/physh_skos_compat.ttl.gz"
    vocabulary = read_vocabulary(InputFile.at(physh))
    assert (vocabulary.size, len(vocabulary.links)) == (3_925, 4_422)

    # Made-up papers, each with one term from under one of two concepts, so that none is shared.
    graph, rows, judged = nx.Graph(vocabulary.links.tolist()), [], []
    for topic in ("Superconductivity", "Cosmology"):
        [root] = vocabulary.find(pl.Series([topic]))
        below = vocabulary.lineage[vocabulary.lineage[:, 0] == root, 1][:12]
        rows += [(f"paper {term}", vocabulary.terms["id"][int(term)]) for term in below]
        judged += [("first", f"paper {term}", int(topic == "Superconductivity")) for term in below]
    pl.DataFrame(rows, ["id", "concept"], orient="row").write_csv("papers.csv")
    pl.DataFrame(judged, ["topic", "id", "relevant"], orient="row").write_csv("judged.csv")

    measure = "mts(graph=unit,lambda=distance)"
    scores = tsv(run("score", "papers.csv", "--vocabulary", physh, "--measure", measure).stdout)
    assert scores.height == 24 * 23 // 2
    for a, b, score in scores.rows():
        assert score == -nx.shortest_path_length(graph, int(a.split()[1]), int(b.split()[1]))

    grid = f"dataset: {{judgements: judged.csv, records: papers.csv}}\nvocabulary: '{physh}'\n"
    results = tsv(
        run("benchmark", "--config", write("g.yaml", f"{grid}measures: [salton, mts]")).stdout
    )
    assert results["cliffs_delta"][0] == 0 and results["cliffs_delta"][1] > 0.5


@pytest.mark.parametrize("parent", ["2", "2.0", "superconductors", "\uff12", "2; NA"])
def test_a_parent_in_another_spelling_is_no_new_root(parent):
    text = f"id,parent,name\n1,,Materials\n2,1,Superconductors\n3,{parent},Cuprates"
    assert read_vocabulary(InputFile("v", text.encode())).links.tolist() == [[1, 0], [2, 1]]
