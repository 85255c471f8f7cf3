"""What release c95049c promised. This file only ever grows, and uses nothing private.

Later releases may add arguments, options, measures, files and trailing columns.
"""

import inspect
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import meshrel_cli as meshrel

IDS = [401440, 401441, 401690]
SOFT_COSINE = [0.011398089, 0.061403286, 0.345741248]

REQUIRED = inspect.Parameter.empty
ACCESS = {"offline": False, "refresh": False, "strict": False}
LOADING = {"records": None, "vocabulary": "bundled", **ACCESS}
SCORING = {"measure": "soft_cosine", "frequencies": None, **LOADING}
# The positional parameters in their order, then the keywords, each with its default.
FUNCTIONS = {
    "benchmark": ({"config": "demo"}, ACCESS),
    "download": ({"names": REQUIRED}, {"verify": True}),
    "explain": ({"a": REQUIRED, "b": REQUIRED}, SCORING),
    "import_records": ({"files": REQUIRED}, {"vocabulary": "bundled"}),
    "list_measures": ({}, {}),
    "load": ({"inputs": REQUIRED}, LOADING),
    "score": (
        {"inputs": None},
        dict.fromkeys(["against", "pairs", "top", "min_score", "scheduler"]) | SCORING,
    ),
    "similar": ({"ids": REQUIRED}, {"top": 10, **SCORING}),
}
METHODS = {
    "Scores": "batches to_frame to_matrix write",
    "Explanation": "to_frame to_tsv to_text",
    "Neighbours": "to_frame to_tsv to_text",
    "Report": "notes to_frame table1 per_topic intervals held_out concordance to_text to_tsv "
    "to_json to_markdown to_latex published_comparison write",
}
SHARED = "--measure --records --vocabulary --frequencies --format --offline --refresh --strict"
OPTIONS = {
    "benchmark": "--config --out --format --offline --refresh --strict",
    "download": "--no-verify",
    "explain": SHARED,
    "import": "--vocabulary",
    "measures": "--help",
    "score": f"--against --pairs --top --min-score -o --output --scheduler {SHARED}",
    "similar": f"--top {SHARED}",
}
MEASURES = {
    "salton": ("salton(ic=true,qualifiers=false,w=2)", [0.01581268, 0.071696307, 0.311170532]),
    "salton(w=1,ic=false,qualifiers=true)": (
        "salton(ic=false,qualifiers=true,w=1)",
        [0.087038828, 0.131590339, 0.251976315],
    ),
    "soft_cosine": ("soft_cosine(ic=true,graph=delta_ic,w=3,lambda=1)", SOFT_COSINE),
    " Soft_Cosine (ic=no, graph=unit, lambda=2e+0,)": (
        "soft_cosine(ic=false,graph=unit,w=3,lambda=2)",
        [0.214973923, 0.253464684, 0.437244516],
    ),
    "soft_cosine(similarity=lin)": (
        "soft_cosine(ic=true,similarity=lin,w=3)",
        [0.374787264, 0.33788617, 0.368402775],
    ),
    "mts": ("mts(graph=delta_ic,w=16,lambda=2)", [0.053173732, 0.20490403, 0.405010627]),
    "mts(w=slim,lambda=distance)": (
        "mts(graph=delta_ic,w=slim,lambda=distance)",
        [-12.900504739, -13.411669415, -8.283014222],
    ),
    "mts(similarity=resnik)": (
        "mts(similarity=resnik,w=16)",
        [0.272079288, 0.303909296, 0.261684003],
    ),
    "mts(similarity=wu_palmer)": (
        "mts(similarity=wu_palmer,w=16)",
        [0.397963148, 0.485530986, 0.495665446],
    ),
    "jaccard": ("jaccard", [0.066666667, 0.105263158, 0.210526316]),
    "lineage_cosine": (
        "lineage_cosine(w=1.5,ancestors=0.5)",
        [0.137971257, 0.179503263, 0.34317425],
    ),
}
GRID = """
dataset: demo
vocabulary: bundled
frequencies: records
min_relevant_share: 0.1
classification: {iterations: 5, sample_size: 10, seed: 1}
measures:
  - salton: {ic: [false, true], w: 1..2}
  - soft_cosine(w=3)
  - mts: {w: slim}
"""
REPORT_COLUMNS = {
    "results": "measure cliffs_delta phi mean_separate skew_separate mean_same skew_same "
    "n_same n_separate tp fp tn fn",
    "per_topic": "measure topic cliffs_delta phi n_same n_separate tp fp tn fn",
    "intervals": "measure cliffs_delta cliffs_delta_low cliffs_delta_high phi phi_low phi_high "
    "cliffs_delta_difference cliffs_delta_difference_low cliffs_delta_difference_high "
    "phi_difference phi_difference_low phi_difference_high",
    "held_out": "family best in_sample_cliffs_delta in_sample_phi held_out_cliffs_delta "
    "held_out_phi times_chosen",
    "concordance": "parameter measure_a measure_b w concordance",
}
REPORT_FILES = "report.html table1.md table1.tex densities.png densities.svg heatmap_mts.svg"
RUN_KEYS = (
    "format grid grid_sha256 dataset vocabulary frequencies corpus_content_sha256 counts topics "
    "dropped headings_matched_by_name_despite_an_unknown_id bootstrap_resamples notes versions"
)
DROPPED_KEYS = (
    "topics topics_too_small_for_phi possibly_relevant_judgements publications_not_found "
    "publications_without_usable_headings headings_not_in_vocabulary headings_without_tree_number"
)


def command(*arguments, code=0):
    words = [sys.executable, "-m", "meshrel_cli", *map(str, arguments)]
    environment = {**os.environ, "PYTHONUTF8": "1"}
    result = subprocess.run(words, capture_output=True, encoding="utf-8", env=environment)
    assert result.returncode == code, result.stderr
    return result.stdout


def rows_of(text):
    return [line.split("\t") for line in text.splitlines()]


def assert_starts_with(columns, released):
    assert columns[: len(released.split())] == released.split()


def close_to(values):
    return pytest.approx(values, abs=1e-9)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions(name):
    positional, keywords = FUNCTIONS[name]
    defaults = {
        p.name: p.default for p in inspect.signature(getattr(meshrel, name)).parameters.values()
    }
    assert name in meshrel.__all__
    assert list(defaults)[: len(positional)] == list(positional)
    assert (positional | keywords).items() <= defaults.items()
    assert all(defaults[added] is not REQUIRED for added in defaults.keys() - positional.keys())


def test_classes():
    for name, methods in METHODS.items():
        assert set(methods.split()) <= set(dir(getattr(meshrel, name)))
    assert issubclass(meshrel.DataError, meshrel.MeshrelError)
    assert issubclass(meshrel.UsageError, meshrel.MeshrelError)


@pytest.mark.parametrize("name", OPTIONS)
def test_options(name):
    assert set(OPTIONS[name].split()) <= set(command(name, "--help").replace(",", " ").split())


@pytest.mark.parametrize("typed", MEASURES)
def test_measure_names_and_scores(typed):
    name, values = MEASURES[typed]
    for spelling in (typed, name):
        scores = meshrel.score(IDS, measure=spelling)
        assert scores.measures == [name]
    assert scores.to_frame()["score"].to_list() == close_to(values)


def test_score_on_the_command_line():
    header, *rows = rows_of(command("score", *IDS))
    assert header == ["id_a", "id_b", "score"]
    assert [row[:2] for row in rows] == [
        ["401440", "401441"],
        ["401440", "401690"],
        ["401441", "401690"],
    ]
    assert [float(row[2]) for row in rows] == close_to(SOFT_COSINE)
    command("score", "absent.txt", code=1)
    command("score", *IDS, "--measure", "absent", code=2)


def test_scores_in_python():
    scores = meshrel.score([*IDS, 99999999], measure=["jaccard", "mts"], top=1)
    assert scores.to_frame().columns == ["id_a", "id_b", "jaccard", MEASURES["mts"][0]]
    assert scores.to_frame()["id_b"].to_list() == ["401690", "401690", "401441"]
    assert (scores.not_found, scores.without_headings) == (["99999999"], [])
    assert scores.unknown_headings == {}
    matrix = meshrel.score(IDS, frequencies="records").to_matrix()
    assert matrix.rows == matrix.columns == [str(id_) for id_ in IDS]
    assert matrix.values[0] == close_to([1, 0.141495680, 0.165906411])
    with pytest.raises(meshrel.DataError):
        meshrel.score([*IDS, 99999999], strict=True)


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("table", b"id_a    id_b         score\n401440  401441    0.011398\n"),
        ("tsv", b"id_a\tid_b\tscore\n401440\t401441\t0.011398"),
        ("csv", b"id_a,id_b,score\n401440,401441,0.011398"),
        ("jsonl", b'{"id_a":"401440","id_b":"401441","score":0.011398'),
        ("parquet", b"PAR1"),
        ("vosviewer", b'{"network": {"items": [{"id": "401440", "label": "Aneurysm'),
        ("graphml", b'<?xml version="1.0" encoding="UTF-8"?>\n<graphml'),
    ],
)
def test_score_formats(name, start):
    meshrel.score(IDS).write("out", name)
    assert Path("out").read_bytes().startswith(start)


def test_explain():
    explanation = meshrel.explain(401440, 401690)
    assert explanation.measure == MEASURES["soft_cosine"][0]
    assert explanation.score == close_to(SOFT_COSINE[1])
    assert_starts_with(
        explanation.to_frame().columns,
        "term_a name_a major_a term_b name_b major_b similarity contribution path",
    )
    assert explanation.to_frame().row(2)[:9] == (
        *("D006439", "Hemodynamics", False, "D001794", "Blood Pressure", False),
        *(close_to(0.297110553), close_to(0.005114495), "Hemodynamics → Blood Pressure"),
    )


def test_similar():
    found = meshrel.similar(401440, top=3).to_frame()
    assert_starts_with(found.columns, "id_a id_b score title journal year")
    assert found["id_b"].to_list() == ["416794", "403887", "428105"]
    assert found["score"].to_list() == close_to([0.668964771, 0.644675309, 0.548798414899])


def test_load_import_and_the_list_of_measures():
    headings = meshrel.load(401440)
    assert_starts_with(headings.columns, "id descriptor name major qualifiers title journal year")
    assert headings.row(0)[:5] == ("401440", "D002648", "Child", False, "")
    Path("own.csv").write_text("id,mesh\nmine,*Child\n")
    imported = meshrel.import_records("own.csv")
    assert_starts_with(imported.columns, "file records deletions skipped")
    assert imported.row(0)[:4] == ("own.csv", 1, 0, False)
    assert meshrel.load("mine")["major"].to_list() == [True]
    listed = meshrel.list_measures()
    assert_starts_with(
        listed.columns, "measure default_name summary parameter default values meaning"
    )
    assert {name for typed, (name, _) in MEASURES.items() if "(" not in typed} <= set(
        listed["default_name"]
    )


def test_a_grid_and_its_report():
    Path("grid.yaml").write_text(GRID)
    header, *rows = rows_of(command("benchmark", "--config", "grid.yaml", "--out", "out"))
    assert header == REPORT_COLUMNS["results"].split()
    assert [row[0] for row in rows] == [
        *(f"salton(ic={ic},qualifiers=false,w={w})" for ic in ("false", "true") for w in (1, 2)),
        "soft_cosine(ic=true,graph=delta_ic,w=3,lambda=1)",
        "mts(graph=delta_ic,w=slim,lambda=2)",
    ]
    assert [float(cell) for cell in rows[4][1:7]] == close_to(
        [
            0.525478203414,
            0.450117075409,
            0.010291154606,
            9.8995460084,
            0.053792467495,
            3.14861025953,
        ]
    )
    assert rows[4][7:] == ["84660", "301000", "4898", "4873", "7127", "622"]
    assert [float(row[1]) for row in (rows[0], rows[5])] == close_to([0.345284329, 0.635733551])

    tables = {name: rows_of(Path("out", f"{name}.tsv").read_text()) for name in REPORT_COLUMNS}
    for name, columns in REPORT_COLUMNS.items():
        assert tables[name][0] == columns.split()
    assert [float(cell) for cell in tables["intervals"][2][7:10]] == close_to(
        [0.022013191, 0.003158960, 0.040867422]
    )
    assert all(Path("out", name).stat().st_size for name in REPORT_FILES.split())
    run = json.loads(Path("out/run.json").read_text("utf-8"))
    assert set(RUN_KEYS.split()) <= run.keys()
    assert set(DROPPED_KEYS.split()) <= run["dropped"].keys()
    assert run["corpus_content_sha256"].startswith("15a7ccac2eeea59874661d542b67bfd5")
