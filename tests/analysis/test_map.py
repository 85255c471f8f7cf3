import json
import random
from pathlib import Path

import networkx as nx
import numpy as np
import polars as pl
import pytest
from literature import HOSTILE, SUBJECTS, literature, mapped
from lxml import etree
from matplotlib.figure import Figure
from scipy.sparse import csr_array
from support import as_xml, tsv, write

import meshrel_cli
from meshrel_cli.analysis.topics.communities import communities
from meshrel_cli.model.records import Heading, Record
from meshrel_cli.report.topics.picture import _label

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "measure", ["hybrid", "tfidf", "mts(graph=unit,lambda=distance)", "soft_cosine"]
)
def test_subjects_become_labelled_topics_that_lie_apart(measure):
    result = mapped(literature(), measure=measure)
    found = result.to_frame()
    assert found.columns[:6] == ["id", "topic", "label", "x", "y", "title"]
    assert found["topic"].to_list() == found["topic"][:3].to_list() * 30
    assert [label.split("; ")[0] for label in found["label"][:3]] == list(SUBJECTS)
    places, centres = (f["x"].to_numpy() + 1j * f["y"].to_numpy() for f in (found, result.topics()))
    assert (abs(places[:, None] - centres).argmin(axis=1) + 1).tolist() == found["topic"].to_list()
    result.write("map.json")
    links = json.loads(Path("map.json").read_text())["network"]["links"]
    assert links and all(link["strength"] > 0 for link in links)


def test_words_label_a_topic_without_headings():
    found = mapped(record._replace(headings=[]) for record in literature("the study of 1999"))
    assert found.to_frame()["label"][1].startswith("malaria; ")
    assert not found.topics()["terms"].str.contains(r"\b(the|of|1999)\b").any()


def test_the_same_map_in_any_order_and_another_with_another_seed():
    ids = list(range(402600, 403200))
    first = meshrel_cli.map(ids).to_frame()
    shuffled = meshrel_cli.map(random.Random(0).sample(ids, len(ids))).to_frame()
    assert shuffled.sort("id").equals(first) and not shuffled.equals(first)
    assert not meshrel_cli.map(ids, seed=1).to_frame()["x"].equals(first["x"])
    counts = [meshrel_cli.map(ids, resolution=x).topics().height for x in (0.5, 6)]
    assert counts[0] < first["topic"].max() < counts[1]


def test_also_for_records_without_ids_and_with_tied_scores():
    entries = [f"TY  - JOUR\nTI  - a{n % 3} b{n % 4} c{n}\nER  - \n" for n in range(60)]
    first, second = (
        meshrel_cli.map(write("in.ris", "".join(order))).to_frame().drop("id")
        for order in (entries, entries[::-1])
    )
    assert first.equals(second.reverse())


def test_a_small_cluster_joins_its_nearest_unless_it_has_none():
    weights = np.zeros((25, 25))
    for clique in (slice(0, 9), slice(9, 20), slice(20, 22), slice(22, 24)):
        weights[clique, clique] = 1
    weights[20, 0], weights[21, 9] = 0.2, 0.1
    np.fill_diagonal(weights, 0)
    found = communities(csr_array(weights + weights.T), 1, 0).tolist()
    assert found[20:] == [found[0], found[0], 2, 2, -1] and found[0] != found[9]


def test_every_file_and_every_publication(run):
    alone = Record("90000500", [Heading("Moon", "Moon")], "Moon", "J", 2001)
    write("records.xml", as_xml([*literature(HOSTILE), alone]))
    result = run(
        "map", "records.xml", 99999999, "--measure", "salton", "--resolution", 0.4, "--out", "map"
    )
    found = tsv(result.stdout)
    assert Path("map/publications.tsv").read_text("utf-8") == result.stdout
    assert found["id", "topic", "note"][90:].rows() == [
        ("90000500", None, "no neighbour"),
        ("99999999", None, "not found"),
    ]
    assert tsv(Path("map/topics.tsv").read_text())["publications"].to_list() == [30] * 3
    assert Path("map/map.png").read_bytes().startswith(b"\x89PNG")
    picture = etree.parse("map/map.svg")
    assert {text.text for text in picture.iterfind(".//{*}text")} >= set(SUBJECTS)
    assert not picture.findall(".//{*}image")

    first = found.row(0, named=True)
    node = nx.read_graphml("map/network.graphml").nodes[first["id"]]
    assert [node[key] for key in ("title", "x", "topic_label")] == [
        first[key] for key in ("title", "x", "label")
    ]
    network = json.loads(Path("map/vosviewer.json").read_text("utf-8"))["network"]
    items = {item["id"]: item for item in network["items"]}
    labels = {cluster["cluster"]: cluster["label"] for cluster in network["clusters"]}
    assert (items[first["id"]]["y"], labels[items[first["id"]]["cluster"]]) == (
        first["y"],
        first["label"],
    )
    assert labels[items["90000500"]["cluster"]] == "No neighbour"
    assert (
        "Without a topic: 1 (no neighbour)."
        in run("map", "records.xml", "--measure", "salton", "--format", "table").stdout
    )
    topics = run("diversity", "map/publications.tsv", "--by", "topic", "--records", "records.xml")
    assert tsv(topics.stdout)["scored"].to_list() == [30, 30, 30, 1]


@pytest.mark.parametrize(("ids", "topics"), [([401441, 401690], [1, 1]), (["a", "b"], [None] * 2)])
def test_the_smallest_maps(ids, topics):
    write("v.tsv", "id\tx\ty\na\t1\t0\nb\t0\t1\n401441\t1\t1\n401690\t1\t2\n")
    result = meshrel_cli.map(ids, measure="vectors(file=v.tsv)")
    result.save("map")
    assert result.to_frame()["topic"].to_list() == topics
    assert result.to_frame()["x"].is_finite().all()


def test_bad_usage(run):
    assert "two publications" in run("map", 401440, code=1).stderr
    assert "above 0" in run("map", 401440, 401441, "--resolution", "nan", code=2).stderr


def test_in_a_crowded_picture_the_largest_topics_have_the_labels():
    axes, count = Figure((13, 9.5)).subplots(), 80
    topics = pl.DataFrame({"publications": range(count, 0, -1), "x": [0.5] * (count - 1) + [0.1]})
    topics = topics.with_columns(
        y="x", terms=pl.concat_list(pl.format("{} papers", "publications"), pl.lit("More"))
    )
    _label(axes, topics, ["red"] * count)
    sizes = [int(text.get_text().split()[0]) for text in axes.texts if text.get_text()]
    assert 6 <= len(sizes) < count and sizes == topics["publications"].head(len(sizes)).to_list()


def test_the_topics_of_trec_2005(shared):
    from sklearn.metrics import adjusted_mutual_info_score

    folder = shared / "data" / "trec-genomics"
    relevant = pl.read_csv(folder / "2005-judgements.tsv", separator="\t").filter(relevant=1)
    judged = relevant.filter(pl.len().over("pmid") == 1)
    found = meshrel_cli.map(judged["pmid"], records=folder / "2005-headings.tsv.gz").to_frame()
    assert adjusted_mutual_info_score(judged["topic"], found["topic"]) >= 0.85
