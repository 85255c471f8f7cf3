"""What databases and reference managers really export. `cases` has one trap of each kind."""

import bz2
import io
import json
import lzma
import zipfile
from pathlib import Path

import polars as pl
import pytest
from support import SAMPLE, as_medline, as_table, as_xml, records_in, write

import meshrel_cli
from meshrel_cli import DataError
from meshrel_cli.formats import spreadsheets
from meshrel_cli.formats.archives import open_file, open_files
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import read_ids, read_records
from meshrel_cli.formats.publications.xml import nlm_layout, pubmed
from meshrel_cli.formats.vocabularies import read_vocabulary
from meshrel_cli.model.records import entries_of
from meshrel_cli.sources.bundled import bundled_vocabulary

FOLDER = Path(__file__).with_name("cases")
ANSWERS = {
    path.name: pl.read_csv(answer, separator="\t", infer_schema=False)
    for path in sorted(FOLDER.iterdir())
    if (answer := FOLDER / f"{path.name.partition('.')[0]}.expected.tsv") != path
    and answer.exists()
}


def cases(column):
    return [name for name, answer in ANSWERS.items() if answer.columns[-1].startswith(column)]


def read(content):
    conventions = Conventions(vocabulary=bundled_vocabulary())
    return records_in(read_records(open_file(write("input", content)), conventions).frame)


def headings(content):
    [record] = read(content)
    return [(h.descriptor, h.major, h.qualifiers) for h in record.headings]


def ris(*lines):
    return "\n".join(["TY  - JOUR", *lines, "ER  - \n"])


@pytest.mark.parametrize("name", cases(("major", "never_qualifiers")))
def test_headings(name):
    found, answer = meshrel_cli.load(FOLDER / name), ANSWERS[name]
    rows = found.select("id", "name", pl.col("major").cast(int).cast(str)).rows()
    assert sorted(rows) == sorted(answer[:, :3].rows())
    for id_, heading, _, never in answer.drop_nulls().rows() if answer.width > 3 else []:
        qualifiers = found.filter(id=id_, name=heading)["qualifiers"].item()
        assert not set(never.split("|")) & set(qualifiers.split("|"))


@pytest.mark.parametrize("name", cases("id"))
def test_pmids_whose_headings_are_looked_up(name):
    pmids = ANSWERS[name]["id"].to_list()
    indexed = write("indexed.tsv", as_table(SAMPLE[1]._replace(id=id_) for id_ in [*pmids, "5"]))
    assert meshrel_cli.load(FOLDER / name, records=indexed)["id", "name"].rows() == [
        (pmid, heading) for pmid in pmids for heading in ("Heart Failure", "Humans")
    ]


@pytest.mark.parametrize("name", cases("label"))
def test_vocabularies(name):
    vocabulary = read_vocabulary(open_file(FOLDER / name))
    parents = {child: vocabulary.terms["id"][parent] for child, parent in vocabulary.links.tolist()}
    rows = [
        (id_, parents.get(n), label) for n, (id_, label, _) in enumerate(vocabulary.terms.rows())
    ]
    assert rows == ANSWERS[name].rows() and len(vocabulary.links) == len(parents)


@pytest.mark.parametrize(
    "name", [n for n in ANSWERS if n not in [*cases("label"), "pubmed-summary.txt"]]
)
def test_every_reader_keeps_the_text(name):
    file = open_files(FOLDER / name)[0]
    first = records_in(read_records(file, Conventions()).frame)[0]
    assert first.title and first.title.split()[-1] in file.opening
    if "nvented abstract" in file.opening:
        assert first.abstract == "An invented abstract."
    if "10.5555/" in file.opening:
        assert first.doi.startswith("10.5555/") and first.doi in file.opening.lower()
    assert first.year or name in ("comma-joined.csv", "major-column.csv", "indented-dash.nbib")


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (
            ["KW  - Aspirin", "KW  - Mortality [trends]"],
            [("Aspirin", 0, ""), ("Mortality", 0, "trends")],
        ),
        (
            ["KW  - Gout/di [Diagnosis], *dt [Drug Therapy]"],
            [("Gout", 1, "diagnosis|drug therapy")],
        ),
        (["KW  - Gout [diagnosis, *drug\ntherapy]"], [("Gout", 1, "diagnosis|drug therapy")]),
        (
            ["KW  - Gout/ep [Epidemiology]", "KW  - *mortality"],
            [("Gout", 0, "epidemiology"), ("mortality", 1, "")],
        ),
        (
            ["DB  - Scopus", "KW  - Gout", "KW  - mortality"],
            [("Gout", 0, ""), ("mortality", 0, "")],
        ),
        (
            ["KW  - article\nMexico\n*mortality"],
            [("article", 0, ""), ("Mexico", 0, ""), ("mortality", 1, "")],
        ),
        (["DB  - Embase", "KW  - insulin/ec"], [("insulin", 0, "")]),
        (["KW  - Vitamin [unknown words]"], [("Vitamin [unknown words]", 0, "")]),
    ],
)
def test_keywords(lines, expected):
    assert headings(ris(*lines)) == expected


@pytest.mark.parametrize(
    ("lines", "id_"),
    [
        (["C2  - 12345678", "C5  - 12345679"], "input:1"),
        (["DB  - Scopus", "C2  - PMC1234567"], "input:1"),
        (["C3  - EMBASE 612345678,PUBMED 12345678"], "12345678"),
        (
            ["AN  - 12345678", "UR  - https://search.ebscohost.com/login.aspx?db=rzh&AN=12345678"],
            "input:1",
        ),
        (
            ["UR  - https://ovidsp.ovid.com/ovidweb.cgi?D=mesx&AN=12345678", "ID  - 654321"],
            "12345678",
        ),
        (["L3  - 10.5555/AB", "DB  - rzh", "AN  - 12345678"], "10.5555/ab"),
        (["DO  - https://doi.org/10.5555/a%3Cb%3E(1)"], "10.5555/a<b>(1)"),
        (["DO  - n/a"], "input:1"),
    ],
)
def test_the_id_of_a_citation(lines, id_):
    assert read(ris(*lines))[0].id == id_


def test_ovids_number_is_a_pmid_only_in_medline():
    tagged = (FOLDER / "ovid-tagged.txt").read_text()
    assert read(tagged.replace("Ovid MEDLINE(R)", "Embase"))[0].id == "10.5555/im.0011"
    labelled = (FOLDER / "ovid-citation.txt").read_text()
    cites = labelled.replace(
        "Status\n", "Comments\n  PMID: 12345678\nKeyword Heading\n  Gout\nStatus\n"
    )
    assert read(cites) == read(labelled)
    assert read(labelled)[0].abstract == "BACKGROUND: Invented. RESULTS: Also invented."


@pytest.mark.parametrize(
    ("name", "lost"),
    [
        ("ovid-citation.txt", "<2>"),
        ("ovid-tagged.txt", "<2. >"),
        ("cochrane-text.txt", "Record #2 of 2"),
        ("ohsumed.txt", ".I 2"),
        ("web-of-science.txt", "ER\n\nPT J"),
        ("web-of-science.txt", "ER\n\nEF"),
        ("field-after-er.ris", "2. \nTY  - JOUR"),
        ("bibtex.bib", "99130002},\n}"),
        ("endnote.xml", "</records>"),
    ],
)
def test_a_lost_line_never_glues_or_drops_records(name, lost):
    text = (FOLDER / name).read_text(encoding="utf-8")
    assert lost in text
    with pytest.raises(DataError, match=r"line \d"):
        read(text.replace(lost, ""))


def test_centrals_csv():
    text = (
        "CENTRAL ID,Title,Source,Year,Abstract,PubMed ID,Keywords,DOI\n"
        "CN-09900001,One,J,2019,Text,PUBMED 99020001,"
        '"Gout [*diagnosis, etiology]; Follow\u2010Up Studies",\n'
        "CN-09900002,Two,J,2019,Text,,*Gout,\n"
    )
    assert meshrel_cli.load(write("central.csv", text))[
        "id", "name", "major", "qualifiers"
    ].rows() == [
        ("99020001", "Follow-Up Studies", False, ""),
        ("99020001", "Gout", True, "diagnosis|etiology"),
        ("CN-09900002", "Gout", True, ""),
    ]


def test_older_openalex_csv_and_lists_out_of_step():
    header = "id,pmid,display_name,mesh_descriptor_ui,mesh_qualifier_name,mesh_is_major_topic\n"
    assert headings(header + "W1,5,A,D006073|D006801,null|null,True|False") == [
        ("D006073", True, ""),
        ("D006801", False, ""),
    ]
    with pytest.raises(DataError, match=r"line 2: .* differ in length"):
        read(header + "W1,5,A,D006073|D006801,null|null,True")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (
            ["Aged, Aged, 80 and over, Neoplasms, Lung"],
            ["Aged", "Aged, 80 and over", "Neoplasms", "Lung"],
        ),
        (["Neoplasms, Invented"], ["Neoplasms, Invented"]),
        (["Neoplasms, Lung", "Gout, Humans"], ["Neoplasms, Lung"]),
        (["Gout, Humans", "Gout; Humans"], ["Gout, Humans"]),
    ],
)
def test_commas_divide_only_where_the_vocabulary_shows_it(cells, expected):
    rows = "".join(f"{number}\t{cell}\n" for number, cell in enumerate(cells, 1))
    assert [heading.descriptor for heading in read(f"pmid\tmesh\n{rows}")[0].headings] == expected


def test_a_major_column_that_contradicts_the_stars():
    with pytest.raises(DataError, match="pass --column major="):
        read("pmid,mesh,major\n1,*Gout; Humans,1")


@pytest.mark.parametrize(
    ("title", "encoding"),
    [("Сердце", "cp1251"), ("心力衰竭", "gbk"), ("Dvořak", "cp1250"), ("Cœur é", "utf-8")],
)
def test_another_code_page_is_pointed_out(caplog, title, encoding):
    read(f"pmid,title,year\n1,{title},2020".encode(encoding))
    assert ("save it as UTF-8" in caplog.text) == (encoding != "utf-8")


def test_a_table_of_text_alone():
    frame = meshrel_cli.load(write("t.csv", "id,title,abstract\n1,One,Its text\nb,Two,"), text=True)
    assert frame["id", "descriptor", "title", "abstract"].rows() == [
        ("1", None, "One", "Its text"),
        ("b", None, "Two", None),
    ]


def test_abstracts_in_parts():
    parts = (
        '<AbstractText Label="UNLABELLED">Lead.</AbstractText>'
        '<AbstractText Label="AIMS &amp; METHODS" NlmCategory="METHODS">'
        "H<sub>2</sub>O<?pi x?>.</AbstractText>"
        "<CopyrightInformation>©</CopyrightInformation>"
    )
    cited = '<ArticleId IdType="doi">10.5555/cited</ArticleId>'
    cited = f"<ReferenceList><ArticleIdList>{cited}</ArticleIdList></ReferenceList>"
    located = '<ELocationID EIdType="doi" ValidYN="Y">10.5555/Own.</ELocationID>'
    text = as_xml([SAMPLE[0]._replace(doi="10.5555/A<1>", pmcid="PMC5"), SAMPLE[1]])
    text = text.replace("</Article>", f"{located}<Abstract>{parts}</Abstract></Article>")
    text = text.replace("Citation></Pub", f"Citation><PubmedData>{cited}</PubmedData></Pub")
    file = InputFile("xml", text.encode())
    plain = entries_of(pubmed.read(file, Conventions()))
    assert plain["abstract", "doi", "pmcid"].rows() == [
        ("Lead. AIMS & METHODS: H2O.", "10.5555/a<1>", "PMC5"),
        ("Lead. AIMS & METHODS: H2O.", "10.5555/own", None),
    ]
    assert nlm_layout.read_entries(file).equals(plain)

    work = {"id": "W1", "ids": {}, "abstract_inverted_index": {"b": [1], "a": [0, 2]}}
    assert read(json.dumps(work))[0].abstract == "a b a"
    result = {"id": "1", "source": "AGR", "abstractText": "<h4>Aim</h4>p<0.05 in <i>mice</i>, n>3"}
    [record] = read(json.dumps([result]))
    assert (record.id, record.abstract) == ("AGR:1", "Aim: p<0.05 in mice, n>3")
    [record] = read("PMID- 1\nAB  - One\n      two.\nLID - 10.5555/a\n      b [doi]\nPMC - PMC7\n")
    assert (record.abstract, record.doi, record.pmcid) == ("One two.", "10.5555/ab", "PMC7")


def test_bibtex_as_people_write_it():
    entry = '@Article{same,\n PMID = %s,\n Title = "{\\"O}l: 5%% of {DNA} \\& more",\n'
    entry += " doi={10.5555/a\\_%s}}\n"
    records = read("% A comment\n" + entry % (11, 1) + entry % (12, 2))
    assert [(r.id, r.title, r.doi) for r in records] == [
        ("11", "Öl: 5% of DNA & more", "10.5555/a_1"),
        ("12", "Öl: 5% of DNA & more", "10.5555/a_2"),
    ]


def test_summaries_that_cite_other_pmids():
    text = "1: Pell O. A note. Comment in: PMID: 5. 2020.\n2: no citation. PMID:\n77.\n\n"
    text += "2: Osei T. More words. PMID: 78.\n"
    assert read_ids(InputFile("list", text.replace("\n2: no", " no").encode()), Conventions()) == [
        "77",
        "78",
    ]
    with pytest.raises(DataError, match=r"line 5: .* no PMID"):
        read_ids(InputFile("list", text[:-10].encode()), Conventions())


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def test_archives(run):
    texts = [as_medline([record]).encode() + b"\n" for record in SAMPLE]
    expected = meshrel_cli.load(write("plain", b"".join(texts)))
    members = {
        "a/10.txt": texts[2],
        "a/": "",
        "a/9.txt": texts[0] + texts[1],
        "__MACOSX/a/._9.txt": "\0",
    }
    for packed in (
        b"".join(map(bz2.compress, texts)),
        lzma.compress(b"".join(texts)),
        zipped(members),
    ):
        assert meshrel_cli.load(write("packed", packed)).equals(expected)
        assert "cut off" in run("score", write("cut", packed[:-25]), code=1).stderr
    assert "from 2 files" in run("import", "packed").stderr
    assert "several files" in run("score", "--pairs", "packed", code=1).stderr
    assert "inside another" in run("score", write("z", zipped({"in.zip": packed})), code=1).stderr


def test_archives_have_the_limits_of_other_input(run, monkeypatch):
    endless = b"1" * 17_000_000
    for packed in (bz2.compress(endless[: 10**6]) * 17, zipped({"ids.txt": endless})):
        assert "the line is longer" in run("score", write("packed", packed), code=1).stderr
    monkeypatch.setattr(spreadsheets, "ZIP_BYTES", 1 << 20)
    assert "unpacks to over 1 MB" in run("score", "packed", code=1).stderr
    monkeypatch.setattr("meshrel_cli.formats.input_file.BYTES_IN_MEMORY", 1 << 20)
    parquet = write("packed", bz2.compress(b"PAR1" + endless[: 2 << 20]))
    assert "unpacks to over 1 MB" in run("score", parquet, code=1).stderr
