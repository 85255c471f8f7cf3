"""The figures for groups, against plain means over the full matrix of scores."""

import json
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import openpyxl
import polars as pl
import pytest
from portfolios import IDS, all_scores, pool, sheet_of
from support import SAMPLE, as_xml, tsv, write, write_vectors

import meshrel_cli
from meshrel_cli import DataError, UsageError
from meshrel_cli.analysis.groups import pivots, portfolio, relatedness
from meshrel_cli.terms import matrix

GROUPS = {"b": range(25), "a": range(20, 45), "c": range(45, 59), "one": [59]}
SHEET = sheet_of(GROUPS)
MEASURES = [
    *("mts", "soft_cosine", "salton(qualifiers=true)", "jaccard", "lineage_cosine", "hybrid"),
    *("tfidf", "vectors(file=v.tsv)", "0.4*soft_cosine+0.6*tfidf", "0.5*mts+0.5*salton"),
]
NAMES = ["007", "7", "1e3", "=1+1", "<b>&amp;</b>", '$^ "x", y', "NA", "Ünal; A"]


@pytest.fixture(autouse=True)
def vectors():
    write_vectors("v.tsv", IDS)


def related(scores, a, b):
    means = [scores[np.ix_(x, y)].mean() for x, y in ((a, b), (a, a), (b, b))]
    return means[0] / np.sqrt(means[1] * means[2])


def between(table=SHEET, **settings):
    return meshrel_cli.score(table, by="group", frequencies="records", **settings)


@pytest.mark.parametrize("measure", ["mts", "hybrid", "vectors(file=v.tsv)"])
def test_diversity(measure):
    scores, found = all_scores(measure), meshrel_cli.diversity(SHEET, measure=measure).to_frame()
    assert found["group"].to_list() == list(GROUPS)
    for row in found.head(3).iter_rows(named=True):
        own = scores[np.ix_(*[GROUPS[row["group"]]] * 2)]
        assert row["mean_relatedness"] == pytest.approx(own[np.triu_indices(len(own), 1)].mean())
        assert row["rao_stirling"] == pytest.approx(1 - own.mean())
        assert row["true_diversity"] == pytest.approx(1 / own.mean())
        assert row["rao_stirling_low"] < row["rao_stirling"] < row["rao_stirling_high"]
        assert (row["publications"], row["coverage"], row["sampling_error"]) == (len(own), 1, 0)
    assert found.row(3)[:7] == ("one", 1, None, None, None, 1, 1)


@pytest.mark.parametrize(("measure", "years"), [("mts", 3), ("hybrid", 1), ("soft_cosine", 9)])
def test_pivots(measure, years):
    scores = all_scores(measure)
    found = meshrel_cli.pivots(SHEET, measure=measure, years=years).to_frame()
    assert found["id", "group", "year"].rows() == SHEET.rows()
    for group, id_, year, count, pivot, _, note, *_ in found.iter_rows():
        window = SHEET.filter(pl.col("year").is_between(year - years, year - 1), group=group)
        earlier = [IDS.index(each) for each in window["pmid"]]
        assert count == len(earlier)
        if earlier:
            assert pivot == pytest.approx(1 - related(scores, [IDS.index(id_)], earlier))
        else:
            assert (pivot, note) == (None, "no earlier work")


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("pooled_at_once", [None, 1, 9])
def test_relatedness(monkeypatch, measure, pooled_at_once):
    pool(monkeypatch, pooled_at_once)
    scores, found = all_scores(measure), between(measure=measure)
    expected = [[related(scores, a, b) for b in GROUPS.values()] for a in GROUPS.values()]
    np.testing.assert_allclose(found.to_matrix().values, expected, rtol=1e-10)
    assert found.to_frame().columns == ["id_a", "id_b", "score", "n_a", "n_b", "shared"]
    np.testing.assert_allclose(found.to_frame()["score"], np.array(expected)[np.triu_indices(4, 1)])


@pytest.mark.slow
@pytest.mark.parametrize("measure", ["mts", "soft_cosine", "mts(similarity=lin)"])
def test_with_a_term_matrix_too_large_to_hold_whole(monkeypatch, measure):
    expected = between(measure=measure).to_matrix().values
    monkeypatch.setattr(matrix, "_LARGEST_WHOLE", 0)
    monkeypatch.setattr("meshrel_cli.terms.space._MOST_TERMS_IN_A_SMALL_JOB", 0)
    for small in (2_000, 0):
        monkeypatch.setattr("meshrel_cli.kernels._MOST_PAIRS_IN_A_SMALL_JOB", small)
        np.testing.assert_allclose(between(measure=measure).to_matrix().values, expected)


def test_top_and_several_measures():
    values, names = between().to_matrix().values - np.eye(4), list(GROUPS)
    found = between(top=1, measure=["soft_cosine", "mts"]).to_frame()
    assert found["id_a", "id_b"].rows() == [
        (names[a], names[b]) for a, b in enumerate(values.argmax(axis=1))
    ]
    assert found.columns[4:] == ["n_a", "n_b", "shared"]


@pytest.mark.slow
def test_sampling_is_announced_and_its_errors_are_about_right(monkeypatch, caplog):
    sheet = pl.DataFrame({"pmid": range(409800, 410800)}).with_columns(
        group=(pl.col("pmid") % 10).cast(str), year=2000 + pl.col("pmid") // 10 % 2
    )
    jobs = [
        (lambda: meshrel_cli.diversity(sheet), "mean_relatedness"),
        (lambda: meshrel_cli.pivots(sheet), "pivot"),
        (lambda: between(sheet, measure="mts"), "score"),
    ]
    exact = [job().to_frame()[column] for job, column in jobs]
    assert "sample" not in caplog.text
    monkeypatch.setattr(relatedness, "_MOST_COMPARED_IN_ALL", 300)
    monkeypatch.setattr(pivots, "_FEWEST_SAMPLED", 2)
    for (job, column), truth in zip(jobs, exact, strict=True):
        caplog.clear()
        with monkeypatch.context() as patch:
            if column != "score":
                patch.setattr(portfolio, "_MOST_PAIRS", 10 * 45**2)
                patch.setattr(portfolio, "_FEWEST_SAMPLED", 2)
            found = job().to_frame()
        errors = ((found[column] - truth) / found["sampling_error"]).drop_nulls()
        assert 0.4 < np.sqrt((errors**2).mean()) < 1.6
        assert "random sample" in caplog.text
    monkeypatch.setattr("meshrel_cli.kernels._MOST_PAIRS_IN_A_SMALL_JOB", 0)
    assert "sampling_error" not in between(sheet, measure="soft_cosine").to_frame().columns


def test_overlapping_groups_are_sampled_fairly_or_not_at_all(monkeypatch):
    twins = pl.DataFrame({"pmid": IDS * 8, "group": np.repeat(list("abcdefgh"), len(IDS))})
    monkeypatch.setattr(portfolio, "_MOST_PAIRS", 200)
    monkeypatch.setattr(portfolio, "_FEWEST_SAMPLED", 10)
    np.testing.assert_allclose(between(twins, measure="jaccard").to_frame()["score"], 1)
    monkeypatch.setattr(portfolio, "_FEWEST_SAMPLED", 100)
    monkeypatch.setattr(relatedness, "_MOST_COMPARED_IN_ALL", 160)
    found = between(twins, measure="jaccard").to_frame()
    assert abs(found["score"].mean() - 1) < found["sampling_error"].mean()


def test_the_year_is_the_sheets_also_where_the_group_is_the_records():
    sheet = pl.DataFrame({"pmid": [402600, 402601], "year": [2001, None]})
    found = meshrel_cli.pivots(sheet, by="journal", years=30).to_frame()
    assert found["group", "year", "earlier"].rows() == [("Mil Med", 2001, 1), ("Mil Med", 1977, 0)]


def test_a_sample_has_no_repeats():
    assert len(set(portfolio.sampled(100, 60))) == 60


def test_what_is_missing_gives_empty_values_and_a_warning(run):
    undated = write("undated.xml", as_xml([SAMPLE[0]._replace(year=None)]))
    sheet = (
        "pmid,group,year\n401440,a,\n401441,a,1980\n90000001,a,\n99999999,a,1980\n401690,,1980\n"
    )
    arguments = write("sheet.csv", sheet), "--records", undated
    result = run("pivots", *arguments)
    found = tsv(result.stdout)
    assert found["year"].to_list() == [1977, 1980, None, 1980, 1980]
    assert found["note"].to_list() == ["no earlier work", None, "no year", "not found", "no group"]
    assert found["pivot"].is_null().to_list() == [True, False, True, True, True]
    assert "no year: 90000001" in result.stderr and "blank group: 401690" in result.stderr

    found = tsv(run("diversity", *arguments).stdout)
    assert found["group", "publications", "scored", "coverage"].rows() == [
        ("a", 4, 3, 0.75),
        (None, 1, 1, 1),
    ]
    assert found["rao_stirling"][1] is None and found["rao_stirling_low"].is_null().all()
    write("sheet.csv", "pmid,group\n401440,a\n401690,\n")
    assert "blank group" in run("diversity", "sheet.csv", "--strict", code=1).stderr


@pytest.mark.parametrize("job", [meshrel_cli.diversity, meshrel_cli.pivots, between])
@pytest.mark.parametrize("measure", ["bm25", "mts(lambda=distance)", "2*salton"])
def test_a_measure_whose_self_score_is_not_one(job, measure):
    with pytest.raises(UsageError, match="gives 1 for a publication with itself"):
        job(SHEET, measure=measure).to_frame()


def test_one_self_score_that_is_not_one(monkeypatch):
    monkeypatch.setattr(portfolio, "_CHECKED_FIRST", 1)
    minor = SAMPLE[1]._replace(headings=[h._replace(major=False) for h in SAMPLE[1].headings])
    sheet = pl.DataFrame({"pmid": ["90000001", "90000002"], "group": "a"})
    records = write("records.xml", as_xml([SAMPLE[0], minor]))
    with pytest.raises(UsageError, match="gives 0 for 90000002"):
        meshrel_cli.diversity(sheet, measure="mts(w=slim)", records=records)


@pytest.mark.parametrize(
    "sheet",
    [
        "id\tgroup\n90000001\ta\n90000002\ta\n90000002\tb\n90000003\tb\n90000003\tb\n",
        "Group;DOI\na;10.5555/1\na;https://doi.org/10.5555/2\nb;10.5555/2\nb;10.5555/3\n",
        "PMID,DOI,Title,group\n,10.5555/1,,a\n90000002,,Failing hearts, b | a\n90000003,,,b|\n",
    ],
)
def test_sheets(sheet):
    with_dois = [record._replace(doi=f"10.5555/{record.id[-1]}") for record in SAMPLE]
    records = write("records.xml", as_xml(with_dois))
    found = meshrel_cli.pivots(write("sheet.csv", sheet), records=records, split="|").to_frame()
    assert sorted(found["group", "id", "year", "earlier"].rows()) == [
        ("a", "90000001", 2001, 0),
        ("a", "90000002", 2002, 1),
        ("b", "90000002", 2002, 0),
        ("b", "90000003", 2003, 1),
    ]


def test_two_encodings_of_one_letter_are_one_name():
    sheet = pl.DataFrame({"pmid": IDS[:2], "group": ["M\u00fcller", "Mu\u0308ller"]})
    assert meshrel_cli.diversity(sheet).to_frame()["publications"].to_list() == [2]


def test_groups_from_lists_journals_and_a_column_named_like_headings():
    lists = pl.DataFrame({"id": IDS[:3], "subject": [["x;y", "z"], ["z"], []]})
    found = meshrel_cli.diversity(lists, by="subject").to_frame()
    assert found["group", "scored"].rows() == [("x;y", 1), ("z", 2), (None, 1)]
    found = meshrel_cli.diversity(write("records.xml", as_xml(SAMPLE)), by="journal").to_frame()
    assert found["group", "scored"].rows() == [("J Test", 2), ("J Vet", 1)]


@pytest.mark.parametrize(
    ("sheet", "problem"),
    [
        ("pmid,groups\n401440,a\n", "Did you mean 'groups'"),
        ("401440\n401441\n", "no table"),
        ("pmid,group\n", "no rows"),
        ("pmid,group\n401440,a\n4O1441,a\n", "line 3"),
        ("id,pmid_clean,group\n401440,401441,a\n", "may not hold PMIDs"),
        ("pmid,group,year\n401440,a,2001\n401440,a,2002\n", "two different years"),
        ("pmid,group\n99999999,a\n", "no publication has both"),
    ],
)
def test_bad_sheets(sheet, problem):
    with pytest.raises(DataError, match=problem):
        meshrel_cli.diversity(write("sheet.csv", sheet))


@pytest.mark.slow
def test_names_stay_text_in_every_output(run):
    sheet = pl.DataFrame({"pmid": IDS[:48], "group": NAMES * 6, "year": range(2000, 2048)})
    sheet.write_csv("sheet.csv")
    run("diversity", "sheet.csv", "-o", "d.xlsx", "--out", "out")
    cells = openpyxl.load_workbook("d.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]
    run("pivots", "sheet.csv", "--years", 9, "-o", "p.parquet", "--out", "out")
    assert pl.read_parquet("p.parquet")["group"].equals(sheet["group"])
    by_group = "score", "sheet.csv", "--by", "group", "--top", 2
    run(*by_group, "-o", "s.graphml", "--out", "out")
    assert dict(nx.read_graphml("s.graphml").nodes(data="publications")) == dict.fromkeys(NAMES, 6)
    network = json.loads(run(*by_group, "--format", "vosviewer").stdout)["network"]
    # VOSviewer would take 007 and 7 for one number.
    assert [(i["id"], i["label"]) for i in network["items"]] == [(f"#{n}", n) for n in NAMES]
    assert "\n'=1+1," in run(*by_group, "--format", "csv").stdout
    for command in (["diversity", "sheet.csv"], ["pivots", "sheet.csv"], by_group):
        assert all(name in run(*command, "--format", "table").stdout for name in NAMES[3:5])
    assert {path.name for path in Path("out").iterdir()} == {
        f"{name}.{kind}"
        for name in ("diversity", "pivots", "relatedness")
        for kind in ("tsv", "png", "svg")
    }


@pytest.mark.slow
def test_plots_of_nothing_and_an_input_in_the_folder(run):
    write("diversity.tsv", "pmid\tgroup\n401440\ta\n401441\tb\n")
    for command in ("diversity", "pivots", "score"):
        run(command, "diversity.tsv", "--by", "group", "--out", "out")
    assert "is an input" in run("diversity", "diversity.tsv", "--out", ".", code=2).stderr
    assert "Add --by" in run("score", "diversity.tsv", "--out", "out", code=2).stderr


def test_pooled_groups_check_the_self_score_of_every_publication(monkeypatch):
    monkeypatch.setattr("meshrel_cli.analysis.groups.relatedness.is_large_job", lambda *_: True)
    table = pl.DataFrame({"id": [f"p{n}" for n in range(150)], "group": ["a", "b"] * 75})
    table = table.with_columns(title=pl.Series(["Gout"] * 149 + ["42"]))
    monkeypatch.setattr(  # only the last publication has the first word, "42"
        "meshrel_cli.measures.scorers.sparse.scorer.SparseDot.pairs",
        lambda self, encoded, a, b: np.where(encoded.left[a][:, [0]].toarray().ravel(), 0.5, 1),
    )
    with pytest.raises(meshrel_cli.UsageError, match=r"gives 0\.5 for p149"):
        meshrel_cli.score(table, by="group", measure="tfidf").to_frame()


@pytest.mark.slow
def test_a_name_that_xml_forbids_leaves_the_figures_valid(run):
    rows = [f"{id_},{'AB'[n % 2]}\ufffe\uffff\x01,{2000 + n}\n" for n, id_ in enumerate(IDS[:6])]
    write("t.csv", "pmid,group,year\n" + "".join(rows))
    for command in ("diversity", "pivots", "score"):
        run(command, "t.csv", "--by", "group", "--out", "out")
    roots = [ElementTree.parse(path).getroot().tag for path in Path("out").glob("*.svg")]
    assert roots == ["{http://www.w3.org/2000/svg}svg"] * 3
