"""Users' own measures, in every command."""

import hashlib
import json
import time
from itertools import combinations
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import (
    HUMANS,
    PLAIN,
    SAMPLE,
    as_xml,
    records_in,
    small_dataset,
    tsv,
    write,
    write_vectors,
)

import meshrel_cli
from meshrel_cli import DataError, UsageError
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.model.records import Record
from meshrel_cli.scoring import neighbours
from meshrel_cli.search import by_blocks
from meshrel_cli.sources.bundled import bundled_records

REAL = records_in(bundled_records().frame[7_000:7_060])
IDS = [record.id for record in REAL]
# Each of these gives the scores of plain cosine.
TWINS = [
    "own",
    "vectors(file=own.npz)",
    "pairs(file=own.tsv)",
    f"0.25*own+{PLAIN}-0.25*vectors(file=own.npz)",
]


def plain_cosine(a, b):
    left, right = ([set(headings) for headings in side["headings"]] for side in (a, b))
    return [[len(x & y) / (len(x) * len(y)) ** 0.5 for y in right] for x in left]


def make_twins(ids):
    meshrel_cli.define("own", plain_cosine, needs="headings")
    meshrel_cli.score(ids, measure=PLAIN).to_frame().write_csv("own.tsv", separator="\t")
    ones = meshrel_cli.load(ids).pivot("descriptor", index="id", values="major")
    vectors = ones.drop("id").select(pl.all().is_not_null()).to_numpy()
    np.savez("own.npz", ids=ones["id"].to_list(), vectors=vectors)


@pytest.mark.parametrize("measure", TWINS)
@pytest.mark.long
def test_every_way_of_scoring(monkeypatch, measure):
    make_twins(IDS)
    listed = pl.DataFrame({"id_a": IDS[:9] * 2 + IDS[:1], "id_b": [*IDS[20:38], IDS[20]]})
    ways = [
        {"inputs": IDS},
        {"inputs": IDS[:7], "against": IDS[7:], "min_score": 0.1},
        {"pairs": listed},
        {"pairs": listed, "top": 1},
        {"inputs": IDS, "top": 4},
        {"inputs": IDS[:9], "against": IDS, "top": 100},
    ]
    for is_large in (False, True):
        for options in ways[4 * is_large :]:
            for names in ([measure, "jaccard"], ["jaccard", measure]):
                found = meshrel_cli.score(**options, measure=names).to_frame()
                same = [PLAIN if name == measure else name for name in names]
                expected = meshrel_cli.score(**options, measure=same).to_frame()
                expected.columns = found.columns
                assert_frame_equal(found, expected, rel_tol=0, abs_tol=1e-12)
        monkeypatch.setattr("meshrel_cli.kernels._MOST_PAIRS_IN_A_SMALL_JOB", 0)
        monkeypatch.setattr(neighbours, "_QUERIES_AT_ONCE", 25)
        monkeypatch.setattr(by_blocks, "_CELLS_AT_ONCE", 200)


@pytest.mark.parametrize("measure", TWINS)
def test_similar(measure):
    make_twins(IDS)
    update = as_xml([], f"<DeleteCitation><PMID>{IDS[3]}</PMID></DeleteCitation>")
    texts = as_xml(REAL[:40]), as_xml(REAL[30:55]), update
    meshrel_cli.import_records([write(f"{n}.xml", text) for n, text in enumerate(texts)])
    found, expected = (
        meshrel_cli.similar([IDS[58], IDS[0]], measure=name, top=70).to_frame()
        for name in (measure, PLAIN)
    )
    assert found.height == 54 + 53
    assert_frame_equal(found, expected, rel_tol=0, abs_tol=1e-12)


def test_the_benchmark_and_its_report(run):
    grid, topics = small_dataset(json.dumps([PLAIN, *TWINS]))
    make_twins([id_ for sides in topics.values() for side in sides for id_ in side])
    results = tsv(run("benchmark", "--config", grid, "--out", "out").stdout)
    assert results["measure"].to_list() == [PLAIN, *(parse_variant(name).name for name in TWINS)]
    for row in results.drop("measure").rows()[1:]:
        assert row == pytest.approx(results.row(0)[1:], abs=1e-9)
    assert json.loads(Path("out/run.json").read_text())["measure_files_sha256"] == {
        name: hashlib.sha256(Path(name).read_bytes()).hexdigest() for name in ("own.npz", "own.tsv")
    }


def test_a_benchmark_with_no_headings_and_no_network(run, services):
    ids = [f"paper-{number}" for number in range(12)] + ["90000001"]
    Path("study").mkdir()
    cosines = write_vectors("study/My (1), v+2.tsv", ids)
    rows = [f"t\t{id_}\t{int(place < 5)}" for place, id_ in enumerate([*ids, "absent"])]
    write("study/j.tsv", "\n".join(["topic\tid\trelevant", *rows]))
    text = "dataset: {judgements: j.tsv}\nmeasures:\n- vectors: {file: 'My (1), v+2.tsv'}"
    result = run("benchmark", "--config", write("study/grid.yaml", text), "--out", "out")

    [row] = tsv(result.stdout).to_dicts()
    wins = np.sign(np.subtract.outer(cosines[np.triu_indices(5, 1)], cosines[:5, 5:]))
    assert row["cliffs_delta"] == pytest.approx(wins.mean())
    assert row["measure"] == 'vectors(file="My (1), v+2.tsv")'
    assert "Plain cosine is not shown" in result.stderr and not services.fetched
    dropped = json.loads(Path("out/run.json").read_text())["dropped"]
    assert dropped["publications_by_reason"] == {"with no vector in My (1), v+2.tsv": ["absent"]}
    assert tsv(Path("out/intervals.tsv").read_text())["baseline"].item() == row["measure"]


def test_a_grid_is_tested_on_what_all_of_its_measures_can_score():
    grid, topics = small_dataset("[jaccard, vectors(file=v.tsv)]", names=["only"])
    relevant, others = topics["only"]
    write_vectors("v.tsv", relevant[1:] + others)
    report = meshrel_cli.benchmark(grid)
    assert report.table1()["measure"][0] == PLAIN
    assert report.table1()["n_same", "n_separate"].rows() == [(7 * 6 / 2, 7 * 14)] * 3


def test_sums_of_the_same_measures_are_a_family():
    grid, _ = small_dataset("[0.2*jaccard+0.8*salton, 0.8*jaccard+0.2*salton]")
    [family] = meshrel_cli.benchmark(grid).held_out()["family"]
    assert family == "jaccard+salton(ic=true,qualifiers=false)"


def test_vectors_need_no_record(run, services):
    ids = ["a", "10.1000/x", "90000001", "401440"]
    cosines = write_vectors("v.tsv", ids)
    measure = "--measure", "vectors(file=v.tsv)"
    for inputs in (ids, [write("ids.txt", "\n".join(ids))], ["v.tsv"]):
        scores = tsv(run("score", *inputs, *measure, "--strict").stdout)
        assert scores["id_a", "id_b"].rows() == list(combinations(ids, 2))
        assert scores["score"].to_list() == pytest.approx(cosines[np.triu_indices(4, 1)])
    found = tsv(run("similar", "a", *measure).stdout)
    assert found["id_b"].to_list() == [ids[i] for i in np.argsort(-cosines[0])[1:]]
    assert found.filter(id_b="401440")["year"].item() == 1977
    assert not services.fetched
    assert "is an input" in run("score", *ids, *measure, "-o", "v.tsv", code=2).stderr


def test_a_publication_is_left_out_only_for_what_it_lacks(run):
    records = write("r.xml", as_xml([*SAMPLE, Record("5", title="Bare"), Record("6")]))
    write("v.csv", "id,x,y\n90000001,1,0\n90000002,0,0\n5,1,1\n6,0,2\n7,3,4")
    meshrel_cli.define("any", lambda a, b: np.ones((len(a), len(b))))
    meshrel_cli.define("words", lambda a, b: np.ones((len(a), len(b))), needs="text")
    no_vector = {"with no non-zero vector in v.csv": ["90000002", "90000003"]}
    for measure, left_out in {
        "any": {},
        "words": {"not found": ["7"], "with no title or abstract": ["6"]},
        "vectors(file=v.csv)": no_vector,
        "jaccard": {"not found": ["7"], "with no usable heading": ["5", "6"]},
    }.items():
        scores = meshrel_cli.score([records, 7], measure=measure)
        assert scores.left_out == left_out
        assert len(scores.to_matrix().rows) == 6 - sum(map(len, left_out.values()))
    assert "scored from the id alone: 7" in run("score", records, 7, "--measure", "any").stderr
    run("score", records, "--measure", "vectors(file=v.csv)", "--strict", code=1)

    meshrel_cli.import_records(records)
    found = meshrel_cli.similar(7, measure="vectors(file=v.csv)").to_frame()
    assert found["id_b"].to_list() == ["5", "6", "90000001"]


def test_ids_outside_mesh_are_matched_as_written():
    vocabulary, papers = write("t.csv", "child,parent\nx,"), write("p.csv", "id,terms\n007,x\nb,x")
    write("v.csv", "id,x,y\n007,3,4\nb,1,0")
    scores = meshrel_cli.score(papers, vocabulary=vocabulary, measure="vectors(file=v.csv)")
    assert scores.to_frame().rows() == [("007", "b", pytest.approx(0.6))]


@pytest.mark.parametrize("scale", ["e-200", "e200"])
def test_the_length_of_a_vector_does_not_matter(scale):
    write("v.csv", f"id,x,y\n1,3{scale},4{scale}\n2,1,0")
    scores = meshrel_cli.score([1, 2], measure="vectors(file=v.csv)")
    assert scores.to_frame()["score"].item() == pytest.approx(0.6)


def test_a_missing_pair_is_never_a_zero(run):
    write("p.tsv", "id_a\tid_b\tscore\n1\t2\t0.5\n3\t2\t0\n")
    measure = "--measure", "pairs(file=p.tsv)"
    for arguments in (["score", 1, 2, 3], ["score", 1, 2, 3, "--top", 1], ["similar", 1]):
        assert "p.tsv has no score for 1 with 3" in run(*arguments, *measure, code=1).stderr
    result = run("score", "--pairs", write("wanted.txt", "2 1\n2 3\n2 4"), *measure)
    assert tsv(result.stdout).rows() == [("2", "1", 0.5), ("2", "3", 0)]
    assert "with no score in p.tsv: 4" in result.stderr
    matrix = meshrel_cli.score([1, 2], measure=measure[1]).to_matrix().values
    np.testing.assert_array_equal(matrix, [[np.nan, 0.5], [0.5, np.nan]])


def test_what_a_function_gets():
    seen = []
    meshrel_cli.define("spy", lambda a, b: seen.append(a) or np.ones((len(a), len(b))))
    meshrel_cli.score([write("r.xml", as_xml(SAMPLE[1:2])), 7], measure="spy").to_frame()
    assert seen[0].to_dicts() == [
        {
            "id": "90000002",
            "title": "Failing hearts",
            "abstract": None,
            "headings": ["D006333", HUMANS],
        },
        {"id": "7", "title": None, "abstract": None, "headings": []},
    ]


def test_a_function_is_never_called_from_two_threads_at_once():
    running = []

    def fragile(a, b):
        running.append(None)
        time.sleep(0.02)
        scores = np.full((len(a), len(b)), len(running))
        running.pop()
        return scores

    meshrel_cli.define("fragile", fragile)
    scores = meshrel_cli.score(bundled_records().ids[:1_500], measure="fragile").to_frame()
    assert scores["score"].max() == 1


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (lambda: np.ones((3, 2)), r"the shape \(3, 2\), not a matrix of the shape \(2, 3\)"),
        (lambda: np.ones(3), r"the shape \(3,\)"),
        (lambda: np.ones((1, 3)), r"the shape \(1, 3\)"),
        (lambda: 0.5, "returned float, not a matrix"),
        (lambda: None, "returned NoneType"),
        (lambda: [[1, 2, 3], [1, 2]], "failed with ValueError"),
        (lambda: [[1, 2, 3], [1, 2, None]], "not all real numbers"),
        (lambda: [["1"] * 3] * 2, "not all real numbers"),
        (lambda: np.ones((2, 3)) * 1j, "not all real numbers"),
        (lambda: [[1, 2, 3], [1, np.nan, 3]], f"nan for {IDS[1]} with {IDS[3]}"),
        (lambda: np.ma.masked_equal([[1, 2, 3]] * 2, 2), f"nan for {IDS[0]} with {IDS[3]}"),
        (lambda: np.full((2, 3), np.inf), "returned inf"),
        (lambda: {}["key"], "the measure bad failed with KeyError: 'key'"),
    ],
)
def test_what_a_function_may_not_return(result, message):
    meshrel_cli.define("bad", lambda a, b: result())
    with pytest.raises(DataError, match=message):
        meshrel_cli.score(IDS[:2], against=IDS[2:5], measure="bad").to_frame()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"name": "Salton"}, "built-in"),
        ({"name": "a+b"}, "cannot name a measure"),
        ({"function": "text"}, "a function of two frames, not str"),
        ({"needs": "heading"}, "Did you mean 'headings'"),
    ],
)
def test_bad_definitions(arguments, message):
    with pytest.raises(UsageError, match=message):
        meshrel_cli.define(**{"name": "own", "function": plain_cosine, **arguments})


def test_explain_says_where_there_are_no_parts(run):
    write("v.csv", "id,x,y\n401440,3,4\n401690,1,0")
    arguments = "explain", 401440, 401690, "--measure"
    table = run(*arguments, "vectors(file=v.csv)", "--format", "table").stdout
    assert "= 0.600000" in table and "vectors(file=v.csv) has no parts to show" in table
    piped = run(*arguments, "vectors(file=v.csv)")
    assert tsv(piped.stdout)["contribution"].to_list() == [0.6] and "no parts" in piped.stderr

    both = meshrel_cli.explain(401440, 401690, measure="19*jaccard+0.5*vectors(file=v.csv)")
    assert both.score == pytest.approx(2.3)
    assert both.to_frame()["name_a", "contribution", "measure"].rows() == [
        ("Hemodynamics", pytest.approx(1), "jaccard"),
        ("Humans", pytest.approx(1), "jaccard"),
        (None, pytest.approx(0.3), "vectors(file=v.csv)"),
    ]
    assert "(whole score)" in both.to_text() and "no parts to show" in both.to_text()
    missing = run("explain", 401440, 401441, "--measure", "vectors(file=v.csv)", code=1)
    assert "without a vector in v.csv for 401441" in missing.stderr


def test_infinite_distances_in_a_sum():
    records = write(
        "r.xml", as_xml([SAMPLE[0], SAMPLE[1]._replace(headings=SAMPLE[1].headings[1:])])
    )

    def score(weight):
        measure = f"jaccard{weight:+}*mts(w=slim,lambda=distance)"
        return meshrel_cli.score(records, measure=measure).to_frame()["score"].item()

    assert (score(1), score(0)) == (-np.inf, 0.5)
    with pytest.raises(DataError, match="cannot be negative"):
        score(-1)


@pytest.mark.parametrize(
    ("typed", "canonical"),
    [
        (" .5 * Jaccard + jaccard()", "0.5*jaccard+1*jaccard"),
        ("jaccard-1e-3*mts(w=1e+1)", "1*jaccard-0.001*mts(graph=delta_ic,w=10,lambda=2)"),
        ("-jaccard + -2*jaccard", "-1*jaccard-2*jaccard"),
        ("vectors( file = C:\\My Data\\A+b=c.TSV )", "vectors(file=C:\\My Data\\A+b=c.TSV)"),
        ("vectors(file=v (1).npy,ids=Anne's.txt)", 'vectors(file="v (1).npy",ids=Anne\'s.txt)'),
        ("2*pairs(file='a,b).tsv')", '2*pairs(file="a,b).tsv")'),
    ],
)
def test_canonical_names(typed, canonical):
    assert parse_variant(typed).name == canonical
    assert parse_variant(canonical) == parse_variant(typed)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("vectors", r"needs file. Write vectors\(file=PATH\)"),
        ("vectors(file=)", "is empty"),
        ("jaccard+", "cannot read"),
        ("jaccard mts", "cannot read"),
        ("jaccard*2", "cannot read"),
        ("0,3*jaccard", "cannot read"),
        ("0*jaccard", "other than 0"),
        ("1e999*jaccard", "none above"),
        ("", "cannot read"),
        ("mts(" + "w=1," * 5_000, "cannot read"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_names(typed, message):
    with pytest.raises(UsageError, match=message):
        parse_variant(typed)


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        ("vectors(file=absent.tsv)", "line 3: no such file: absent.tsv"),
        ("vectors: {}", "line 3: vectors needs file"),
        ("os.getcwd", "unknown measure"),
        ("!!python/object/apply:os.mkdir [made]", "a measure must be"),
    ],
)
def test_bad_measures_in_a_grid(run, measure, message):
    grid = write("grid.yaml", f"dataset: demo\nmeasures:\n- {measure}")
    assert message in run("benchmark", "--config", grid, code=2).stderr
    assert not Path("made").exists()


@pytest.mark.slow
def test_measures_from_installed_packages(run, monkeypatch):
    def install(package, entries):
        folder = f"site/{package}-1.2.dist-info"
        write(f"{folder}/METADATA", f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.2\n")
        write(f"{folder}/entry_points.txt", "\n".join(["[meshrel.measures]", *entries]))

    code = (
        'def ones(a, b):\n    "All alike."\n    return [[1] * len(b)] * len(a)\nones.needs = "text"'
    )
    write("site/own_plugin.py", code)
    install(
        "first", ["all-alike = own_plugin:ones", "broken = absent:f", "twice = own_plugin:ones"]
    )
    install("second", ["jaccard = own_plugin:ones", "twice = own_plugin:ones"])
    monkeypatch.syspath_prepend(Path("site").resolve())

    result = run("score", *IDS[:2], 7, *("--measure", "2*all-alike") * 2)
    assert tsv(result.stdout)["score"].to_list() == [2] and "not found: 7" in result.stderr
    listing = run("measures")
    assert "All alike." in listing.stdout and "jaccard is a built-in" in listing.stderr
    assert "broken of first 1.2" in run("score", *IDS, "--measure", "broken", code=2).stderr
    assert "each add the measure" in run("score", *IDS, "--measure", "twice", code=2).stderr
    grid = write("grid.yaml", "dataset: demo\nmeasures: [all-alike]")
    run("benchmark", "--config", grid, "--out", "out")
    assert json.loads(Path("out/run.json").read_text())["measure_packages"] == {
        "all-alike": "first 1.2"
    }
