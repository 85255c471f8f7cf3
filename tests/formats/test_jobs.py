"""Everyday jobs on files as users have them. `jobs` has one trap in each file."""

import shutil
from pathlib import Path

import openpyxl
import pytest
from support import tsv, write

import meshrel_cli
from meshrel_cli import DataError

JOBS = Path(__file__).with_name("jobs")


def dois(count):
    return [f"10.5555/a{number}" for number in range(1, count + 1)]


def papers(name):
    frame = meshrel_cli.load(JOBS / name if isinstance(name, str) else name, text=True)
    return frame.unique("id", maintain_order=True)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    return "book.xlsx"


def test_markup_is_not_scored(run):
    result = run("rank", JOBS / "markup.csv", "--seeds", "10.5555/a1")
    assert tsv(result.stdout)["id", "title"].row(0) == (
        "10.5555/a3",
        "Spacer devices for asthma inhalers",
    )
    assert "<" not in result.stdout and "Bones & falls" in result.stdout


def test_the_encoding_of_accents_makes_no_difference(run):
    result = run("score", JOBS / "accents.csv", "--measure", "hybrid")
    assert tsv(result.stdout)[0, 2] == pytest.approx(1)


def test_a_label_is_no_part_of_a_vector(run):
    shutil.copy(JOBS / "vectors-label.csv", "v.csv")
    write("w.csv", "id,e1,e2,e3,citations\n401330,1,0,0,7\n401331,0,1,0,7")
    for name, column in (("v.csv", "label"), ("w.csv", "citations")):
        result = run("score", 401330, 401331, "--measure", f"vectors(file={name})")
        assert tsv(result.stdout)[0, 2] == 0
        assert f"not used in the vectors: {column}" in result.stderr


def test_the_names_of_groups(run):
    assert tsv(run("diversity", JOBS / "no-break-space.csv").stdout)["group"].to_list() == [
        "North Lab"
    ]
    assert "as in 'Dvoøak'" in run("diversity", JOBS / "cp1250.csv").stderr
    bars = run("diversity", JOBS / "bars.csv", "--by", "authors", "--measure", "hybrid")
    assert "--split '|'" in bars.stderr


def test_the_authors_in_a_table_are_groups(run):
    result = run("diversity", JOBS / "bars.csv", "--by", "author", "--measure", "hybrid")
    assert sorted(tsv(result.stdout)["group", "publications"].rows()) == [
        ("Ada A", 3),
        ("Bo B", 3),
        ("Cy C", 3),
    ]


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("ovid-after-er.ris", 3),
        ("other-tagged.enw", 3),
        ("xls.xls", 3),
        ("wos-quote.txt", 3),
        ("wos-id.txt", 4),
        ("year-column.csv", 4),
    ],
)
def test_ids_and_text(name, count):
    found = papers(name)
    assert found["id"].to_list() == dois(count)
    assert found["title"][0] == "Inhaled steroids for asthma in children"
    assert not found["abstract"].has_nulls()


def test_the_years_of_a_map(run):
    found = tsv(run("map", JOBS / "year-column.csv").stdout)
    assert found.sort("id")["year"].to_list() == [2017, 2018, 2019, 2020]


@pytest.mark.parametrize("name", ["title-only.csv", "export-columns.csv"])
def test_a_table_with_titles_and_no_ids(name):
    titles = papers(name)["title"]
    assert len(titles) == 5 and "Hip fracture surgery in older adults" in titles


def test_a_single_column_of_titles():
    path = write("t.csv", 'Title\nGout, again\n"Quoted, whole"\n"No": on refusal\n')
    assert papers(path)["title"].to_list() == ["Gout, again", "Quoted, whole", '"No": on refusal']


def test_a_cell_that_is_named_like_a_column_is_no_header():
    path = write("t.csv", "Title,Kind,Database\nGout,Publication,PubMed")
    assert papers(path)["title"].to_list() == ["Gout"]


def test_quotation_marks_between_tabs():
    assert papers("wos-quote.txt")["title"][1] == '"I cannot breathe at night": children on asthma'
    path = write("t.txt", 'TI\tAB\tUT\n"Open\tA 5" nail\tWOS:1\t\n"Two\nlines"\tB\tWOS:2\n')
    assert papers(path)["title", "abstract"].rows() == [('"Open', 'A 5" nail'), ("Two lines", "B")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "Paper,Who\nEffects of salt,Doe\nMore salt,Roe",
            "columns are Paper, Who. Say .* --column title=",
        ),
        ("Nr;Paper\n1;Effects of salt in 12345 men", "columns are Nr, Paper"),
        ("Papers\nEffects of salt in 12345 men", "is text, not ids"),
        ("Papers\nEffects of salt", "Titles need a header"),
        ("RT Journal Article\nA1 Doe,A\nT1 Salt\nYR 2020", "tagged export from RefWorks.* RIS"),
        ("Title: Salt\n\nAuthor: Doe, A\n\nProQuest document ID: 1234567", "from ProQuest.* RIS"),
        ("RECORD 1\nTITLE\n  Salt\nAUTHOR NAMES\n  Doe A.", "from Embase.* RIS"),
        ("TI- Salt\nAU- Doe, A\nAN- 12345678", "tagged export, .* RIS"),
    ],
)
def test_what_is_not_read_is_named(text, cause):
    with pytest.raises(DataError, match=cause):
        meshrel_cli.load(write("input", text))


@pytest.mark.parametrize("above", ["Title,My search\npmid,n\n401440,1", "Title, my search\n401440"])
def test_a_title_above_ids_is_no_header(above):
    assert set(meshrel_cli.load(write("input", above))["id"]) == {"401440"}


def test_a_named_sheet(run):
    assert papers("sheets.xlsx#To screen")["id"].to_list() == dois(5)[1:]
    with pytest.raises(DataError, match=r"sheets\.xlsx#To screen'"):
        papers("sheets.xlsx")
    with pytest.raises(DataError, match="It has To screen, Included"):
        papers("sheets.xlsx#Other")
    with pytest.raises(DataError, match="no workbook"):
        papers("bars.csv#Other")
    shutil.copy(JOBS / "sheets.xlsx", "a#1.xlsx")
    imported = meshrel_cli.import_records(["a#1.xlsx#To screen", "a#1.xlsx#included"])
    assert imported["records"].to_list() == [4, 1]
    run("score", "a#1.xlsx#To screen", "--measure", "tfidf", "-o", "a#1.xlsx", code=2)
    assert Path("a#1.xlsx").read_bytes() == (JOBS / "sheets.xlsx").read_bytes()


def test_the_sheet_with_the_needed_columns(run):
    assert set(tsv(run("diversity", JOBS / "codebook.xlsx").stdout)["group"]) == {"A", "B"}
    assert len(papers("codebook.xlsx")) == 6
    path = workbook(All=[["pmid", "n"], [401440, 1]], Labs=[["pmid", "lab"], [401330, "X"]])
    assert tsv(run("diversity", path, "--by", "lab").stdout)["group"].to_list() == ["X"]


def test_a_cut_off_xls():
    with pytest.raises(DataError, match="cut off"):
        papers(write("cut.xls", (JOBS / "xls.xls").read_bytes()[:1500]))
