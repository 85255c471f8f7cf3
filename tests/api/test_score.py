import gzip
import itertools
import os
import signal
import subprocess
import sys

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import (
    COMMAND,
    EXAMPLE,
    HUMANS,
    PLAIN,
    SAMPLE,
    as_medline,
    as_table,
    as_xml,
    tsv,
    write,
)

import meshrel_cli
from meshrel_cli.model.records import Heading, Record
from meshrel_cli.scoring import job
from meshrel_cli.sources.bundled import bundled_records

IDS = [line for line in EXAMPLE.read_text().splitlines() if line.isdigit()]


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(job, "PAIRS_AT_ONCE", 40)


def test_every_pair_once_in_input_order(run, small_blocks):
    result = run("score", EXAMPLE)
    scores = tsv(result.stdout)
    assert scores.columns == ["id_a", "id_b", "score"]
    assert scores[:, :2].rows() == list(itertools.combinations(IDS, 2))
    assert "MeSH 2024" in result.stderr and "Background: bundled" in result.stderr
    assert len(result.stdout.split()[5].lstrip("0.")) >= 9


def test_a_score_does_not_depend_on_the_other_inputs(run):
    assert run("score", *IDS[:2]).stdout.splitlines() == run("score", *IDS).stdout.splitlines()[:2]


def test_standard_input(run):
    assert run("score", "-", stdin="\n".join(IDS)).stdout == run("score", EXAMPLE).stdout


@pytest.mark.parametrize("render", [as_xml, as_medline, as_table])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_each_format_plain_or_gzipped(run, render, pack):
    path = write("records", pack(render(SAMPLE).encode()))
    scores = tsv(run("score", path, "--measure", "salton(ic=false,qualifiers=true,w=2)").stdout)
    assert scores["score"].to_list() == pytest.approx([1 / (7 * 6) ** 0.5, 0, 0])


def test_several_measures_get_a_column_each(run):
    scores = tsv(run("score", EXAMPLE, "--measure", PLAIN, "--measure", "mts").stdout)
    assert scores.columns[2:] == [PLAIN, "mts(graph=delta_ic,w=16,lambda=2)"]
    assert scores[:, 3].equals(
        tsv(run("score", EXAMPLE, "--measure", "mts").stdout)["score"], check_names=False
    )


def test_against(run, small_blocks):
    scores = tsv(run("score", *IDS[:5], "--against", EXAMPLE).stdout)
    assert scores[:, :2].rows() == list(itertools.product(IDS[:5], IDS))
    assert scores.filter(pl.col("id_a") == pl.col("id_b"))["score"].to_list() == [1] * 5


def test_listed_pairs_keep_their_order(run):
    a, b, c = IDS[:3]
    result = run("score", "--pairs", write("pairs.txt", f"{c} {a}\n{a} 99999999\n{a} {b}\n"))
    (*_, ab), (*_, ac), _ = tsv(run("score", a, b, c).stdout).rows()
    assert tsv(result.stdout).rows() == [(c, a, pytest.approx(ac)), (a, b, pytest.approx(ab))]
    assert "1 pair left out" in result.stderr


@pytest.mark.parametrize("measure", [PLAIN, "soft_cosine", "mts(w=slim,lambda=distance)"])
@pytest.mark.parametrize("top", [1, 4, 50])
@pytest.mark.slow
def test_top_is_the_best_of_all_pairs_with_ties_by_id(small_blocks, measure, top):
    ids, measures = IDS[::-1], [measure, "salton"]
    everything = meshrel_cli.score(ids, against=ids, measure=measures).to_frame()
    everything = everything.filter(pl.col("id_a") != pl.col("id_b"))
    expected = (
        everything.sort(pl.col("id_a").cast(pl.Enum(ids)), -pl.nth(2).round(12), "id_b")
        .group_by("id_a", maintain_order=True)
        .head(top)
    )
    for options in ({"inputs": ids}, {"inputs": ids, "against": ids}, {"pairs": everything}):
        found = meshrel_cli.score(**options, measure=measures, top=top).to_frame()
        assert_frame_equal(found, expected, abs_tol=1e-12)


def test_min_score_keeps_a_score_that_equals_it_on_paper(run):
    twins = write("twins.xml", as_xml([*SAMPLE, SAMPLE[0]._replace(id="7")]))
    assert tsv(run("score", twins, "--min-score", 1).stdout).rows() == [("90000001", "7", 1)]
    assert run("score", twins, "--min-score", 2).stdout == "id_a\tid_b\tscore\n"


def test_records_come_before_the_bundled_ones(run):
    own = write("own.xml", as_xml([SAMPLE[0]._replace(id=id_) for id_ in IDS[:2]]))
    assert tsv(run("score", *IDS[:2], "--records", own).stdout)["score"].to_list() == [1]


def test_backgrounds(run):
    path = write("sample.xml", as_xml(SAMPLE))
    results = [
        run("score", path, "--frequencies", name) for name in ("bundled", "demo", "records", path)
    ]
    bundled, demo, own, smoothed = (result.stdout for result in results)
    assert bundled == demo and len({bundled, own, smoothed}) == 3
    part = run("score", "90000001", "90000002", "--records", path, "--frequencies", "records")
    assert part.stdout.splitlines() == own.splitlines()[:2]


def test_every_id_and_heading_is_accounted_for(run):
    female = Record("5", [Heading("D005260", "Female")])
    odd = Record("6", [Heading("D999999999", "Invented"), Heading(HUMANS)])
    arguments = "score", write("r.xml", as_xml([*SAMPLE, female, odd])), "99999999"
    result = run(*arguments)
    assert tsv(result.stdout).height == 6
    assert "1 publication not found: 99999999" in result.stderr
    assert "1 publication with no usable heading: 5" in result.stderr
    assert "lacks 1 of 10 headings" in result.stderr and "'Invented' (1)" in result.stderr
    assert run(*arguments, "--strict", code=1).stdout == ""


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["absent.txt"], 1, "absent.txt: no such file"),
        (["empty.txt"], 1, "empty.txt: the file is empty"),
        (["."], 1, "is a folder"),
        ([IDS[0]], 1, "no pair to score"),
        ([IDS[0], "--against", "99999999"], 1, "no pair to score"),
        ([EXAMPLE, "--records", EXAMPLE], 1, "not a file of records"),
        ([EXAMPLE, "-o", "absent/out.tsv"], 1, "Cannot write absent/out.tsv"),
        ([], 2, "name the publications"),
        ([EXAMPLE, "--measure", "cosine"], 2, "unknown measure 'cosine'"),
        ([EXAMPLE, "--measure", "mts(ic=true)"], 2, "unknown mts parameter 'ic'"),
        ([EXAMPLE, "--frequencies", "record"], 2, "Did you mean 'records'"),
        ([EXAMPLE, "--pairs", EXAMPLE, "--against", EXAMPLE], 2, "not both"),
        ([EXAMPLE, "--top", "0"], 2, "--top"),
        ([EXAMPLE, "-o", "out.docx"], 2, "cannot tell the format"),
        (["empty.txt", "-o", "empty.txt"], 2, "is an input"),
    ],
)
def test_errors(run, arguments, code, message):
    write("empty.txt", "")
    result = run("score", *arguments, code=code)
    assert message in result.stderr and not result.stdout


def test_the_table_format(run):
    lines = run("score", write("s.xml", as_xml(SAMPLE)), "--measure", PLAIN, "--format", "table")
    assert lines.stdout.splitlines()[:2] == [
        "id_a      id_b           score",
        "90000001  90000002    0.500000",
    ]


def test_the_api_gives_frames_and_arrays():
    scores = meshrel_cli.score([int(id_) for id_ in IDS])
    rows, columns, values = scores.to_matrix()
    assert rows == columns == IDS
    np.testing.assert_allclose(values[np.triu_indices(len(IDS), 1)], scores.to_frame()["score"])
    headings = meshrel_cli.load(write("s.xml", as_xml(SAMPLE)))
    assert headings.row(0)[:5] == (
        "90000001",
        "D006323",
        "Heart Arrest",
        True,
        "diagnosis|drug therapy",
    )
    assert meshrel_cli.load(headings).equals(headings)


@pytest.fixture
def many():
    return write("many.txt", "\n".join(bundled_records().ids[:6_000]))


@pytest.mark.slow
def test_head_ends_quietly(many):
    arguments = [*COMMAND, "score", many, "--measure", "salton"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"id_a\tid_b\tscore\n"
        process.stdout.close()
        assert b"Error" not in process.stderr.read()
    assert process.returncode == 0


# The command, with a measure that raises a signal when the scoring reaches one publication.
SIGNALLED_MIDWAY = """
import glob, runpy, signal, sys, numpy, meshrel_cli
number, fatal_id = int(sys.argv.pop(1)), sys.argv.pop(1)
def fatal(a, b):
    if fatal_id in a["id"]:
        print(*glob.glob(".out*"), flush=True)
        signal.raise_signal(number)
    return numpy.ones((len(a), len(b)))
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job may ignore it
meshrel_cli.define("fatal", fatal)
runpy.run_module("meshrel_cli", run_name="__main__")
"""


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
@pytest.mark.slow
def test_an_interrupted_run_leaves_the_earlier_output(many, number, code):
    earlier, fatal_id = write("out.tsv", "earlier"), many.read_text().split()[1_000]
    script = sys.executable, "-c", SIGNALLED_MIDWAY, str(int(number)), fatal_id
    arguments = "score", many, "--measure", "fatal", "-o", earlier
    result = subprocess.run([*script, *arguments], capture_output=True, text=True)
    assert result.stdout.startswith(".out.tsv")  # the unfinished file, when the signal came
    assert result.returncode == code and "Traceback" not in result.stderr
    assert earlier.read_text() == "earlier"
    assert sorted(os.listdir()) == ["many.txt", "out.tsv"]  # noqa: PTH208
