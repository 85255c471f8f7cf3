"""What the releases have promised. This file only grows, and uses nothing private.

Later releases may add arguments, options, measures, files and trailing columns.
"""

import inspect
import json
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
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
    assert_starts_with(header, "id_a id_b score")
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
    assert_starts_with(scores.to_frame().columns, f"id_a id_b jaccard {MEASURES['mts'][0]}")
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
    assert_starts_with(header, REPORT_COLUMNS["results"])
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
    assert rows[4][7:13] == ["84660", "301000", "4898", "4873", "7127", "622"]
    assert [float(row[1]) for row in (rows[0], rows[5])] == close_to([0.345284329, 0.635733551])

    tables = {name: rows_of(Path("out", f"{name}.tsv").read_text()) for name in REPORT_COLUMNS}
    for name, columns in REPORT_COLUMNS.items():
        assert_starts_with(tables[name][0], columns)
    assert [float(cell) for cell in tables["intervals"][2][7:10]] == close_to(
        [0.022013191, 0.003158960, 0.040867422]
    )
    assert all(Path("out", name).stat().st_size for name in REPORT_FILES.split())
    run = json.loads(Path("out/run.json").read_text("utf-8"))
    assert set(RUN_KEYS.split()) <= run.keys()
    assert set(DROPPED_KEYS.split()) <= run["dropped"].keys()
    assert run["corpus_content_sha256"].startswith("15a7ccac2eeea59874661d542b67bfd5")


# Release 7e340c8 added all that follows.

PAPERS = """\
id|group|year|title|abstract|mesh
a1|Ash|2001|Cardiac arrest in hospital|Survival after arrest of the heart.|*Heart Arrest;Humans
a2|Ash|2002|Drugs for heart failure|Digoxin and survival in hospital.|*Heart Failure;Digoxin;Humans
a3|Ash+Birch|2003|Heart failure after infarction|The heart fails.|\
*Myocardial Infarction;Heart Failure
a4|Ash|2005|Resuscitation after cardiac arrest||*Resuscitation;Heart Arrest/therapy;Humans
b1|Birch|2001|Colic in horses|Surgery for colic, and survival of horses.|*Colic/surgery;Horses
b2|Birch|2002|Lameness in horses|Drugs for lame horses.|*Horse Diseases/drug therapy;Horses
b3|Birch|2004|Mastitis in cattle|Drugs for cattle and horses.|*Mastitis;Cattle;Horses
b4|Birch|2005|Surgery for lame cattle|Lameness of cattle after surgery.|
"""
FILES = {
    "papers.tsv": PAPERS.replace("|", "\t"),
    "three.txt": "a1\na2\nb1\n",
    "vectors.csv": "id,x,y\na1,3,4\na2,4,3\nb1,-5,12\n",
    "own.csv": "id_a,id_b,score\na1,a2,0.5\nb1,a1,0.25\na2,b1,-2\n",
}
OWN_BACKGROUND = {**SCORING, "frequencies": "records"}
GROUPED = {"by": "group", "split": None, **OWN_BACKGROUND, "measure": "mts"}
MORE_FUNCTIONS = {
    "define": ({"name": REQUIRED, "function": REQUIRED}, {"needs": None}),
    "diversity": ({"table": REQUIRED}, GROUPED),
    "download": ({"names": REQUIRED}, {"refresh": False}),
    "import_records": ({"files": REQUIRED}, {"abstracts": True}),
    "load": ({"inputs": REQUIRED}, {"text": False}),
    "map": (
        {"inputs": REQUIRED},
        {"resolution": None, "seed": 0, "approximate": False, "scheduler": None}
        | {**OWN_BACKGROUND, "measure": "hybrid"},
    ),
    "pivots": ({"table": REQUIRED}, {"years": 3, **GROUPED}),
    "rank": ({"inputs": REQUIRED}, {"exclude": None, **OWN_BACKGROUND, "measure": "hybrid"}),
    "score": (
        {"inputs": None},
        {"library": False, "approximate": False, "by": None, "split": None},
    ),
}
TABLE = "to_frame to_tsv to_text write"
MORE_METHODS = {
    "Diversity": f"{TABLE} save",
    "Explanation": f"{TABLE} notes",
    "GroupScores": f"{METHODS['Scores']} save",
    "Neighbours": TABLE,
    "Pivots": f"{TABLE} save",
    "Ranking": TABLE,
    "Report": "conclusion",
    "TopicMap": f"{TABLE} topics links save",
}
WRITING = f"-o --output {SHARED}"
MORE_OPTIONS = {
    "diversity": f"--by --split --out {WRITING}",
    "download": "--refresh",
    "explain": WRITING,
    "import": "--no-abstracts",
    "map": f"--out --resolution --seed --approximate --scheduler {WRITING}",
    "pivots": f"--by --split --years --out {WRITING}",
    "rank": f"--seeds --exclude {WRITING}",
    "score": "--library --approximate --by --split --out",
    "similar": WRITING,
}
COLUMNS = {
    "diversity": "group publications mean_relatedness rao_stirling true_diversity scored coverage "
    "mean_relatedness_low mean_relatedness_high rao_stirling_low rao_stirling_high "
    "true_diversity_low true_diversity_high sampling_error",
    "explain": "term_a name_a major_a term_b name_b major_b similarity contribution path",
    "map": "id topic label x y title note year journal pmid doi",
    "pivots": "group id year earlier pivot sampling_error note title",
    "rank": "rank id score nearest_seed title reasons note year journal pmid doi abstract",
    "score": "id_a id_b score",
    "similar": "id_a id_b score title journal year",
}
SAVED = {
    "diversity": "diversity.tsv diversity.png diversity.svg",
    "map": "publications.tsv topics.tsv vosviewer.json network.graphml map.png map.html",
    "pivots": "pivots.tsv pivots.png pivots.svg",
    "score --by group": "relatedness.tsv relatedness.png relatedness.svg",
}
FURTHER_GRID = """
dataset: demo
ranking: {seeds: [1, 5], iterations: 3}
reference: {measure: salton, top: 5, sample: 50}
classification: {iterations: 1}
measures: [jaccard, tfidf]
"""
MORE_MEASURES = {
    "tfidf": ("tfidf", [0.3600334166, 0.1994611408, 0.2745826212]),
    "bm25": ("bm25(k1=1.2,b=0.75)", [1.5469762215, 0.982020496, 1.2139304265]),
    "bm25(k1=2,b=0.5)": ("bm25(k1=2,b=0.5)", [1.1494092982, 0.7327383701, 0.9019549882]),
    "pmra": ("pmra(lambda=0.022,mu=0.013)", [0.7450043202, 0.1875264462, 0.1875264462]),
    "hybrid": ("hybrid", [0.396270608, 0.1628390587, 0.2318038255]),
    "vectors(file=vectors.csv)": ("vectors(file=vectors.csv)", [0.96, 0.5076923077, 0.2461538462]),
    "pairs(file=own.csv)": ("pairs(file=own.csv)", [0.5, 0.25, -2.0]),
    "0.3*lineage_cosine + 0.7*tfidf": (
        "0.3*lineage_cosine(w=1.5,ancestors=0.5)+0.7*tfidf",
        [0.3808430864, 0.1396227985, 0.1922078348],
    ),
}
# Some columns of each command's output. A map's x and y depend on the versions of libraries.
RESULTS = {
    "rank papers.tsv --seeds a1": {
        "id": ["a4", "a2", "a3", "b1", "b4", "b2", "b3"],
        "score": [
            0.4558834446,
            0.396270608,
            0.2905969131,
            0.1628390587,
            0.1556560065,
            0.0579622256,
            0.0529888115,
        ],
    },
    "rank papers.tsv --seeds a1 --seeds b1 --exclude b2 --measure mts": {
        "id": ["a4", "a2", "a3", "b3", "b4"],
        "score": [0.3024886277, 0.2626916786, 0.205807727, 0.1323097996, None],
        "nearest_seed": ["a1", "a1", "a1", "a1", None],
    },
    "rank 401441 401690 416794 --seeds 401440": {
        "pmid": ["416794", "401690", "401441"],
        "score": [0.5788805529, 0.1441660131, 0.1009274594],
    },
    "map papers.tsv": {
        "id": ["a1", "a2", "a3", "a4", "b1", "b2", "b3", "b4"],
        "topic": [1, 1, 1, 1, 2, 2, 2, 2],
        "label": ["Humans; Heart Arrest; Heart Failure"] * 4 + ["Horses; Cattle; Colic"] * 4,
    },
    "map papers.tsv --measure soft_cosine --resolution 2 --seed 1 --approximate": {
        "topic": [1, 1, 1, 1, 2, 2, 2, None]
    },
    "diversity papers.tsv --split +": {
        "group": ["Ash", "Birch"],
        "publications": [4, 5],
        "scored": [4, 4],
        "mean_relatedness": [0.3850719438, 0.135694481],
        "rao_stirling": [0.4611960421, 0.6482291393],
        "true_diversity": [1.8559626101, 2.8427596245],
    },
    "diversity papers.tsv --by year --measure tfidf": {
        "group": ["2001", "2002", "2003", "2005", "2004"],
        "rao_stirling": [0.4002694296, 0.3735885219, None, 0.4535455159, None],
    },
    "pivots papers.tsv --split + --years 2": {
        "id": ["a1", "a2", "a3", "a3", "a4", "b1", "b2", "b3", "b4"],
        "earlier": [0, 1, 2, 2, 1, 0, 1, 2, None],
        "pivot": [
            None,
            0.5771428571,
            0.4379616506,
            0.8448884063,
            0.8478433314,
            None,
            0.8470588235,
            0.8193882035,
            None,
        ],
    },
    "score papers.tsv --by group --split +": {
        "id_a": ["Ash"],
        "id_b": ["Birch"],
        "score": [0.2716163676],
    },
    "score papers.tsv --top 1 --approximate --measure hybrid": {
        "id_b": ["a4", "a1", "a2", "a1", "b2", "b3", "b2", "b3"],
        "score": [
            0.5664901785,
            0.3860031037,
            0.3426261097,
            0.5664901785,
            0.3974037495,
            0.4217517086,
            0.4217517086,
            0.35449947,
        ],
    },
    "score 401440 401441 401690 --measure tfidf": {"score": [0.0, 0.060717623, 0.0]},
    "score 401440 401441 401690 --measure hybrid": {
        "score": [0.1118685865, 0.1603625114, 0.278249392]
    },
    "similar 401440 --top 2 --measure tfidf": {
        "id_b": ["413353", "421536"],
        "score": [0.4142328864, 0.3808480233],
    },
    "explain a1 a2 --records papers.tsv --frequencies records --measure tfidf": {
        "name_a": ["hospital", "heart", "survival", "in"],
        "contribution": [0.1225533662, 0.0912565933, 0.0912565933, 0.0549668638],
    },
}


@pytest.fixture
def papers():
    for name, text in FILES.items():
        Path(name).write_text(text)
    return "papers.tsv"


@pytest.mark.parametrize("name", MORE_FUNCTIONS)
def test_more_functions(name):
    positional, keywords = MORE_FUNCTIONS[name]
    defaults = {
        p.name: p.default for p in inspect.signature(getattr(meshrel, name)).parameters.values()
    }
    assert name in dir(meshrel) and (name in meshrel.__all__) == (name != "map")
    assert list(defaults)[: len(positional)] == list(positional)
    assert (positional | keywords).items() <= defaults.items()
    required = {key for key, default in defaults.items() if default is REQUIRED}
    assert required <= {*positional, "seeds"}


def test_more_classes():
    for name, methods in MORE_METHODS.items():
        assert name in meshrel.__all__
        assert set(methods.split()) <= set(dir(getattr(meshrel, name)))
    assert issubclass(meshrel.GroupScores, meshrel.Scores)


@pytest.mark.parametrize("name", MORE_OPTIONS)
def test_more_options(run, name):
    offered = run(name, "--help").stdout.replace(",", " ").split()
    assert set(MORE_OPTIONS[name].split()) <= set(offered)


@pytest.mark.parametrize("typed", MORE_MEASURES)
def test_more_measure_names_and_scores(papers, typed):
    name, values = MORE_MEASURES[typed]
    for spelling in (typed, name):
        scores = meshrel.score("three.txt", records=papers, frequencies="records", measure=spelling)
        assert scores.measures == [name]
    assert scores.to_frame()["score"].to_list() == close_to(values)


def test_more_measures_are_listed():
    assert {
        *(MORE_MEASURES[name][0] for name in ("tfidf", "bm25", "pmra", "hybrid")),
        *("vectors(file=PATH)", "pairs(file=PATH)"),
        "embedding(model=sentence-transformers/all-MiniLM-L6-v2)",
    } <= set(meshrel.list_measures()["default_name"])


@pytest.mark.parametrize("line", RESULTS)
def test_results_on_the_command_line(run, papers, line):
    output = run(*line.split(), "--format", "jsonl").stdout
    rows = [json.loads(row) for row in output.splitlines()]
    assert_starts_with(list(rows[0]), COLUMNS[line.split()[0]])
    for column, values in RESULTS[line].items():
        assert [row[column] for row in rows] == close_to(values), column


@pytest.mark.parametrize(
    ("kind", "function", "settings"),
    [
        ("Diversity", "diversity", {}),
        ("GroupScores", "score", {"by": "group"}),
        ("Pivots", "pivots", {}),
        ("Ranking", "rank", {"seeds": "a1"}),
        ("Scores", "score", {}),
        ("TopicMap", "map", {}),
    ],
)
def test_results_in_python(papers, kind, function, settings):
    result = getattr(meshrel, function)(papers, measure="jaccard", **settings)
    assert isinstance(result, getattr(meshrel, kind))
    assert_starts_with(result.to_frame().columns, COLUMNS[function])
    assert (result.measures if function == "score" else [result.measure]) == ["jaccard"]
    assert (result.not_found, result.without_headings) == ([], ["b4"])
    assert result.left_out == {"with no usable heading": ["b4"]}
    assert result.resolved == result.unknown_headings == {}


def test_a_map_in_python(papers):
    found = meshrel.map(papers)
    assert (found.measure, found.resolution, found.recall) == ("hybrid", 0.8, None)
    assert_starts_with(found.topics().columns, "topic label publications x y terms typical")
    assert found.topics()["publications"].to_list() == [4, 4]
    assert_starts_with(found.links().columns, "id_a id_b score")
    assert found.links().height == 25


def test_the_recall_of_an_approximate_search(papers):
    scores = meshrel.score(papers, top=1, approximate=True, measure="tfidf")
    assert scores.recall is None
    assert scores.to_frame()["id_b"].to_list()[:2] == ["a4", "a1"]
    assert scores.recall == 1


@pytest.mark.parametrize("line", SAVED)
def test_saved_files(run, papers, line):
    run(*line.split(), papers, "--out", "out")
    assert all(Path("out", name).stat().st_size for name in SAVED[line].split())


def test_excel_and_ris(run, papers):
    for name in ("out.xlsx", "out.ris"):
        run("rank", papers, "--seeds", "a1", "-o", name)
    header, first, *_ = openpyxl.load_workbook("out.xlsx").active.values
    assert_starts_with(list(header), COLUMNS["rank"])
    assert first[:4] == (1, "a4", close_to(0.4558834446), "a1")
    assert Path("out.ris").read_text().splitlines()[:9] == [
        "TY  - JOUR",
        "TI  - Resuscitation after cardiac arrest",
        "PY  - 2005",
        "ID  - a4",
        "KW  - Heart Arrest/therapy",
        "KW  - Humans",
        "KW  - *Resuscitation",
        "N1  - meshrel rank 1: score 0.455883, nearest seed a1. "
        "Heart Arrest; Humans; arrest; cardiac",
        "ER  - ",
    ]


def test_define(papers):
    def shared(a, b):
        assert_starts_with(a.columns, "id title abstract headings")
        return [[len({*x} & {*y}) for y in b["headings"]] for x in a["headings"]]

    meshrel.define("shared", shared, needs="headings")
    scores = meshrel.score(["a1", "a4", "b1", "b4"], records=papers, measure="shared")
    assert scores.to_frame()["score"].to_list() == [2, 0, 0]
    assert scores.without_headings == ["b4"]


def test_load_with_text(papers):
    loaded = meshrel.load(papers, text=True)
    assert_starts_with(
        loaded.columns, "id descriptor name major qualifiers title journal year abstract doi"
    )
    assert loaded.row(0)[:10] == (
        *("a1", "D006323", "Heart Arrest", True, "", "Cardiac arrest in hospital", None, 2001),
        *("Survival after arrest of the heart.", None),
    )
    assert loaded.row(-1)[:2] == ("b4", None)


def test_scoring_a_library_without_abstracts(run, papers):
    run("import", papers, "--no-abstracts")
    _, *rows = rows_of(run("score", "--library", "--top", 1, "--measure", "tfidf").stdout)
    assert [row[1] for row in rows] == ["a4", "a3", "a2", "a1", "b2", "b1", "b4", "b3"]
    assert [float(row[2]) for row in rows[::3]] == close_to(
        [0.475678223477, 0.475678223477, 0.262396958022]
    )


def test_a_grid_with_ranking_and_reference():
    Path("grid.yaml").write_text(FURTHER_GRID)
    report = meshrel.benchmark("grid.yaml")
    ranking = "map_1 wss95_1 map_5 wss95_5"
    further = f"{ranking} agreement".split()
    assert_starts_with(report.to_frame().columns, " ".join([REPORT_COLUMNS["results"], *further]))
    assert_starts_with(report.per_topic().columns, f"{REPORT_COLUMNS['per_topic']} {ranking}")
    estimates = [
        name + kind + end
        for kind in ("", "_difference")
        for name in further
        for end in ("", "_low", "_high")
    ]
    assert_starts_with(
        report.intervals().columns, " ".join([REPORT_COLUMNS["intervals"], *estimates])
    )
    jaccard, tfidf = report.to_frame().select(further).rows()
    assert jaccard == close_to(
        (0.497382577, 0.0350659676, 0.6137782497, 0.1769307639, 0.6910444408)
    )
    assert tfidf == close_to((0.4320975826, -0.0265517839, 0.5449052304, 0.037555602, 0.3871043011))
    assert report.conclusion[0].startswith("By δ, jaccard leads with 0.351")


# Release 04e120e added all that follows.

LINKS = """\
citing,cited
a1,10.5555/x
a1,10.5555/y
a2,10.5555/x
a2,a1
b1,10.5555/y
b1,10.5555/z
a4,a1
a4,a2
b2,b1
b2,a1
"""
LABELS = "id,included,second\na1,1,no\nb1,0,yes\nb2,0,\na2,,\n"
CITATION_SCORES = {
    "coupling": [0.5, 0.5, 0],
    "cocitation": [0.57735026919, 0.57735026919, 0],
    "direct_citation": [1, 0, 0],
    "fusion": [0.50065185714, 0.223789313951, 0.139082295298],
}
# The first three of each ranking.
RANKINGS = {
    "--labels labels.csv": {"a4": 0.599517345428, "a3": 0.340876340866, "a2": 0.307996481657},
    "--labels labels.csv --label-column second": {
        "b2": 0.535829663277,
        "b3": 0.358323186636,
        "b4": 0.296681523323,
    },
    "--labels labels.csv --method feedback --measure hybrid": {
        "a4": 0.445170144136,
        "a2": 0.340788688077,
        "a3": 0.29059691314,
    },
    "--labels labels.csv --records links.csv": {
        "a4": 0.581323683262,
        "a2": 0.385081201792,
        "a3": 0.307304888964,
    },
    "--seeds a1 --method learn": {"a4": 0.618939042091, "a2": 0.406005471945, "a3": 0.353548377752},
}


@pytest.fixture
def review(papers):
    Path("links.csv").write_text(LINKS)
    Path("labels.csv").write_text(LABELS)
    return papers


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("benchmark", {"out": None}),
        ("import_records", {"references": False}),
        ("rank", dict.fromkeys(["seeds", "labels", "label_column", "method"])),
    ],
)
def test_further_keywords(name, keywords):
    parameters = inspect.signature(getattr(meshrel, name)).parameters
    assert {key: parameters[key].default for key in keywords} == keywords


@pytest.mark.parametrize("measure", CITATION_SCORES)
def test_measures_of_citations(run, review, measure):
    settings = {"measure": measure, "frequencies": "records"}
    from_files = meshrel.score("three.txt", records=[review, "links.csv"], **settings)
    assert from_files.measures == [measure]
    assert from_files.to_frame()["score"].to_list() == close_to(CITATION_SCORES[measure])
    if measure != "fusion":  # whose background would be the three papers alone
        run("import", "--references", review, "links.csv")
        from_library = meshrel.score(["a1", "a2", "b1"], **settings).to_frame()
        assert from_library["score"].to_list() == close_to(CITATION_SCORES[measure])


def test_explaining_coupling(review):
    found = meshrel.explain("a1", "a2", records=[review, "links.csv"], measure="coupling")
    assert found.to_frame()["term_a", "contribution"].rows() == [("10.5555/x", close_to(0.5))]


@pytest.mark.parametrize("line", RANKINGS)
def test_rankings_from_labels(run, review, line):
    header, *rows = rows_of(run("rank", review, *line.split()).stdout)
    assert_starts_with(header, COLUMNS["rank"])
    assert [row[1] for row in rows[:3]] == list(RANKINGS[line])
    assert [float(row[2]) for row in rows[:3]] == close_to(list(RANKINGS[line].values()))


def test_a_round_of_screening(run, review):
    run("rank", review, "--labels", "labels.csv", "-o", "next.tsv")
    header, *rows = rows_of(Path("next.tsv").read_text())
    assert_starts_with(header, f"{COLUMNS['rank']} group mesh included second")
    assert [(row[0], row[1], row[14]) for row in rows[4:]] == [
        ("5", "b3", ""),
        ("", "a1", "1"),
        ("", "b1", "0"),
        ("", "b2", "0"),
    ]
    run("rank", "next.tsv", "--labels", "next.tsv", "-o", "next.ris")
    text = Path("next.ris").read_text()
    assert [text.count(f"N1  - ASReview_{word}\n") for word in ("relevant", "irrelevant")] == [1, 2]
