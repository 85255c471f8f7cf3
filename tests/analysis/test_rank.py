import csv
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest
from support import SAMPLE, as_medline, as_xml, tsv, write, write_vectors

import meshrel_cli
from meshrel_cli import DataError

CANDIDATES, SEEDS, EXCLUDED = list(range(402600, 402700)), [402700, 402702], [402929]
RIS = """\
TY  - JOUR
AU  - Ünal, A.
AD  - Ankara
AU  - Baker, B.
TI  - Horses at grass
AB  - Grazing horses
  and their hooves.
KW  - Horses
IL - 6
ZZ  - a field of the user's own
DO  - 10.5555/Horses
ER  -

TY  - BOOK
TI  - =Heart failure in men <65
PY  - 2001
ER  -

TY  - JOUR
AU  - Nobody, N.
ER  -

TY  - JOUR
TI  - Horses at grass
DO  - 10.5555/horses
VL  - 7
KW  - Pasture
ER  -
"""


def ranking(candidates=CANDIDATES, **settings):
    return meshrel_cli.rank(candidates, **{"seeds": SEEDS, **settings}).to_frame()


def rank_ris(run, output):
    seed = write("seed.nbib", as_medline([SAMPLE[1]._replace(title="Heart failure")]))
    run("rank", write("in.ris", RIS), "--seeds", seed, "-o", output)


@pytest.mark.parametrize("measure", ["hybrid", "mts", "0.5*jaccard+0.5*bm25"])
def test_the_score_is_the_documented_mean(measure):
    everyone = [*CANDIDATES, *SEEDS, *EXCLUDED]
    scores = meshrel_cli.score(everyone, measure=measure, frequencies="records").to_matrix().values
    first = scores[:100, 100:102].mean(axis=1) - 0.5 * (1 / 3) * scores[:100, 102]
    further = np.argsort(-first)[:10]
    with_further = [np.mean([scores[i, j] for j in further if j != i]) for i in range(100)]
    weight = 3 / np.sqrt(2)
    expected = (first + weight * np.array(with_further)) / (1 + weight)

    found = ranking(exclude=EXCLUDED, measure=measure)
    assert found["rank"].to_list() == list(range(1, 101))
    assert found["score"].is_sorted(descending=True)
    found = found.sort("id")
    np.testing.assert_allclose(found["score"], expected)
    nearest = np.array(SEEDS)[scores[:100, 100:102].argmax(axis=1)]
    shares_any = scores[:100, 100:102].max(axis=1) > 0
    assert found["nearest_seed"].cast(int).to_list() == np.where(shares_any, nearest, None).tolist()


def test_every_candidate_appears_once_and_those_without_a_score_come_last():
    bare = write("bare.xml", as_xml([SAMPLE[0]._replace(headings=[])]))
    given = [99999999, bare, 402601, 402602, 402601, *SEEDS, *EXCLUDED]
    found = ranking(given, exclude=EXCLUDED, measure="mts")
    assert sorted(found["id"][:2]) == ["402601", "402602"] and found["note"][:2].is_null().all()
    assert found["rank", "id", "score", "title", "note"][2:].rows() == [
        (3, "99999999", None, None, "not found"),
        (4, "90000001", None, "Arrêt cardiaque", "no usable heading"),
    ]


def test_the_order_of_the_inputs_changes_nothing():
    columns = "id", "nearest_seed", "reasons"
    assert ranking()[columns].equals(ranking(CANDIDATES[::-1], seeds=SEEDS[::-1])[columns])


@pytest.mark.parametrize("measure", ["hybrid", "soft_cosine", "mts", "tfidf", "0.5*mts+0.5*tfidf"])
def test_the_reasons_are_the_candidates_own_headings_or_words(measure):
    best = ranking(measure=measure).row(0, named=True)
    own = {*meshrel_cli.load(best["id"])["name"], *best["title"].lower().strip(".").split()}
    assert best["reasons"] and set(best["reasons"].split("; ")) <= own


def test_a_measure_without_parts_gives_no_reasons():
    cosines = write_vectors("v.tsv", ["a", "b", "c"])
    found = ranking(["b", "c"], seeds="a", measure="vectors(file=v.tsv)").sort("id")
    assert found["score"].to_list() == pytest.approx(cosines[0, 1:])
    assert found["reasons"].is_null().all()


def test_a_score_of_minus_infinity_wipes_out_nothing():
    minor = SAMPLE[1]._replace(headings=[h._replace(major=False) for h in SAMPLE[1].headings])
    seeds = [write("minor.xml", as_xml([minor])), *SEEDS]
    scores = ranking(seeds=seeds, measure="mts(w=slim,lambda=distance)")["score"]
    assert scores.is_finite().all() and scores.n_unique() > 50


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        ({"seeds": 99999999}, "no seed has"),
        ({"exclude": SEEDS[0]}, "cannot be excluded too"),
        ({"candidates": SEEDS}, "nothing to rank"),
        ({"seeds": [*SEEDS, 99999999], "strict": True}, "99999999"),
    ],
)
def test_what_cannot_be_ranked(settings, problem):
    with pytest.raises(DataError, match=problem):
        ranking(**settings)


def test_ris_keeps_every_field_of_every_copy(run):
    rank_ris(run, "out.ris")
    entries = Path("out.ris").read_text("utf-8").split("ER  - \n\n")
    own = [entry.partition("N1  - meshrel rank ")[0] for entry in entries]
    horses, heart, nobody, _, _ = (part.lstrip() for part in RIS.split("ER  -\n"))
    assert own == [heart, f"{horses}VL  - 7\nKW  - Pasture\n", nobody, ""]
    assert "rank 3: not scored, no usable heading or word" in entries[2]

    run("rank", "out.ris", "--seeds", "seed.nbib", "-o", "again.ris")
    assert Path("again.ris").read_text("utf-8").count("meshrel rank") == 3


def test_a_candidates_own_fields_come_before_those_of_other_files(run):
    entry = "TY  - JOUR\nTI  - Horses\nDO  - 10.5555/b\nID  - {0}\nC1  - {0}\nER  - \n"
    files = (
        write("mine.ris", entry.format("mine")),
        "--records",
        write("lib.ris", entry.format("lib")),
    )
    output = run("rank", *files, "--seeds", SEEDS[0], "--format", "ris").stdout
    assert "ID  - mine\nC1  - mine\nC1  - lib\n" in output


def test_a_seed_without_an_id_is_known_by_its_title(run):
    entry = "TY  - JOUR\nTI  - {}\nER  - \n".format
    candidates = write("in.ris", entry("Heart failure in grazing horses.") + entry("Editorial"))
    seeds = write("seeds.ris", entry("Heart Failure in Grazing Horses") + entry("Editorial"))
    result = run("rank", candidates, "--seeds", seeds)
    assert tsv(result.stdout)["id"].to_list() == ["in.ris:4"] and "in.ris:1" in result.stderr


def test_ris_from_other_formats_has_the_headings(run):
    run("rank", *CANDIDATES[:9], "--seeds", SEEDS[0], "-o", "out.ris")
    assert (
        meshrel_cli.load("out.ris")
        .sort("id", "name")
        .equals(meshrel_cli.load(CANDIDATES[:9]).sort("id", "name"))
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["out.ris", "out.csv", "out.xlsx"])
def test_asreview_loads_it(run, name):
    from asreview.data.loader import load_records

    rank_ris(run, name)
    heart, horses, _ = load_records(name, dataset_id="ranked")
    assert heart.title.endswith("=Heart failure in men <65")
    assert (horses.title, horses.doi.lower()) == ("Horses at grass", "10.5555/horses")
    assert horses.abstract.split() == ["Grazing", "horses", "and", "their", "hooves."]
    assert heart.included is None


def test_a_title_is_no_formula(run):
    rank_ris(run, "out.xlsx")
    title = openpyxl.load_workbook("out.xlsx").active["E2"]
    assert (title.value, title.data_type) == ("=Heart failure in men <65", "s")
    rank_ris(run, "out.csv")
    assert (
        next(csv.DictReader(Path("out.csv").read_text("utf-8").splitlines()))["title"][:2] == "'="
    )


def test_the_command(run):
    seeds = write("seeds.txt", "402700\n402702\n")
    arguments = "rank", "-", "--seeds", seeds
    ids = "\n".join(map(str, CANDIDATES))
    found = tsv(run(*arguments, stdin=ids).stdout)
    assert found.columns[:5] == ["rank", "id", "score", "nearest_seed", "title"]
    assert found["id"].equals(ranking()["id"])
    assert "100 candidates by hybrid" in run(*arguments, "--format", "table", stdin=ids).stdout
    assert "is an input" in run(*arguments, "-o", seeds, stdin=ids, code=2).stderr


@pytest.mark.slow
def test_it_finds_a_reviews_relevant_papers_sooner_than_the_mean_score_does(shared):
    from sklearn.metrics import average_precision_score

    cohen = shared / "data" / "cohen2006"
    judged = pl.read_csv(cohen / "judgements.tsv", separator="\t").filter(topic="Triptans")
    text = pl.read_csv(cohen / "text.csv.gz").join(judged, "pmid", "semi")
    labels = dict(judged.select(pl.col("pmid").cast(str), "relevant").rows())
    ours, plain = [], []
    for seed in judged.filter(relevant=1)["pmid"][::25]:
        found = ranking(text, seeds=seed, measure="tfidf")
        ours.append(average_precision_score([labels[i] for i in found["id"]], found["score"]))
        found = meshrel_cli.score(text, against=seed, measure="tfidf").to_frame()
        found = found.filter(pl.col("id_a") != str(seed))
        plain.append(average_precision_score([labels[i] for i in found["id_a"]], found["score"]))
    assert np.mean(ours) > np.mean(plain)
