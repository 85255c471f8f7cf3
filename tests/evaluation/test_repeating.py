"""`benchmark --config run.json`, also on the files that earlier releases wrote, in `runs/`."""

import json
import re
import shutil
from contextlib import chdir
from importlib.metadata import version
from pathlib import Path

import pytest
from support import small_dataset, tsv, write, write_vectors

import meshrel_cli

RUNS = Path(__file__).with_name("runs")
SAME = "The inputs are as recorded."


@pytest.fixture
def study():
    """The inputs of those runs in a folder of their own, with a grid that uses every key."""
    Path("study").mkdir()
    with chdir("study"):
        grid, topics = small_dataset()
        ids = sorted({id_ for sides in topics.values() for side in sides for id_ in side})
        for name, width, lacking in (("a.tsv", 7, 0), ("b.tsv", 8, 0), ("c.tsv", 9, 3)):
            write_vectors(name, ids[lacking:], width)
        write("records", Path("records.tsv").read_text())
        text = (
            "dataset: {judgements: judgements.tsv, records: [records.tsv], columns: {id: }}\n"
            "frequencies: ./records\nmin_relevant_share: 1e-5\n"
            "classification: {iterations: 4, sample_size: 3, seed: 7, order: text}\n"
            "ranking: {seeds: [2], iterations: 3}\nreference: {measure: mts, top: 3, sample: 20}\n"
            "baseline: jaccard\n"
            "measures: [soft_cosine, {vectors: {file: [a.tsv, b.tsv]}},\n"
            "  'mts-0.5*vectors(file=c.tsv)']"
        )
        write(grid, text)
    return Path("study", grid)


def squeezed(text):
    return " ".join(text.split())


def test_a_run_is_repeated_from_anywhere_with_every_setting(run, study):
    first = run("benchmark", "--config", study, "--out", "deep/er/out")
    Path("elsewhere").mkdir()
    with chdir("elsewhere"):
        second = run("benchmark", "--config", "../deep/er/out/run.json", "--out", "again")
    assert second.stdout == first.stdout and "not the recorded" not in second.stderr
    assert SAME in second.stderr and "All figures of 6 variants are as recorded" in second.stderr
    for name in ("per_topic.tsv", "intervals.tsv", "held_out.tsv"):
        assert Path("elsewhere/again", name).read_text() == Path("deep/er/out", name).read_text()
    assert SAME in Path("elsewhere/again/report.html").read_text("utf-8")
    assert run("benchmark", "--config", "elsewhere/again/run.json").stdout == first.stdout


def test_what_changed_is_named_with_the_largest_change(run, study):
    before = meshrel_cli.benchmark(study, out="out").to_frame()
    Path("out/results.tsv").unlink()
    write_vectors("study/b.tsv", tsv(Path("study/b.tsv").read_text())["id"], width=3)
    recorded = json.loads(Path("out/run.json").read_text())
    recorded["versions"]["numpy"] = "0.9"
    write("out/run.json", json.dumps(recorded, sort_keys=True))

    report = meshrel_cli.benchmark("out/run.json")
    text = squeezed(report.recorded_comparison())
    assert re.search(r"Now ─+ b\.tsv SHA-256 \w+ SHA-256 \w+ numpy 0\.9 ", text)
    assert "1 input changed. 1 version changed." in text and " n_same 0 " in text
    for figure in ("cliffs_delta", "phi", "map_2", "agreement"):
        change = report.to_frame()[figure][2] - before[figure][2]
        assert f" {figure} {change:+.3g} vectors(file=b.tsv) " in text
    quiet = run("benchmark", "--config", "out/run.json", "--quiet").stderr
    assert (
        "not the recorded ones: agreement, cliffs_delta" in quiet
        and "recorded ones: b.tsv." in quiet
    )


@pytest.mark.parametrize("release", ["0.1.0", "0.3.0", "0.4.0"])
def test_the_run_of_each_release(run, study, release):
    shutil.copytree(RUNS / release, "results")
    recorded = tsv(Path("results/results.tsv").read_text())
    with chdir("results"):
        result = run("benchmark", "--config", "run.json")
        found = tsv(result.stdout).select(recorded.columns)
        assert found.rows() == [pytest.approx(row, abs=1e-9) for row in recorded.rows()]
        assert f"meshrel {release} {version('meshrel')}" in squeezed(result.stderr)
        assert f"All figures of {recorded.height} variants are as recorded" in result.stderr

        recorded.with_columns(phi=recorded["phi"] - 0.25).write_csv("results.tsv", separator="\t")
        assert " phi +0.25 " in squeezed(run("benchmark", "--config", "run.json").stderr)
        recorded.tail(-1).write_csv("results.tsv", separator="\t")  # of some other run
        assert "cannot be compared" in run("benchmark", "--config", "run.json", "--quiet").stderr


def test_a_project_that_has_moved(run, study):
    first = run("benchmark", "--config", study.resolve(), "--out", "study/out")
    Path("study").rename("moved")
    second = run("benchmark", "--config", "moved/out/run.json")
    assert second.stdout == first.stdout and SAME in second.stderr
    assert "Taking moved/judgements.tsv for " in second.stderr
    for name in ("judgements.tsv", "a.tsv"):
        Path("moved", name).unlink()
        assert name in run("benchmark", "--config", "moved/out/run.json", code=2).stderr


def test_a_copy_is_repeated_on_its_own_files_and_its_baseline_is_compared(run, study):
    write(
        study, study.read_text().replace("jaccard", "vectors(file=c.tsv)").partition("measures")[0]
    )
    write(study, study.read_text() + "measures: [mts]")
    run("benchmark", "--config", study.resolve(), "--out", "study/out")
    shutil.copytree("study", "copy")
    write_vectors("copy/c.tsv", tsv(Path("copy/c.tsv").read_text())["id"], width=3)
    text = meshrel_cli.benchmark("copy/out/run.json").recorded_comparison()
    assert "1 input changed" in text and re.search(r"phi +[-+][\d.]+ +vectors\(file=c.tsv", text)
    assert SAME in meshrel_cli.benchmark("study/out/run.json").recorded_comparison()


def test_the_record_is_never_replaced_by_its_repeat(run):
    run("benchmark", "--config", small_dataset("[jaccard]")[0], "--out", "out")
    refusal = run("benchmark", "--config", "out/run.json", "--out", "out", code=2).stderr
    assert "run.json is an input" in refusal


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:400], "cut off or damaged"),
        (lambda text: text.replace('"format": 1', '"format": 3'), "a later meshrel wrote this"),
        (lambda text: text.replace('"grid"', '"other"'), "not a run.json as meshrel writes it"),
    ],
)
def test_a_damaged_record(run, study, change, message):
    write("run.json", change((RUNS / "0.1.0" / "run.json").read_text()))
    assert message in run("benchmark", "--config", "run.json", code=1).stderr


def test_a_grid_in_json_is_no_record():
    small_dataset()
    dataset = {"judgements": "judgements.tsv", "records": "records.tsv"}
    grid = write("run.json", json.dumps({"dataset": dataset, "measures": ["jaccard"]}))
    assert meshrel_cli.benchmark(grid).recorded_comparison() == ""
