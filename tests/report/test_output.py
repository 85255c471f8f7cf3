"""Each output format, read back by a reader that meshrel does not use to write it."""

import csv
import json
import math
from pathlib import Path

import networkx as nx
import pyarrow.parquet
import pytest
from click.shell_completion import ShellComplete
from support import EXAMPLE, SAMPLE, as_xml, tsv, write

import meshrel_cli
from meshrel_cli.commands.main import main
from meshrel_cli.report.formats import SCORE_FORMATS
from meshrel_cli.scoring import job


def from_csv(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return [(row["id_a"], row["id_b"], float(row["score"])) for row in csv.DictReader(file)]


def from_vosviewer(path):
    network = json.loads(Path(path).read_text())["network"]
    ids = {item["id"] for item in network["items"] if item["label"]}
    assert all({link["source_id"], link["target_id"]} <= ids for link in network["links"])
    return [(link["source_id"], link["target_id"], link["strength"]) for link in network["links"]]


READERS = {
    "out.csv": from_csv,
    "out.jsonl": lambda path: [
        tuple(json.loads(row).values()) for row in Path(path).read_text().splitlines()
    ],
    "out.parquet": lambda path: [
        tuple(row.values()) for row in pyarrow.parquet.read_table(path).to_pylist()
    ],
    "out.json": from_vosviewer,
    "out.graphml": lambda path: list(nx.read_graphml(path).edges(data="weight")),
}


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(job, "PAIRS_AT_ONCE", 40)


@pytest.mark.parametrize("name", READERS)
@pytest.mark.parametrize("min_score", [0, 0.05, 9])
@pytest.mark.slow
def test_the_suffix_chooses_the_format_and_the_scores_are_the_same(run, name, min_score):
    arguments = "score", EXAMPLE, "--min-score", min_score
    assert run(*arguments, "-o", name).stdout == ""
    assert READERS[name](name) == tsv(run(*arguments).stdout).rows()


@pytest.mark.parametrize("name", ["out.json", "out.graphml"])
@pytest.mark.parametrize("options", [["--top", 3], ["--against", EXAMPLE]])
@pytest.mark.slow
def test_a_network_has_each_link_once_and_no_loops(run, name, options):
    run("score", EXAMPLE, *options, "-o", name)
    pairs = {frozenset(row[:2]) for row in tsv(run("score", EXAMPLE, *options).stdout).rows()}
    links = [frozenset(row[:2]) for row in READERS[name](name)]
    assert len(links) == len(set(links)) and set(links) == {
        pair for pair in pairs if len(pair) == 2
    }


def test_text_stays_text(run):
    ids = ["=SUM(A1)", "+cmd", "@x", '-<a href="&">']
    path = write(
        "t.tsv", "id\ttitle\tmesh\n" + "".join(f"{id_}\t<1>&\x01\tHumans\n" for id_ in ids)
    )
    for name in ("out.csv", "out.graphml", "out.json"):
        run("score", path, "--measure", "mts", "-o", name)
    assert {id_ for row in from_csv("out.csv") for id_ in row[:2]} == {f"'{id_}" for id_ in ids}
    assert dict(nx.read_graphml("out.graphml").nodes(data="title")) == dict.fromkeys(ids, "<1>& ")
    assert {id_ for row in from_vosviewer("out.json") for id_ in row[:2]} == set(ids)


def test_minus_infinity(run):
    path = write("s.xml", as_xml([SAMPLE[0], SAMPLE[1]._replace(headings=SAMPLE[1].headings[1:])]))
    arguments = "score", path, "--measure", "mts(w=slim,lambda=distance)", "-o"
    for name in ("out.csv", "out.parquet", "out.graphml", "out.jsonl"):
        run(*arguments, name)
        assert READERS[name](name)[0][2] == (None if name == "out.jsonl" else -math.inf)
    assert "no negative scores" in run(*arguments, "out.json", 401440, code=2).stderr
    assert not Path("out.json").exists()


def test_the_command_offers_every_format():
    [option] = [
        parameter for parameter in main.commands["score"].params if parameter.name == "format"
    ]
    assert list(option.type.choices) == list(SCORE_FORMATS)


@pytest.mark.parametrize(
    ("words", "typed", "offered"),
    [
        ([], "be", "benchmark"),
        (["score", "--measure"], "so", "soft_cosine"),
        (["benchmark", "--config"], "p", "paper"),
    ],
)
def test_shell_completion(words, typed, offered):
    completer = ShellComplete(main, {}, "meshrel", "_MESHREL_COMPLETE")
    assert [item.value for item in completer.get_completions(words, typed)] == [offered]


@pytest.mark.parametrize("command", main.commands)
def test_each_commands_help_has_an_example(run, command):
    assert f"  meshrel {command}" in run(command, "--help").stdout.partition("Example")[2]


def test_vosviewer_gets_no_link_of_strength_0():
    meshrel_cli.score(write("s.xml", as_xml(SAMPLE)), measure="jaccard").write("net.json")
    network = json.loads(Path("net.json").read_text())["network"]
    assert len(network["items"]) == 3
    assert [link["strength"] for link in network["links"]] == [pytest.approx(1 / 3)]
