import gc
import json
from pathlib import Path
from weakref import WeakSet

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import PLAIN, context_of, random_world, read_grid, small_dataset, tsv, write

import meshrel_cli
from meshrel_cli.equations import is_judged_relevant
from meshrel_cli.evaluation import runner
from meshrel_cli.evaluation.statistics import ranking
from meshrel_cli.evaluation.statistics.r_random import r_sample
from meshrel_cli.measures import abilities
from meshrel_cli.measures.abilities import sweep
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.terms import space
from meshrel_cli.terms.matrix import TermMatrix


@pytest.mark.long
def test_the_demo_runs_and_says_what_it_is(run):
    result = run("benchmark", "--format", "table")
    assert "10 topics" in result.stdout and PLAIN in result.stdout
    for stream in (result.stdout, result.stderr):
        assert "come from a rule" in stream and "not the paper's benchmark" in stream


def test_the_confusion_matrix_against_the_plain_equations():
    grid, topics = small_dataset(measures="[mts(w=2)]")
    [row] = meshrel_cli.benchmark(grid).to_frame().to_dicts()

    cells = dict.fromkeys(["tp", "fp", "tn", "fn"], 0)
    for relevant, others in topics.values():
        options = {"records": "records.tsv", "frequencies": "records", "measure": "mts(w=2)"}
        scores, count = meshrel_cli.score(relevant + others, **options).to_matrix().values, 8
        for seed in range(1, 6):
            yes, no = r_sample(count, 3, seed), [count + i for i in r_sample(len(others), 3, seed)]
            for i, guess in enumerate(is_judged_relevant(scores, yes, no)):
                cells["ft"[int(guess == (i < count))] + "np"[int(guess)]] += i not in yes + no
    assert {cell: row[cell] for cell in cells} == cells


def test_a_measure_that_stands_for_another_keeps_that_ones_weight():
    """Without any text, hybrid is lineage_cosine, whose w is 1.5."""
    corpus, context = context_of(*random_world(1))
    rows, expected = np.arange(len(corpus)), parse_variant("lineage_cosine")
    hybrid = sweep([parse_variant("hybrid")], context, corpus, rows).at(None)
    assert hybrid.tolist() == sweep([expected], context, corpus, rows).at(1.5).tolist()


def test_results_do_not_depend_on_how_the_work_is_divided(monkeypatch):
    measures = "[{soft_cosine: {w: 1..2, lambda: 1..2}}, {mts: {w: [slim, 1, 2]}}, jaccard]"
    grid, _ = small_dataset(measures=f"{measures}\nranking: {{}}\nreference: {{sample: 5}}")
    whole = meshrel_cli.benchmark(grid).to_frame()
    monkeypatch.setattr(abilities, "_CELLS_AT_ONCE", 70)
    monkeypatch.setattr(runner, "_CELLS_IN_A_VISIT", 1)
    monkeypatch.setattr(ranking, "_SCORES_AT_ONCE", 100)
    monkeypatch.setattr(space, "_MOST_TERMS_IN_A_SMALL_JOB", 10)
    assert_frame_equal(meshrel_cli.benchmark(grid).to_frame(), whole, rel_tol=0, abs_tol=1e-13)


def test_no_table_of_terms_outlives_its_topic(monkeypatch):
    alive, counts, original = WeakSet(), [], TermMatrix.__init__

    def counting(self, *arguments):
        original(self, *arguments)
        alive.add(self)
        counts.append(len(alive))

    monkeypatch.setattr(TermMatrix, "__init__", counting)
    monkeypatch.setattr(abilities, "_MOST_SWEEPS_AT_ONCE", 1)
    grid, _ = small_dataset("[{soft_cosine: {w: 1..2}}, {mts: {w: 1..2}}]", names="abcde")
    gc.disable()  # as a cycle would keep them for long in a real run
    try:
        report = meshrel_cli.benchmark(grid)
    finally:
        gc.enable()
    # One topic's distances, and its similarities at the last and the next decay.
    assert len(counts) == 5 * 3 and max(counts) == 3
    assert not alive and report.to_frame().height == 4


def test_table_1_has_plain_cosine_then_each_familys_best():
    grid, _ = small_dataset(
        measures="[{salton: {qualifiers: [false, true], w: 1..3}}, {mts: {w: [slim, 2]}}]"
    )
    report = meshrel_cli.benchmark(grid)
    rows = report.to_frame().to_dicts()
    best = [
        max(part, key=lambda r: r["cliffs_delta"] + r["phi"])
        for part in (rows[:3], rows[3:6], rows[6:])
    ]
    assert len(rows) == 8
    assert report.table1()["measure"].to_list() == [PLAIN, *(row["measure"] for row in best)]


def test_formats_agree(run):
    grid, _ = small_dataset()
    piped = run("benchmark", "--config", grid, "--out", "out").stdout
    assert Path("out/results.tsv").read_text() == piped
    assert (
        json.loads(run("benchmark", "--config", grid, "--format", "json").stdout)
        == tsv(piped).to_dicts()
    )


@pytest.mark.parametrize("kind", ["tsv", "csv", "json", "jsonl", "parquet"])
def test_rows_go_to_a_file_by_its_suffix(run, kind):
    grid, _ = small_dataset()
    assert not run("benchmark", "--config", grid, "-o", f"rows.{kind}").stdout
    piped = run("benchmark", "--config", grid, "--format", kind).stdout_bytes
    assert Path(f"rows.{kind}").read_bytes() == piped
    readers = {"tsv": lambda path: tsv(Path(path).read_text()), "jsonl": pl.read_ndjson}
    found = (readers.get(kind) or getattr(pl, f"read_{kind}"))(f"rows.{kind}")
    assert found.equals(tsv(run("benchmark", "--config", grid).stdout))


@pytest.mark.parametrize(
    ("name", "message"), [("records.tsv", "is an input"), ("rows.docx", "cannot tell the format")]
)
def test_a_bad_output_is_refused_before_any_work(run, monkeypatch, name, message):
    monkeypatch.delattr("meshrel_cli.api.benchmark.run_benchmark")
    assert message in run("benchmark", "--config", small_dataset()[0], "-o", name, code=2).stderr


def test_the_order_of_the_judgements_does_not_matter(run):
    grid, _ = small_dataset()
    before = run("benchmark", "--config", grid).stdout
    header, *rows = Path("judgements.tsv").read_text().splitlines(keepends=True)
    write("judgements.tsv", header + "".join(reversed(rows)))
    assert run("benchmark", "--config", grid).stdout == before


def test_grades_shares_and_small_topics(run):
    grid, topics = small_dataset()
    ids = [id_ for sides in topics.values() for side in sides for id_ in side]
    missing = [str(99_000_000 + i) for i in range(30)]

    def qrels(topic, grade, judged):
        return "".join(f"{topic} 0 {id_} {grade}\n" for id_ in judged)

    write(
        "judgements.tsv",
        # Exactly 10%, counting the possibly relevant and those without a record.
        qrels("edge", 2, ids[:2]) + qrels("edge", 1, ids[2:4])
        + qrels("edge", 0, ids[:10] + missing)
        + qrels("rare", 2, ids[:3]) + qrels("rare", 0, ids[3:6] + missing),
    )  # fmt: skip
    result = run("benchmark", "--config", grid)
    row = tsv(result.stdout).row(0, named=True)
    assert (row["n_same"], row["n_separate"], row["tp"] + row["tn"]) == (1, 2 * 6, 0)
    assert np.isnan(row["phi"])
    assert "Topic rare is left out: 3 of 36 relevant" in result.stderr
    assert "Topic edge is left out of φ" in result.stderr
    assert "30 publications not found" in result.stderr


def test_no_usable_topic(run):
    grid, _ = small_dataset()
    write("judgements.tsv", "topic\tpmid\trelevant\nt\t401440\t0\nt\t401441\t0\n")
    assert "no usable topic" in run("benchmark", "--config", grid, code=1).stderr


def test_a_failed_run_leaves_the_earlier_report(run, monkeypatch):
    grid, _ = small_dataset()
    earlier = write("out/results.tsv", "earlier")

    def full_disk(path, content):
        if path.name == "run.json":  # the last file
            raise OSError(28, "No space left on device")
        path.touch()

    monkeypatch.setattr(Path, "write_bytes", full_disk)
    assert "No space left" in run("benchmark", "--config", grid, "--out", "out", code=1).stderr
    assert earlier.read_text() == "earlier"
    assert list(Path("out").iterdir()) == [earlier]


@pytest.mark.parametrize("name", ["judgements.tsv", "records.tsv", "grid.yaml"])
def test_no_input_is_overwritten(run, monkeypatch, name):
    grid, _ = small_dataset("[salton]")
    before = Path(name).rename("results.tsv").read_text()
    Path(name).symlink_to("results.tsv")
    with pytest.raises(meshrel_cli.UsageError, match=r"results\.tsv is an input"):
        meshrel_cli.benchmark(grid).write(".")
    monkeypatch.delattr("meshrel_cli.api.benchmark.run_benchmark")  # refused before any work
    assert "is an input" in run("benchmark", "--config", grid, "--out", ".", code=2).stderr
    assert Path("results.tsv").read_text() == before and not Path("report.html").exists()


def test_lists_and_ranges_multiply_out_and_paths_are_relative_to_the_grid():
    write("study/qrels.txt", "")
    grid = read_grid(
        write(
            "study/grid.yaml",
            "dataset: {judgements: qrels.txt}\nmeasures:\n"
            "  - mts: &shared {graph: unit, w: [slim, 1..2], lambda: [distance, 0.5]}\n"
            "  - mts: {<<: *shared, w: 2..3}\n  - soft_cosine(w=3)\n  - salton:\n",
        )
    )
    assert grid.dataset.judgements == Path("study/qrels.txt")
    assert [variant.name for variant in grid.variants] == [
        *(
            f"mts(graph=unit,w={w},lambda={d})"
            for w in ("slim", 1, 2, 3)
            for d in ("distance", 0.5)
        ),
        "soft_cosine(ic=true,graph=delta_ic,w=3,lambda=1)",
        "salton(ic=true,qualifiers=false,w=2)",
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_grid_however_it_was_typed_and_saved(encoding):
    text = "# Grün\r\n\r\nDataset : DEMO \t\r\nMEASURES:\r\n  - MTS: {W: [ Slim , 1 .. 2 ]}  \r\n"
    grid = read_grid(write("grid.yaml", text.encode(encoding)))
    assert grid.dataset == "demo"
    assert [variant.settings["w"] for variant in grid.variants] == ["slim", 1, 2]


GOOD = "dataset: demo\nmeasures: [salton]\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            GOOD + "frequences: records",
            "line 3: unknown key 'frequences'. Did you mean 'frequencies'",
        ),
        (GOOD + "dataset: demo", "line 3: 'dataset' is given twice"),
        (
            GOOD + "min_relevant_share: 10",
            "line 3: min_relevant_share must be a number from 0 to 1",
        ),
        (GOOD + "classification: {iterations: 0}", "iterations must be a whole number"),
        (GOOD + "classification: {samples: 5}", "unknown key 'samples'"),
        (GOOD + "classification: {order: year}", "order must be number or text"),
        (GOOD + "frequencies: record", "Did you mean 'records'"),
        ("dataset: demo", "'measures' is missing"),
        ("dataset: demo\nmeasures: []", "'measures' is empty"),
        ("dataset: dem\nmeasures: [salton]", "Did you mean 'demo'"),
        ("dataset: {judgements: absent.tsv}\nmeasures: [salton]", "no such file: absent.tsv"),
        ("dataset: demo\nmeasures:\n- saltn: {w: 1}", "line 3: unknown measure 'saltn'"),
        ("dataset: demo\nmeasures:\n- mts:\n    lamda: 1", "line 4: unknown mts parameter 'lamda'"),
        ("dataset: demo\nmeasures:\n- mts: {w: 5..1}", "range 5..1 is empty"),
        ("dataset: demo\nmeasures:\n- mts: {w: []}", "is empty"),
        ("dataset: demo\nmeasures:\n- mts: {w: [[1]]}", "single value"),
        ("dataset: demo\nmeasures:\n- salton: {w: true}", "positive number"),
        ("dataset: [demo\n", "not valid YAML"),
        ("dataset: demo\nmeasures:\n- mts: {similarity: lin, graph: unit}", "line 3: graph has an"),
        ("just words", "'key: value'"),
    ],
)
def test_bad_grids(run, text, message):
    stderr = run("benchmark", "--config", write("grid.yaml", text), code=2).stderr
    assert message in stderr and "grid.yaml" in stderr
