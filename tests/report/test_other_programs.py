"""Files that ASReview and VOSviewer really read."""

import json
from pathlib import Path

import polars as pl
import pytest
from support import write

import meshrel_cli
from meshrel_cli.report.formats import networks
from meshrel_cli.report.formats.ris import _author, _pmid_in, entry_for

MIXED = """\
TY  - JOUR
T1  - Gout in bakers
N2  - Bakers get gout.
A1  - Old, Olive
ER  -

TY  - JOUR
TI  -
T1  - Gout in sailors
AB  - Sailors get gout.
AB  - So do cooks.
ER  -

TY  - JOUR
TI  - Gout in kings
N2  - Kings get gout.
ER  -
"""
TABLE = "id,pmid,title,abstract,authors\n1,,Gout in monks,Monks get gout.,Doe AB; Roe C\n"
TABLE += "2,90000007,Gout in poets,Poets get gout.,\n"
BLANK = dict.fromkeys(["title", "abstract", "year", "journal", "doi", "authors", "keywords"])
BLANK |= dict.fromkeys(["volume", "issue", "pages"])


def ranked_ris():
    files = [write("mixed.ris", MIXED), write("table.csv", TABLE)]
    seeds = write("seeds.csv", "doi,title\n10.5555/s,Gout")
    meshrel_cli.rank(files, seeds=seeds).write("out.ris")
    return Path("out.ris").read_text("utf-8")


@pytest.mark.slow
def test_asreview_finds_the_text_of_mixed_sources():
    from asreview.data.loader import load_records

    ranked_ris()
    found = {r.title: (r.abstract, r.authors) for r in load_records("out.ris", dataset_id="x")}
    assert found == {
        "Gout in bakers": ("Bakers get gout.", ["Old, Olive"]),
        "Gout in sailors": ("Sailors get gout. So do cooks.", []),
        "Gout in kings": ("Kings get gout.", []),
        "Gout in monks": ("Monks get gout.", ["Doe, A.B.", "Roe, C."]),
        "Gout in poets": ("Poets get gout.", []),
    }


def test_only_a_pmid_reads_back_as_one():
    assert "ID  - 2\n" in ranked_ris()
    again = meshrel_cli.rank("out.ris", seeds="seeds.csv").to_frame()
    assert again.drop_nulls("pmid")["title", "pmid"].rows() == [("Gout in poets", "90000007")]


@pytest.mark.parametrize("pmid", [None, "90000007"])
@pytest.mark.parametrize(
    "copies",
    [
        [],
        [[("AN", "3")]],
        [[("DB", "Embase"), ("AN", "2001234")]],
        [[("DB", "Scopus")]],
        [[("DB", "CINAHL"), ("AN", "1234567")], [("DB", "MEDLINE")]],
        [[("ID", "1234567")], [("DB", "Ovid MEDLINE")]],
    ],
)
def test_an_entry_reads_back_with_its_publications_pmid(copies, pmid):
    entry = entry_for(BLANK | {"id": "pmid-3", "pmid": pmid}, copies, {})
    assert _pmid_in(entry) == pmid
    assert all(value in str(entry) for copy in copies for _, value in copy)


def test_authors_are_written_as_ris_has_them():
    names = ["Doe AB", "van der Berg J-P", "Doe, AB", "Doe A. B.", "Doe AB Jr", "Ünal Ö"]
    assert list(map(_author, names)) == [
        *("Doe, A.B.", "van der Berg, J.-P.", "Doe, A.B.", "Doe, A.B.", "Doe, A.B., Jr"),
        "Ünal, Ö.",
    ]
    unchanged = ["Doe, Jo", "Jo Doe", "The Gout Study Group", "WHO", "Doe, John A."]
    assert list(map(_author, unchanged)) == unchanged


def test_records_without_text_get_a_warning(run):
    arguments = "rank", 402601, 99999998, 99999999, "--seeds", 402700, "-o", "out.ris"
    assert "2 records have no title or abstract" in run(*arguments).stderr


def network_of(result):
    result.write("net.json")
    return json.loads(Path("net.json").read_text())["network"]


def papers(ids, **columns):
    return pl.DataFrame({"id": ids, "title": [f"Gout in {n}00" for n in range(len(ids))]} | columns)


@pytest.mark.parametrize("odd", ["01", "2.10", "1e3", "0x1F"])
def test_vosviewer_gets_no_id_that_it_would_change(odd):
    table = papers(list("abc"), group=[odd, "a", f"#{odd}"])
    network = network_of(meshrel_cli.score(table, by="group", measure="tfidf"))
    ids = [item["id"] for item in network["items"]]
    assert ids == [f"#{id_}" for id_ in table["group"]]
    assert {link[end] for link in network["links"] for end in ("source_id", "target_id")} == {*ids}


def test_vosviewer_gets_null_for_a_missing_year():
    table = papers(list("abc"), year=[2001, None, 2003])
    network = network_of(meshrel_cli.score(table, measure="tfidf"))
    assert [item["scores"]["Year"] for item in network["items"]] == [2001, None, 2003]


def test_what_vosviewer_would_refuse_is_written_with_a_warning(run):
    for table, reason in (
        ("a,Gout\nb,Gout", "under 3"),
        ("a,Gout\nb,Flu\nc,Acne", "without links"),
    ):
        path = write("t.csv", f"id,title\n{table}")
        result = run("score", path, "--measure", "tfidf", "--format", "vosviewer")
        assert reason in result.stderr
        assert len(json.loads(result.stdout)["network"]["items"]) == table.count(",")


def test_a_map_of_two_has_all_its_files(run):
    assert "under 3 items" in run("map", 401441, 401690, "--out", "map").stderr
    assert len(json.loads(Path("map/vosviewer.json").read_text())["network"]["items"]) == 2


def test_topics_beyond_vosviewers_limit_share_a_cluster(monkeypatch):
    monkeypatch.setattr(networks, "_MOST_CLUSTERS", 2)
    table = papers(list("abcdefg"), title=["Gout", "Gout", "Flu", "Flu", "Acne", "Acne", "Mumps"])
    network = network_of(meshrel_cli.map(table, measure="tfidf"))
    assert sorted(item["cluster"] for item in network["items"]) == [1, 1, 2, 2, 2, 2, 2]
    assert network["clusters"][1:] == [{"cluster": 2, "label": "Other topics"}]
