"""`import` and `similar`."""

import gzip
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from polars.testing import assert_frame_equal
from support import KILLED_AT_RENAME, SAMPLE, VARIANTS, as_xml, records_in, tsv, write

import meshrel_cli
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications.xml import nlm_layout, pubmed
from meshrel_cli.measures.scorers.bags.scorer import BagScorer
from meshrel_cli.model.records import Record, entries_of
from meshrel_cli.search import by_bounds
from meshrel_cli.sources.bundled import bundled_records
from meshrel_cli.sources.store.library import Library

REAL = records_in(bundled_records().frame[5_000:5_240])
IDS = [record.id for record in REAL]


def deleting(*ids):
    return f"<DeleteCitation>{''.join(f'<PMID>{id_}</PMID>' for id_ in ids)}</DeleteCitation>"


@pytest.fixture
def files():
    """Two baseline files, then an update that replaces one record and deletes another."""
    texts = (
        as_xml(REAL[:120]),
        as_xml(REAL[120:]),
        as_xml([REAL[9]._replace(id=IDS[0])], deleting(IDS[1])),
    )
    return [write(f"{n}.xml.gz", gzip.compress(text.encode())) for n, text in enumerate(texts)]


def assert_like_score(queries, files, **options):
    found = meshrel_cli.similar(queries, top=6, **options).to_frame()
    expected = meshrel_cli.score(queries, against=files, top=6, **options).to_frame()
    assert_frame_equal(found[:, :3], expected, abs_tol=1e-12)


def stored():
    return {path: path.read_bytes() for path in Path("home/library").iterdir()}


def test_later_records_replace_earlier_ones_and_deletions_apply(run, files):
    assert "Imported 241 records and 1 deletion from 3 files" in run("import", *files).stderr
    result = run("score", IDS[0], IDS[1], IDS[9])
    assert tsv(result.stdout).rows() == [(IDS[0], IDS[9], 1)]
    assert f"not found: {IDS[1]}" in result.stderr
    run("import", write("again.xml", as_xml(REAL[1:2])))
    assert Library().find(IDS[1:2]).existing().ids == IDS[1:2]


def test_the_highest_version_holds_across_files():
    versions = [SAMPLE[0]._replace(version=n, title=f"v{n}") for n in (2, 1)]
    meshrel_cli.import_records([write(f"{r.title}.xml", as_xml([r])) for r in versions])
    assert Library().find([SAMPLE[0].id]).frame["title"].to_list() == ["v2"]


def test_importing_again_changes_nothing(run, files):
    run("import", *files)
    before = stored()
    assert "0 files; 3 had been imported before" in run("import", *reversed(files)).stderr
    assert stored() == before


def test_a_bad_file_stops_the_import_after_those_before_it(run, files):
    bad = write("bad.xml.gz", files[1].read_bytes()[:-50])
    assert "bad.xml.gz" in run("import", files[0], bad, files[2], code=1).stderr
    assert [shard.rows for shard in Library().shards()] == [120]


@pytest.mark.slow
def test_a_killed_import_resumes(files):
    meshrel_cli.import_records(files)
    expected = Library().find(IDS).frame
    script = KILLED_AT_RENAME + "meshrel_cli.import_records(sys.argv[2:])"
    for point, finished in [(2, 0), (3, 0), (5, 1), (8, 1), (9, 2)]:
        shutil.rmtree("home")
        assert subprocess.run([sys.executable, "-c", script, str(point), *files]).returncode < 0
        assert meshrel_cli.import_records(files)["skipped"].sum() == finished
        assert Library().find(IDS).frame.equals(expected) and len(stored()) == 4


@pytest.mark.parametrize("measure", VARIANTS)
@pytest.mark.long
def test_similar_is_exact_for_every_measure(files, monkeypatch, measure):
    monkeypatch.setattr(by_bounds, "_CANDIDATES_AT_ONCE", 50)
    meshrel_cli.import_records(files)
    for small in (100_000, 0):
        monkeypatch.setattr("meshrel_cli.scoring.similar._MOST_IN_A_SMALL_SEARCH", small)
        assert_like_score([IDS[30], "401440", IDS[9]], files, measure=measure)


@pytest.mark.long
def test_nothing_stale_is_served(files):
    meshrel_cli.import_records(files[:1])
    assert_like_score(IDS[9], files[:1])
    meshrel_cli.import_records(files)
    vocabulary = write("v.csv", "child,parent\nD006801,top\nD000818,top\nD000328,D006801")
    for options in (
        {},
        {"measure": "soft_cosine(w=1)"},
        {"frequencies": "records"},
        {"frequencies": files[0]},
        {"vocabulary": vocabulary},
        {},
    ):
        assert_like_score(IDS[30], files, records=files, **options)
    assert_like_score("401440", files, frequencies="records")
    assert len(list(Path("home/index").iterdir())) == 1


def test_norms_are_kept_on_disk(files, monkeypatch):
    meshrel_cli.import_records(files)
    first = meshrel_cli.similar(IDS[9]).to_frame()
    monkeypatch.setattr(BagScorer, "store", lambda *_: pytest.fail("made again"))
    assert meshrel_cli.similar(IDS[9]).to_frame().equals(first)


def test_lookups_join_the_library_without_a_new_index_of_the_imports(files, services):
    meshrel_cli.import_records([*files, write("late.xml", as_xml([Record("90000002")]))])
    services.add([REAL[30]._replace(id="90000001"), REAL[30]._replace(id="90000002")])
    meshrel_cli.similar(IDS[30])
    [index] = Path("home/index").iterdir()
    built = index.stat().st_mtime_ns
    assert meshrel_cli.similar(90000001, top=1).to_frame()["id_b"].to_list() == [IDS[30]]
    meshrel_cli.load(90000002, refresh=True)
    assert meshrel_cli.similar(IDS[30], top=2).to_frame()["id_b"].to_list() == [
        "90000001",
        "90000002",
    ]
    assert index.stat().st_mtime_ns == built


@pytest.mark.slow
def test_look_ups_are_searched_beside_the_bundled_records(run, services):
    services.add([REAL[30]._replace(id=id_) for id_ in ("90000001", "90000002")])
    for query, nearest in [(90000001, [IDS[30]]), (90000002, [IDS[30], "90000001"])]:
        result = run("similar", query, "--top", len(nearest))
        assert tsv(result.stdout)["id_b"].to_list() == nearest
    assert "30,000 publications in the bundled records and those looked up" in result.stderr
    assert "meshrel import" in result.stderr


def test_records_without_ids_from_two_files_of_one_name():
    for heading in ("Lung", "Heart"):
        meshrel_cli.import_records(write("export.ris", f"TY  - JOUR\nKW  - {heading}\nER  - \n"))
    assert meshrel_cli.similar(401440).to_frame().height == 2


def test_importing_again_with_the_right_vocabulary():
    vocabulary = write("v.csv", "child,parent\nTCP/IP,\nTCP,")
    papers = write("p.csv", "id,terms\na,TCP/IP\nb,TCP")
    meshrel_cli.import_records(papers)
    meshrel_cli.import_records(papers, vocabulary=vocabulary)
    assert meshrel_cli.score(["a", "b"], vocabulary=vocabulary).to_frame()["score"].item() == 0


def test_ids_that_are_not_pmids(run):
    run(
        "import",
        write("t.csv", "id,title,mesh\nb,[red]B,Humans\na,A,Humans\n10,,Humans\n9,,Humans"),
    )
    found = tsv(run("similar", 401440).stdout)
    assert found["id_b"].to_list() == ["9", "10", "a", "b"]
    assert "[red]B" in run("similar", 9, "--format", "table").stdout
    assert tsv(run("similar", "a", "--top", 1).stdout)["id_b"].to_list() == ["9"]


def test_an_empty_library_means_the_bundled_records(run):
    result = run("similar", 401440, 99999999, "--top", 3, "--measure", "salton")
    expected = meshrel_cli.score(401440, against=bundled_records().ids, top=3, measure="salton")
    assert_frame_equal(tsv(result.stdout)[:, :3], expected.to_frame())
    assert "septal" in result.stdout and "bundled records" in result.stderr
    assert "not found: 99999999" in result.stderr
    assert "usable headings" in run("similar", 99999999, code=1).stderr
    run("similar", 401440, "--measure", "mts", "--measure", "salton", code=2)


def both_readers(text):
    source = InputFile("xml", text.encode())
    return nlm_layout.read_entries(source), entries_of(pubmed.read(source, Conventions()))


def test_the_fast_xml_reader_agrees_with_the_plain_one(monkeypatch):
    monkeypatch.setattr(nlm_layout, "_CHUNK", 20_000)
    odd = SAMPLE[0]._replace(title="TITLE", version=3)
    text = as_xml([*REAL, odd, Record("7")], deleting(5, 6))
    fast, plain = both_readers(text.replace("TITLE", " A <i>b</i>\n &amp;lt; &#x3b2;&#233; "))
    assert fast.equals(plain) and "A b &lt; βé" in fast["title"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("<MeshHeading>", "<!-- x --><MeshHeading>"),
        ("Horses", "<![CDATA[a < b]]>"),
        ('MajorTopicYN="Y"', "MajorTopicYN='Y'"),
        ("<PMID Version", "<PMID  Version"),
        (
            "<PubmedArticle>",
            "<PubmedBookArticle><BookDocument><PMID>7</PMID></BookDocument></PubmedBookArticle><PubmedArticle>",
        ),
    ],
)
def test_the_fast_xml_reader_leaves_other_layouts_alone(old, new):
    fast, plain = both_readers(as_xml(SAMPLE).replace(old, new))
    assert fast is None and plain.height >= 3


@pytest.mark.parametrize("cut", [5, 30, 300])
def test_the_fast_xml_reader_takes_no_cut_off_file(cut):
    assert nlm_layout.read_entries(InputFile("xml", as_xml(SAMPLE).encode()[:-cut])) is None


@pytest.mark.parametrize("name", ["biopython_pubmed2.xml", "biopython_pubmed4.xml"])
def test_the_fast_xml_reader_on_real_replies(shared, name):
    fast, plain = both_readers((shared / "data/formats" / name).read_text(encoding="utf-8"))
    assert fast.equals(plain)
