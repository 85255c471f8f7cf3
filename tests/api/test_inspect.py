"""`inspect` shows what every other command reads."""

import zipfile
from pathlib import Path

import pytest
from support import SAMPLE, as_medline, as_table, as_xml, tsv, write

import meshrel_cli

FORMATS = Path(__file__).parents[1] / "formats"
FIELDS = "id pmid doi title abstract year journal authors headings references decision".split()  # noqa: SIM905
RECORDS = sorted(
    path
    for path in (FORMATS / "cases").iterdir()
    if path.suffix not in (".md", ".obo", ".ttl") and ".expected" not in path.name
)


def inspected(file, **settings):
    """Return the source, the count and the example of each field that has a source."""
    rows = meshrel_cli.inspect_file(file, **settings).to_frame().drop_nulls("source").rows()
    return {field: tuple(rest) for field, *rest in rows}


def test_a_table(run, services):
    result = run("inspect", FORMATS / "jobs" / "ovid-table.csv")
    found = tsv(result.stdout)
    assert found.columns == ["field", "source", "filled", "example"]
    assert found["field"].to_list() == FIELDS
    assert found.row(1) == ("pmid", "UI", 4, "99000001")
    assert found.row(5) == ("year", "YR", 4, "2018")
    assert found.row(0) == ("id", None, 0, None)
    assert "Not read: ORN, VN, ID" in result.stderr and not services.requests


@pytest.mark.parametrize("path", RECORDS, ids=lambda path: path.name)
def test_every_format_names_a_source_for_whatever_it_has(path):
    found = meshrel_cli.inspect_file(path).to_frame()
    assert found["field"].to_list() == FIELDS
    filled = found.filter(found["filled"] > 0)
    assert filled.height and not (filled["source"].has_nulls() or filled["example"].has_nulls())


@pytest.mark.parametrize(
    ("text", "sources"),
    [
        (as_xml(SAMPLE), ["PMID", "MeshHeadingList"]),
        (as_medline(SAMPLE), ["PMID", "MH"]),
        (as_table(SAMPLE), ["pmid", "descriptor"]),
    ],
    ids=["xml", "medline", "table"],
)
def test_records_are_counted_and_not_rows(text, sources):
    found = inspected(write("input", text))
    assert [found[field][:2] for field in ("pmid", "headings")] == [(name, 3) for name in sources]
    assert found["pmid"][2] == "90000001" and found["headings"][2].startswith("*")


def test_the_files_of_an_archive_count_together():
    with zipfile.ZipFile("both.zip", "w") as archive:
        archive.writestr("a.xml", as_xml(SAMPLE[:1]))
        archive.writestr("b.nbib", as_medline(SAMPLE[1:]))
    assert inspected("both.zip")["title"] == ("ArticleTitle, TI", 3, "Arrêt cardiaque")


def test_citations_in_prose_are_no_table(run):
    result = run("inspect", FORMATS / "cases" / "pubmed-summary.txt")
    assert "is a list with 2 ids" in result.stderr and "reading" not in result.stderr


def test_a_list():
    assert inspected(write("input", "401440\n401441\n10.5555/a\n")) == {
        "pmid": ("the list", 2, "401440"),
        "doi": ("the list", 1, "10.5555/a"),
    }


def test_a_table_that_other_commands_refuse(run):
    path = write("t.csv", "pmid,title\n401440,Asthma\n4.0144E+7,Gout\n")
    problem = run("score", path, code=1).stderr.splitlines()[-1].removeprefix("Error: ")
    result = run("inspect", path)
    assert f"Other commands refuse this file. {problem}" in result.stderr
    assert tsv(result.stdout).row(3) == ("title", "title", 2, "Asthma")


def test_a_table_with_no_known_column_lists_them(run):
    result = run("inspect", write("t.csv", "Paper,Who\nEffects of salt,Doe\nMore salt,Roe\n"))
    assert "Not read: Paper, Who" in result.stderr and not tsv(result.stdout)["filled"].sum()
    assert inspected("t.csv", columns={"title": "Paper"}) == {
        "title": ("Paper", 2, "Effects of salt")
    }


def test_a_cut_off_file_shows_its_first_records(caplog):
    text = as_xml(SAMPLE)
    assert inspected(write("cut.xml", text[: text.index("Horses")]))["pmid"][1] == 2
    assert "Other commands refuse this file" in caplog.text


def test_decisions(caplog):
    jobs = Path(__file__).with_name("jobs")
    assert inspected(jobs / "not-vetted.csv")["decision"] == ("INCLUDE", 2, "YES")
    assert inspected(jobs / "first-word.csv")["decision"][0] == "decision"
    assert "As labels, this file is refused" in caplog.text
    settings = {"label_column": "response", "label_values": {2: "exclude"}}
    assert inspected(jobs / "coded-1-2.csv", **settings)["decision"] == ("response", 5, "1")
