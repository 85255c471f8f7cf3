"""Figures for groups of different sizes, and for groups that share publications."""

import json

import networkx as nx
import numpy as np
import polars as pl
import pytest
from portfolios import IDS, all_scores, pool, sheet_of
from support import tsv

import meshrel_cli
from meshrel_cli import UsageError
from meshrel_cli.analysis.groups import relatedness
from meshrel_cli.sources.bundled import bundled_records

GROUPS = {"b": range(25), "a": range(20, 45), "c": range(45, 60), "one": [7], "twin": [7]}
PAIRS = [(a, b) for n, a in enumerate(GROUPS) for b in list(GROUPS)[n + 1 :]]
SHEET = sheet_of(GROUPS)


def mean_of(scores, a, b):
    others = [scores[x, y] for x in a for y in b if x != y]
    return np.mean(others) if others else np.nan


def between(table=SHEET, linkage="average", **settings):
    return meshrel_cli.score(table, by="group", frequencies="records", linkage=linkage, **settings)


@pytest.mark.parametrize("measure", ["mts", "soft_cosine", "jaccard", "0.5*salton+0.5*tfidf"])
@pytest.mark.parametrize("pooled_at_once", [None, 2, 9])
def test_average_linkage_is_the_mean_over_different_papers(monkeypatch, measure, pooled_at_once):
    pool(monkeypatch, pooled_at_once)
    scores, found = all_scores(measure), between(measure=measure)
    expected = np.array([[mean_of(scores, a, b) for b in GROUPS.values()] for a in GROUPS.values()])
    np.testing.assert_allclose(found.to_matrix().values, expected, atol=1e-12)
    rows = found.to_frame()
    np.testing.assert_allclose(rows["score"], expected[np.triu_indices(5, 1)], atol=1e-12)
    assert rows.row(-1) == ("one", "twin", None, 1, 1, 1)


@pytest.mark.parametrize("linkage", ["centroid", "average"])
@pytest.mark.parametrize("settings", [{}, {"top": 2}, {"min_score": 0.02}, {"min_score": 2}])
def test_each_pair_has_its_sizes_and_what_it_shares(linkage, settings):
    sheet = pl.concat([SHEET, pl.DataFrame([("99999999", "b", 2000)], SHEET.schema, orient="row")])
    found = between(sheet, linkage, **settings).to_frame()
    assert found.columns == ["id_a", "id_b", "score", "n_a", "n_b", "shared"]
    assert found.is_empty() == (settings == {"min_score": 2})
    for a, b, _, *counts in found.rows():
        assert counts == [len(GROUPS[a]), len(GROUPS[b]), len({*GROUPS[a]} & {*GROUPS[b]})]


@pytest.mark.slow
def test_a_pair_without_a_figure_is_no_link_and_stays_a_row(run):
    SHEET.write_csv("sheet.csv")
    job = "score", "sheet.csv", "--by", "group", "--linkage", "average"
    assert run(*job, "--out", "out").stdout.endswith("one\ttwin\t\t1\t1\t1\n")
    assert run(*job, "--format", "table").stdout.split()[-6:] == ["one", "twin", "n/a", *"111"]
    assert json.loads(run(*job, "--format", "jsonl").stdout.splitlines()[-1])["score"] is None
    best = tsv(run(*job, "--top", 9).stdout)
    assert best.filter(id_a="one")["id_b"].sort().to_list() == ["a", "b", "c"]
    run(*job, "-o", "s.graphml")
    network = nx.read_graphml("s.graphml")
    assert network.number_of_edges() == len(PAIRS) - 1
    assert network.edges["b", "a"]["shared"] == 5
    links = json.loads(run(*job, "--format", "vosviewer").stdout)["network"]["links"]
    assert {"one", "twin"} not in [{link["source_id"], link["target_id"]} for link in links]


@pytest.mark.parametrize(("measure", "years"), [("mts", 3), ("hybrid", 1)])
def test_pivots_by_average_linkage(measure, years):
    scores = all_scores(measure)
    found = meshrel_cli.pivots(SHEET, measure=measure, years=years, linkage="average")
    assert found.linkage == "average" and "average linkage" in found.to_text()
    expected = []
    for id_, group, year in SHEET.rows():
        window = SHEET.filter(pl.col("year").is_between(year - years, year - 1), group=group)
        expected.append(1 - mean_of(scores, [IDS.index(id_)], map(IDS.index, window["pmid"])))
    np.testing.assert_allclose(found.to_frame()["pivot"], expected)


@pytest.mark.slow
def test_random_groups_follow_their_size_only_by_centroids():
    rng, sizes = np.random.default_rng(0), [3] * 150 + [60] * 30
    ids = np.array(bundled_records().ids[::10])
    drawn = [(id_, f"g{n}") for n, size in enumerate(sizes) for id_ in rng.choice(ids, size, False)]
    sheet = pl.DataFrame(drawn, ["pmid", "group"], orient="row")
    growth = {}
    for linkage in ("centroid", "average"):
        rows = between(sheet, linkage).to_frame()
        small, large = (rows.filter(n_a=n, n_b=n)["score"].mean() for n in (3, 60))
        growth[linkage] = large / small
    assert growth["centroid"] > 5 and growth["average"] == pytest.approx(1, abs=0.1)

    # A career is its group in one year, and then five papers more.
    later = [(id_, f"g{n}", 2001) for n in range(len(sizes)) for id_ in rng.choice(ids, 5, False)]
    later = pl.DataFrame(later, ["pmid", "group", "year"], orient="row")
    careers = pl.concat([sheet.with_columns(year=pl.lit(2000, pl.Int64)), later])
    careers = careers.unique(["pmid", "group"], keep="first", maintain_order=True)
    for linkage in growth:
        rows = meshrel_cli.pivots(careers, linkage=linkage).to_frame()
        small, large = (1 - rows.filter(earlier=n)["pivot"].mean() for n in (3, 60))
        growth[linkage] = large / small
    assert growth["centroid"] > 2 and growth["average"] == pytest.approx(1, abs=0.1)


def test_a_sample_leaves_out_a_paper_with_itself_too(monkeypatch):
    twins = pl.DataFrame({"pmid": IDS * 8, "group": np.repeat(list("abcdefgh"), len(IDS))})
    monkeypatch.setattr(relatedness, "_MOST_COMPARED_IN_ALL", 160)
    found = between(twins, measure="jaccard").to_frame()
    truth = mean_of(all_scores("jaccard"), range(60), range(60))
    assert found.columns[2:] == ["score", "sampling_error", "n_a", "n_b", "shared"]
    assert abs(found["score"].mean() - truth) < found["sampling_error"].mean()
    assert found["n_a", "shared"].unique().rows() == [(60, 60)]


@pytest.mark.parametrize("job", [between, meshrel_cli.pivots])
@pytest.mark.parametrize(
    ("size", "linkage", "warns"),
    [(6, "centroid", False), (7, "centroid", True), (7, "average", False)],
)
def test_the_warning_of_uneven_sizes(caplog, job, size, linkage, warns):
    groups = ["small"] * 3 + ["large"] * size
    sheet = pl.DataFrame({"pmid": IDS[: len(groups)], "group": groups, "year": 2000})
    if job is not between:
        later = pl.DataFrame({"pmid": IDS[-2:], "group": ["small", "large"], "year": 2001})
        sheet = pl.concat([sheet, later])
    job(sheet, linkage=linkage)
    assert ("from 3 to 7 publications" in caplog.text) is warns
    assert ("--linkage average" in caplog.text) is warns


@pytest.mark.parametrize(("size", "warns"), [(6, False), (7, True)])
def test_diversity_names_the_figure_that_does_not_follow_size(caplog, size, warns):
    groups = ["alone"] + ["small"] * 3 + ["large"] * size
    meshrel_cli.diversity(pl.DataFrame({"pmid": IDS[: len(groups)], "group": groups}))
    assert ("use mean_relatedness" in caplog.text) is warns


@pytest.mark.parametrize("job", [between, meshrel_cli.pivots])
def test_what_average_linkage_refuses(job):
    with pytest.raises(UsageError, match="Did you mean 'average'"):
        job(SHEET, linkage="avarage")
    with pytest.raises(UsageError, match="gives 1 for a publication with itself"):
        job(SHEET, linkage="average", measure="2*salton").to_frame()
    with pytest.raises(UsageError, match="linkage needs by"):
        meshrel_cli.score(IDS, linkage="average")
