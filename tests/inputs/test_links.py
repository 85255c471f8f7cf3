"""Which links a job gets, from its files and from the library, and which work each id names."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest
from support import write

import meshrel_cli as meshrel
from meshrel_cli.errors import DataError
from meshrel_cli.formats import links as link_tables
from meshrel_cli.formats import spreadsheets
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.inputs.loader import load, needs_of
from meshrel_cli.inputs.requests import Publications
from meshrel_cli.measures.names import parse_variant


def lists(inputs, records=None, side="references", measure="direct_citation"):
    needs = needs_of(parse_variant(measure))
    corpus = load([Publications(inputs)], needs, Sources(records)).corpus
    return dict(zip(corpus.ids, map(set, corpus.citations.as_lists()[side].to_list()), strict=True))


def pubmed_xml(name, references):
    """Write records whose references are each a PMID, a DOI, or both with a space between."""

    def listed(work):
        ids = (
            f'<ArticleId IdType="{"doi" if "/" in i else "pubmed"}">{i}</ArticleId>'
            for i in work.split()
        )
        return f"<Reference><ArticleIdList>{''.join(ids)}</ArticleIdList></Reference>"

    articles = (
        f"<PubmedArticle><MedlineCitation><PMID>{pmid}</PMID></MedlineCitation><PubmedData>"
        f"<ReferenceList>{''.join(map(listed, works))}</ReferenceList></PubmedData></PubmedArticle>"
        for pmid, works in references.items()
    )
    return write(name, f"<PubmedArticleSet>{''.join(articles)}</PubmedArticleSet>")


def openalex(name, *works):
    rows = (
        {"id": f"https://openalex.org/{id_}", "ids": ids, "referenced_works": cited}
        for id_, ids, cited in works
    )
    return write(name, "\n".join(map(json.dumps, rows)))


def test_a_record_or_a_reference_ties_the_names_of_a_work():
    xml = pubmed_xml("a.xml", {11: ["5 10.1000/five", "10.1000/b"], 12: ["10.1000/FIVE", "13"]})
    works = openalex("b.jsonl", ("W3", {"pmid": "13", "doi": "10.1000/b"}, []), ("W4", {}, ["W3"]))
    assert lists([xml, works]) == {"11": {"5", "13"}, "12": {"5", "13"}, "13": set(), "W4": {"13"}}
    assert lists(13, [xml, works], "citers") == {"13": {"11", "12", "W4"}}


def test_a_doi_never_joins_two_pmids_or_two_publications():
    xml = pubmed_xml("a.xml", {11: ["5 10.1000/x", "10.1000/s"], 12: ["6 10.1000/x"]})
    rows = "10.1000/s,Magnets for low mood in adults\n10.1000/s,The family trees of finches\n"
    table = write("b.csv", f"doi,title\n{rows}")
    assert lists([11, 12], [xml, table]) == {"11": {"5", "10.1000/s"}, "12": {"6"}}
    assert list(lists(table, xml, "citers").values()) == [set(), set()]


def test_the_references_of_copies_are_joined():
    files = pubmed_xml("a.xml", {11: ["5", "6"]}), pubmed_xml("b.xml", {11: ["6", "7"]})
    assert lists(files) == {"11": {"5", "6", "7"}}


def test_names_that_cannot_be_compared_get_a_warning(run):
    xml = pubmed_xml("a.xml", {11: ["5 10.1000/x"], 12: ["6 10.1000/y"]})
    works, table = (
        openalex("b.jsonl", ("W3", {}, ["W9"])),
        write("c.csv", "citing,cited\n7,10.1000/x"),
    )
    warned = run("score", xml, works, "--measure", "coupling").stderr
    assert "PMIDs in a.xml and by OpenAlex ids in b.jsonl" in warned
    assert "compared" not in run("score", xml, 7, table, "--measure", "coupling").stderr


def test_a_tables_own_numbers_are_no_pmids():
    rows = write("rows.csv", "id,pmid,title\n1,9001,A\n2,9002,B\n3,9003,C\n")
    by_row = write("a.csv", "citing,cited\n1,2\n3,2\n")
    by_pmid = write("b.csv", "citing,referenced\n9001,9003\n9002,3\n1,9002\n")
    declared = write("c.csv", "citing_pmid,cited_pmid\n1,2\n3,2\n")
    assert lists([rows, by_row], side="citers") == {"1": set(), "2": {"1", "3"}, "3": set()}
    scores = meshrel.score([rows, by_pmid], measure="direct_citation").to_frame()
    assert scores.rows() == [("1", "2", 0), ("1", "3", 1), ("2", "3", 0)]
    assert not any(lists([rows, declared]).values())


@pytest.mark.parametrize("at_once", [10, 1000])
@pytest.mark.parametrize(
    "text",
    [
        "citing,cited\n11,5\n11,10.1000/x\n8,9\n12,W7",
        "Links\nReferenced;Citing;n\r\n5.0;PMID:11;1\r\n\r\ndoi:10.1000/X;11;1\r\nW7; 12 ;1\r\n",
        'citing\tcited\tnote\n"11"\t5\t"a\nb"\n11\thttps://doi.org/10.1000/X\t\n'
        "citing\tcited\tnote\n# more\n12\thttps://openalex.org/W7\t\n",
    ],
)
def test_tables_of_links_are_read_however_they_are_written(text, at_once, monkeypatch):
    monkeypatch.setattr(link_tables, "_CHARACTERS_AT_ONCE", at_once)
    assert lists([11, 12, write("l.csv", text)]) == {"11": {"5", "10.1000/x"}, "12": {"W7"}}


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("citing,target\n11,5\n", "line 1: a table of links needs the columns citing and cited"),
        ("citing,cited\n11,5\n12,5\n12,6\n12", "line 5: .*may be cut off"),
        ("citing,cited\n11,5\n12,5\n12,6\n12,", "line 5: the cited work is missing"),
        ("citing,cited\n11,5\n12,5\n12,6\n12,1.2E+07\n", "line 5: .*lost digits"),
        ("citing,cited\n", "no links"),
    ],
)
def test_a_bad_table_is_an_error(text, problem, monkeypatch):
    monkeypatch.setattr(link_tables, "_CHARACTERS_AT_ONCE", 6)
    with pytest.raises(DataError, match=problem):
        lists([11, 12], write("l.csv", text))


def test_a_word_among_pmids_gets_a_warning(caplog):
    lists(11, write("l.csv", "citing,cited\n11,5\n11,#REF!\n11,6\n"))
    assert "'#REF!' (line 3)" in caplog.text


def test_a_table_of_links_is_read_only_for_its_links_and_stays_a_list_of_pairs():
    table = write("l.csv", "citing,cited\n401440,401441\n")
    assert meshrel.score(pairs=table).to_frame().height == 1
    assert (
        meshrel.score([401440, 401690, write("cut.csv", "citing,cited\n1")]).to_frame().height == 1
    )


def test_a_zipped_table_has_no_limit(monkeypatch):
    monkeypatch.setattr(spreadsheets, "ZIP_BYTES", 1 << 20)
    monkeypatch.setattr(spreadsheets, "_LARGE_ZIP", 0)
    with zipfile.ZipFile("occ.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("occ.csv", "citing,referenced\n" + "1000001,1000002\n" * 70_000 + "11,5\n")
    assert lists(11, "occ.zip") == {"11": {"5"}}


LIBRARY = {11: ["5", "6"], 12: ["5", "11"], 13: ["5", "6", "11", "12"], 14: []}


def test_the_library_keeps_references_only_if_asked(run):
    xml = pubmed_xml("a.xml", LIBRARY)
    run("import", xml)
    assert "import --references" in run("similar", 11, "--measure", "coupling", code=1).stderr
    assert "0 had been imported" in run("import", xml, "--references").stderr
    assert "1 had been imported" in run("import", xml).stderr
    assert lists([11, 14]) == {"11": {"5", "6"}, "14": set()}


@pytest.mark.parametrize("as_table", [False, True])
@pytest.mark.parametrize("measure", ["coupling", "cocitation", "direct_citation"])
def test_the_library_gives_the_scores_of_its_files(measure, as_table):
    xml = pubmed_xml("a.xml", LIBRARY)
    expected = meshrel.score(xml, measure=measure).to_frame()
    if as_table:
        rows = "".join(f"{a},{b}\n" for a, cited in LIBRARY.items() for b in cited)
        table = write("l.csv", f"citing,cited\n{rows}")
        meshrel.import_records([table, pubmed_xml("b.xml", dict.fromkeys(LIBRARY, ()))])
        assert meshrel.import_records(table)["skipped"].item()
    else:
        meshrel.import_records(xml, references=True)
    assert meshrel.score(library=True, measure=measure).to_frame().equals(expected)
    assert meshrel.score([11, 12], measure=measure).to_frame().equals(expected[:1])
    found = meshrel.similar(11, measure=measure).to_frame().select(expected.columns)
    assert found.sort("id_b").equals(expected.filter(id_a="11"))


def test_an_imported_rows_links_are_not_those_of_another_tables_row():
    mine = write("mine.csv", "id,title\na,Magnets for low mood\nb,Coils for low mood\n")
    other = write("other.csv", "id,title\na,The trees of finches\nb,Knots in the plane\n")
    meshrel.import_records([mine, write("l.csv", "citing,cited\na,b\n")])
    assert lists(["a", "b"]) == lists(mine) == {"a": {"b"}, "b": set()}
    assert lists(other) == {"a": set(), "b": set()}


@pytest.mark.parametrize(
    "damage",
    [
        lambda parts: parts[-1].unlink(),
        lambda parts: shutil.copy(parts[0], parts[1]),
        lambda parts: shutil.rmtree(parts[0].parents[1]),
    ],
)
def test_a_stored_table_is_checked_and_mended_by_importing_it_again(run, monkeypatch, damage):
    monkeypatch.setattr(link_tables, "_CHARACTERS_AT_ONCE", 4)
    links = write("links.csv", "citing,cited\n11,5\n12,5\n12,6\n")
    run("import", links)
    run("import", write("other.csv", "pmid,title\n11,Magnets\n"))
    command = "score", 11, 12, "--measure", "coupling"
    expected = run(*command).stdout
    damage(sorted(Path("home/library/links").glob("*/*.parquet")))
    assert "changed or damaged after its import" in run(*command, code=1).stderr
    assert [meshrel.import_records(links)["skipped"].item() for _ in range(2)] == [False, True]
    assert run(*command).stdout == expected
