"""Searches of a whole library, their forecast, and resuming after a kill."""

import itertools
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from support import EXAMPLE, KILLED_AT_RENAME, SAMPLE, as_xml, records_in, with_abstracts, write

import meshrel_cli
from meshrel_cli.scoring import checkpoints, job, notices
from meshrel_cli.sources.bundled import bundled_records
from meshrel_cli.sources.store.home import home

IDS = bundled_records().ids[:60]
SEARCH = """
from meshrel_cli.scoring import checkpoints, job
checkpoints._SECONDS_APART, job.PAIRS_AT_ONCE = 0, 300
meshrel_cli.score(sys.argv[2:], top=3, min_score=0.2).write("net.tsv")
"""


@pytest.fixture(autouse=True)
def a_checkpoint_for_each_small_block(monkeypatch):
    monkeypatch.setattr(checkpoints, "_SECONDS_APART", 0)
    monkeypatch.setattr(job, "PAIRS_AT_ONCE", 300)


def kept():
    return list(home().glob("unfinished/*/*.parquet"))


def interrupt(*inputs, **settings):
    list(itertools.islice(meshrel_cli.score(*inputs, **{"top": 3, **settings}).batches(), 5))


@pytest.mark.slow
@pytest.mark.parametrize("renames", [6, 9, 22])
def test_a_killed_search_resumes_with_the_same_output(run, renames):
    arguments = "score", *IDS, "--top", 3, "--min-score", 0.2
    expected = run(*arguments).stdout
    script = [sys.executable, "-c", KILLED_AT_RENAME + SEARCH, str(renames), *IDS]
    assert subprocess.run(script).returncode == -9
    assert len(kept()) == (renames + 1) // 2 and not Path("net.tsv").exists()
    result = run(*arguments, "-o", "net.tsv")
    assert f"Resuming a search that was {((renames + 1) // 2) / 12:.0%} finished" in result.stderr
    assert Path("net.tsv").read_text() == expected and not kept()


@pytest.mark.parametrize(
    "change",
    [["--top", 4], ["--measure", "mts"], ["--frequencies", "records"], ["--records", "own.xml"]],
)
def test_another_search_starts_afresh(run, change):
    write("own.xml", as_xml([SAMPLE[0]._replace(id=IDS[-1])]))
    interrupt(IDS)
    assert "Resuming" not in run("score", *IDS, "--top", 3, *change).stderr
    assert "Resuming" in run("score", *IDS, "--top", 3).stderr


def test_a_function_never_resumes_as_it_may_have_changed():
    meshrel_cli.define("ones", lambda a, b: [[1] * len(b)] * len(a))
    interrupt(IDS, measure="ones")
    assert not kept()


def test_a_folder_that_cannot_be_written_stops_nothing(run):
    write(home() / "unfinished", "in the way")
    result = run("score", *IDS, "--top", 3)
    assert result.stdout.count("\n") == 181 and result.stderr.count("could not resume") == 1


@pytest.mark.parametrize(("seconds", "is_long"), [(1, False), (1_000, True)])
def test_a_long_exact_search_names_the_option(run, monkeypatch, seconds, is_long):
    clock = itertools.count(step=seconds)
    monkeypatch.setattr(notices, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    warning = "about 50 minutes. --approximate"
    assert (warning in run("score", *IDS, "--top", 3).stderr) == is_long


@pytest.mark.slow
@pytest.mark.parametrize("measure", ["soft_cosine", "salton(qualifiers=true)", "tfidf", "hybrid"])
def test_the_library_scores_as_its_files_do(run, measure):
    records = with_abstracts(records_in(bundled_records().frame.head(40)))
    records[3] = records[3]._replace(headings=[])
    files = write("a.xml", as_xml(records)), write("b.csv", "id,title,mesh\nown,A fever,Fever\n")
    meshrel_cli.import_records(files)
    settings = {"measure": measure, "top": 3, "frequencies": "records"}
    found = meshrel_cli.score(library=True, **settings).to_frame()
    expected = meshrel_cli.score(files, **settings).to_frame()
    assert found["id_a", "id_b"].equals(expected["id_a", "id_b"])
    assert found["score"].to_list() == pytest.approx(expected["score"].to_list())
    assert "1 more have no usable heading" in run("score", "--library", "--strict", code=1).stderr


def test_what_the_library_cannot_do(run):
    write("v.tsv", "id\tx\n1\t1\n")
    assert "no other input" in run("score", EXAMPLE, "--library", code=2).stderr
    assert (
        "not enough" in run("score", "--library", "--measure", "vectors(file=v.tsv)", code=2).stderr
    )
