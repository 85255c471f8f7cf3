"""Copies of one record, in the files given and in the library."""

import json

import polars as pl
import pytest
from support import SAMPLE, as_medline, as_table, as_xml, tsv, write

import meshrel_cli
from meshrel_cli.model.records import Record
from meshrel_cli.sources.bundled import bundled_records
from meshrel_cli.sources.store.library import Library

FULL = SAMPLE[1]._replace(doi="10.5555/a", abstract="Old text")
PMID, NAMES = FULL.id, ["Heart Failure", "Humans"]
OPENALEX = json.dumps(
    {"ids": {"pmid": PMID}, "mesh": [{"descriptor_ui": "D006333", "is_major_topic": False}]}
)


@pytest.fixture(params=["given", "imported"])
def merged(request):
    """The id, headings, title and abstract of each publication that these texts come to."""

    def merge(*texts, ids=(PMID,)):
        files = [write(f"{number}.txt", text) for number, text in enumerate(texts)]
        if request.param == "imported":
            meshrel_cli.import_records(files)
        frame = meshrel_cli.load(ids, records=files * (request.param == "given"), text=True)
        parts = pl.col("name").drop_nulls(), pl.col("title", "abstract").first()
        return frame.group_by("id", maintain_order=True).agg(*parts).rows()

    return merge


def test_a_later_copy_replaces_only_what_it_has(merged):
    later = f"pmid,title,abstract\n{PMID},,New text"
    assert merged(as_xml([FULL]), later) == [(PMID, NAMES, "Failing hearts", "New text")]


def test_headings_complete_earlier_text(merged):
    earlier = f"pmid,title,abstract\n{PMID},Mine,My text"
    assert merged(earlier, as_xml([SAMPLE[1]])) == [(PMID, NAMES, "Failing hearts", "My text")]


@pytest.mark.parametrize("order", [1, -1])
def test_copies_are_matched_by_doi(merged, order):
    texts = [as_xml([FULL._replace(abstract=None)]), "id,doi,abstract\nmine,DOI:10.5555/A,My text"]
    found = merged(*texts[::order], ids=["mine", "https://doi.org/10.5555/A", PMID])
    assert found == [(PMID, NAMES, "Failing hearts", "My text")]


def test_two_pmids_with_one_doi_stay_apart(merged, caplog):
    found = merged(as_xml([FULL, FULL._replace(id="7")]), ids=[PMID, 7, FULL.doi])
    assert [row[0] for row in found] == [PMID, "7"]
    assert f"belongs to several records (7, {PMID})" in caplog.text


def test_a_later_export_does_not_erase_the_indexed_copy(merged):
    found = merged(as_xml([FULL]), as_xml([Record(PMID, title="New")]))
    assert found == [(PMID, NAMES, "New", "Old text")]


def test_two_ids_of_one_file_with_one_doi_stay_apart(merged):
    table = "id,doi,descriptor\nA,10.5555/s,Asthma\nB,10.5555/s,Humans"
    assert [row[:2] for row in merged(table, ids=["A", "B"])] == [
        ("A", ["Asthma"]),
        ("B", ["Humans"]),
    ]


@pytest.mark.parametrize(
    ("later", "warns"),
    [("Failing hearts.,", False), ("Wheezing children,", True), ("Failing hearts,10.5555/b", True)],
)
def test_copies_that_disagree_are_named(merged, caplog, later, warns):
    merged(as_xml([FULL]), f"pmid,title,doi\n{PMID},{later}")
    assert (f"different DOIs or titles: {PMID}" in caplog.text) == warns


def test_rows_of_two_frames_without_ids_stay_apart():
    a, b = (pl.DataFrame({"title": [t], "abstract": [t]}) for t in ("Asthma", "Failing hearts"))
    assert meshrel_cli.score(a, against=b, measure="tfidf").to_frame()["score"].to_list() == [0]


def test_a_title_alone_is_completed_for_a_text_measure():
    both = [FULL, SAMPLE[0]._replace(abstract="Old text")]
    meshrel_cli.import_records(write("whole.xml", as_xml(both)))
    titles = write("titles.csv", "pmid,title\n" + "".join(f"{r.id},{r.title}\n" for r in both))
    by_file, by_id = (
        meshrel_cli.score(given, measure="tfidf").to_frame().item(0, "score")
        for given in (titles, [record.id for record in both])
    )
    assert by_file == by_id > 0


def test_an_update_file_replaces_and_deletes_copies_of_any_kind(merged):
    update = as_xml(
        [Record(PMID, title="New")], "<DeleteCitation><PMID>90000001</PMID></DeleteCitation>"
    )
    found = merged(as_medline(SAMPLE), update, ids=[PMID, 90000001])
    assert found == [(PMID, [], "New", None)]


@pytest.mark.parametrize(
    "later",
    [OPENALEX, "TY  - JOUR\nDB  - Embase\nDO  - 10.5555/a\nKW  - gout\nER  - "],
    ids=["OpenAlex", "Emtree"],
)
def test_stand_ins_give_way_to_nlms_headings(merged, later):
    assert merged(as_xml([FULL]), later)[0][1] == NAMES


def test_the_number_merged_is_reported(run):
    files = write("h.tsv", as_table(SAMPLE)), write("m.nbib", as_medline([*SAMPLE[:2], SAMPLE[0]]))
    stderr = run("score", *files).stderr
    assert "m.nbib: 1 repeated id merged" in stderr and "Merged 2 records" in stderr
    assert "m.nbib: merged 2 records" in run("import", *files).stderr


def test_a_merged_record_is_searched_once(services):
    own = "TY  - JOUR\nDO  - 10.5555/a\nDB  - Embase\nKW  - human\nER  - "
    meshrel_cli.import_records(write("own.ris", own))
    assert meshrel_cli.similar(401440).to_frame()["id_b"].to_list() == ["10.5555/a"]
    services.add([FULL])
    meshrel_cli.load(PMID)
    assert meshrel_cli.similar(401440).to_frame()["id_b"].to_list() == [PMID]


def test_a_record_that_pubmed_lacks_keeps_its_text(services):
    meshrel_cli.import_records(write("t.csv", "pmid,title\n90000009,Mine"))
    for _ in range(2):
        assert meshrel_cli.load(90000009, text=True)["title"].to_list() == ["Mine"]
    assert len(services.requests) == 2 * 3  # an empty reply is doubted, and is not kept


def test_numbers_under_a_vague_name_are_not_looked_up(run, services):
    stderr = run("score", write("t.csv", "id,title\n401440,One\n2,Two"), code=1).stderr
    assert "no usable heading: 401440, 2" in stderr and not services.requests


def test_heading_measures_never_load_abstracts(monkeypatch):
    meshrel_cli.import_records(write("r.xml", as_xml([FULL, SAMPLE[0]])))
    seen = []
    real = pl.LazyFrame.collect

    def collect(frame, *arguments, **options):
        result = real(frame, *arguments, **options)
        seen.extend(result["abstract"].drop_nulls() if "abstract" in result.columns else [])
        return result

    monkeypatch.setattr(pl.LazyFrame, "collect", collect)
    meshrel_cli.score([PMID, 90000001], measure="jaccard").to_frame()
    meshrel_cli.similar(PMID, measure="jaccard")
    assert not seen
    assert Library().find([PMID], ["abstract"]).frame["abstract"].item() == "Old text" and seen


def test_a_function_gets_the_abstract():
    meshrel_cli.define("length", lambda a, b: [[len(x)] * len(b) for x in a["abstract"]])
    meshrel_cli.import_records(write("r.xml", as_xml([FULL, FULL._replace(id="7", doi=None)])))
    assert meshrel_cli.score([PMID, 7], measure="length").to_frame()["score"].item() == 8
    assert meshrel_cli.similar(PMID, measure="length").to_frame()["score"].item() == 8


def test_the_bundled_records_have_titles_and_no_abstracts():
    frame = bundled_records().frame
    assert frame["abstract"].null_count() == frame.height > 100 * frame["title"].null_count()


def test_openalexs_lost_major_flags_are_pointed_out(run, services):
    services.add(SAMPLE)
    arguments = "score", write("works.json", OPENALEX), 401440
    assert "OpenAlex" not in run(*arguments, "--measure", "salton(w=1)").stderr
    assert "Pass --refresh" in run(*arguments).stderr and not services.requests
    refreshed = run(*arguments, "--refresh")
    assert "OpenAlex" not in refreshed.stderr
    assert tsv(refreshed.stdout).equals(tsv(run("score", PMID, 401440).stdout))


def test_refresh_fetches_the_abstracts_that_the_bundle_lacks(run, services):
    ids = bundled_records().ids[:2]
    services.add(SAMPLE[0]._replace(id=id_, abstract="Same text") for id_ in ids)
    score = "score", *ids, "--measure", "tfidf"
    assert "No abstracts come with 2 bundled records" in run(*score).stderr
    assert tsv(run(*score, "--refresh").stdout)["score"].to_list() == pytest.approx([1])


@pytest.mark.parametrize(("name", "headings"), [("joined.xml", 2), ("pubmed25n1300.xml", 0)])
def test_within_one_xml_file_only_an_update_erases_headings(name, headings):
    copies = as_xml([SAMPLE[1], SAMPLE[1]._replace(headings=[])])
    assert meshrel_cli.load(write(name, copies)).height == headings
