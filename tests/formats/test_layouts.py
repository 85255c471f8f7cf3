"""How a table's columns get their roles, how that is shown, and how a user corrects it."""

from pathlib import Path

import polars as pl
import pytest
from support import small_dataset, tsv, write

import meshrel_cli
from meshrel_cli import DataError, UsageError

JOBS = Path(__file__).with_name("jobs")
P1, P2, P3 = (f"10.5555/p{number}" for number in (1, 2, 3))
UNUSUAL = """\
Nr,Paper,Gist,When,Kind
401440,Aspirin for heart failure in adults,A trial.,2019,RCT
401441,Knee surgery in young athletes,A survey.,2020,RCT
"""


def papers(source, **settings):
    return meshrel_cli.load(source, text=True, **settings).unique("id", maintain_order=True)


def test_ovids_table(run):
    result = run("map", JOBS / "ovid-table.csv")
    assert tsv(result.stdout).sort("id")["id", "pmid", "year", "doi"].rows() == [
        (f"9900000{n}", 99_000_000 + n, 2017 + n, f"10.5555/p{n}") for n in (1, 2, 3, 4)
    ]
    assert "(from Ovid): reading pmid=UI, doi=DO" in result.stderr


@pytest.mark.parametrize("mark", ['"', '\\"'])
def test_quotation_marks_inside_a_cell(run, mark):
    text = (JOBS / "inner-quotes.txt").read_text()
    text = text.replace('to "', f"to {mark}").replace('hills" by', f"hills{mark} by")
    found = tsv(run("rank", write("in.txt", text), "--seeds", P1).stdout)
    assert found["id"].to_list() == [P2, P3]
    assert found["title"][0] == 'Reply to "Lantern moths on chalk hills" by Bo Quill'


def test_ris_without_a_type(run):
    found = tsv(run("rank", JOBS / "ris-without-ty.ris", "--seeds", P1).stdout)
    assert found["id"].to_list() == [P2, P3]


def test_ris_in_a_cell_is_no_ris_file(run):
    found = tsv(run("score", JOBS / "ris-in-a-cell.csv", "--measure", "tfidf").stdout)
    assert found.height == 6
    assert {*found["id_a"], *found["id_b"]} == {f"9900000{n}" for n in (1, 2, 3, 4)}


def test_several_pmids_in_a_cell(run):
    result = run("map", JOBS / "several-pmids.csv")
    assert tsv(result.stdout).height == 3
    assert "Warning" in next(line for line in result.stderr.splitlines() if "several PMIDs" in line)


def test_the_last_authors_stop_belongs_to_the_initial(run):
    found = run("diversity", JOBS / "author-stop.txt", "--by", "author", "--measure", "tfidf")
    groups = dict(tsv(found.stdout)["group", "publications"].rows())
    assert groups == {"Osprey, Ann": 2, "Vantree, Lars M.": 3, "Quill, Bo": 2}


def test_each_table_gets_one_line(run):
    path = write("t.csv", "PubMed ID,Article Title,Kind\n401440,Asthma,RCT\n401441,Gout,RCT\n")
    messages = run("score", path, "--against", path, "--records", path).stderr
    line = "t.csv: reading pmid=PubMed ID, title=Article Title; 1 column not read.\n"
    assert messages.count("reading") == 1 and line in messages


def test_cells_check_names(run):
    path = write("t.csv", f"title,year,Link,doi\nAsthma,old,doi:{P1},yes\nGout,new,{P2},no\n")
    assert papers(path)["id", "year"].rows() == [(P1, None), (P2, None)]
    messages = run("score", path, "--measure", "tfidf").stderr
    assert "doi=Link" in messages and "cells of year do not fit" in messages


def test_a_column_that_may_fit_is_only_named(run):
    path = write("t.csv", UNUSUAL.replace("Paper", "title"))
    assert papers(path)["id", "year"].rows() == [("t.csv:2", None), ("t.csv:3", None)]
    messages = run("score", path, "--measure", "tfidf").stderr
    assert "pass --column pmid=Nr" in messages and "pass --column year=When" in messages


@pytest.mark.parametrize(
    ("column", "cells", "ids"),
    [
        ("PubMed", ["1", "1"], ["t.csv:2", "t.csv:3"]),
        ("Accession Number", ['"=""402702"""', '"=""402703"""'], ["t.csv:2", "t.csv:3"]),
        (
            "PM",
            ["401440 [https://www.ncbi.nlm.nih.gov/pubmed/?term=401440]", ""],
            ["401440", "t.csv:3"],
        ),
        ("pubmed id", ["0", "401440"], ["t.csv:2", "401440"]),
        ("Protocol", [P1, P2], ["t.csv:2", "t.csv:3"]),
        ("doi", ["no DOI", P2], ["t.csv:2", P2]),
    ],
)
def test_what_only_looks_like_an_id(column, cells, ids):
    path = write("t.csv", "title,{}\nAsthma,{}\nGout,{}\n".format(column, *cells))
    assert papers(path)["id"].to_list() == ids


def test_a_column_of_mixed_ids_is_named(run):
    path = write("t.csv", f"title,Link\nAsthma,pubmed.gov/401440\nGout,https://doi.org/{P2}\n")
    assert "pass --column pmid=Link" in run("inspect", path).stderr
    assert papers(path, columns={"pmid": "Link"})["id"].to_list() == ["401440", P2]


def test_years_in_any_spelling(run):
    path = write("t.csv", "title,year,Kind\nA,2016a,x\nB,20170301,x\nC,Mar2018,x\nD,20191399,x\n")
    assert papers(path)["year"].to_list() == [2016, 2017, 2018, None]
    assert "no cell of Kind fits" in run("inspect", path, "--column", "year=Kind").stderr


def test_a_row_that_starts_like_a_comment_is_reported(caplog):
    assert papers(write("t.csv", "Nr,title\n# 12,Asthma\n#13,Gout\n# The end\n")).height == 1
    assert "1 row with # in front skipped as comments, on line 2" in caplog.text


def test_a_chosen_column_tells_which_line_is_the_header():
    path = write("t.csv", "Title,My review\n,\nPaper,Remark\nAsthma,read\n")
    assert papers(path, columns={"title": "Paper"})["title"].to_list() == ["Asthma"]


def test_three_common_names_are_no_known_export():
    path = write("t.csv", "ID,TI,AB\nx1,Asthma,Text\nx2,Gout,More\n")
    assert papers(path)["id"].to_list() == ["x1", "x2"]


def test_chosen_columns():
    columns = {"pmid": "Nr", "title": "paper", "abstract": "Gist", "year": "When"}
    found = papers(write("t.csv", UNUSUAL), columns=columns)
    assert found["id", "title", "abstract", "year"].row(1) == (
        *("401441", "Knee surgery in young athletes", "A survey.", 2020),
    )


@pytest.mark.parametrize(
    "line",
    [
        "score t.csv",
        "score 401440 --against t.csv",
        "explain 401440 401441 --records t.csv",
        "similar 401440 --records t.csv",
        "rank t.csv --seeds 401690",
        "map t.csv",
        "diversity t.csv --by Kind",
        "pivots t.csv --by Kind",
        "import t.csv",
    ],
)
def test_every_command_takes_a_column(run, line):
    write("t.csv", UNUSUAL)
    chosen = "--column", "pmid=Nr", "--column", "title=Paper"
    assert "reading pmid=Nr, title=Paper" in run(*line.split(), *chosen).stderr
    refused = run(*line.split(), *chosen, "--column", "year=Whem", code=1).stderr
    assert "--column year=Whem" in refused and "Gist, When, Kind" in refused


def test_a_choice_applies_to_each_table_that_has_the_column():
    tables = write("a.csv", "id,Name,title\na,Asthma,Dr\n"), write("b.csv", "id,title\nb,Gout\n")
    assert papers(tables, columns={"title": "Name"})["title"].to_list() == ["Asthma", "Gout"]


def test_without_its_own_ids_a_table_gives_pmids(run):
    path = write("t.csv", "id,pmid\nx,401440\ny,401441\n")
    assert tsv(run("score", path).stdout).row(0)[:2] == ("x", "y")
    assert tsv(run("score", path, "--column", "id=").stdout).row(0)[:2] == ("401440", "401441")
    assert papers(path, columns={"id": None})["id"].to_list() == ["401440", "401441"]


def test_a_choice_that_cannot_be_met(run):
    assert "Did you mean 'title'" in run("score", 1, "--column", "titel=A", code=2).stderr
    assert "FIELD=NAME" in run("score", 1, "--column", "title", code=2).stderr
    with pytest.raises(DataError, match="no input is a table"):
        meshrel_cli.score([401440, 401441], columns={"title": "A"})
    with pytest.raises(UsageError, match="columns must map"):
        meshrel_cli.score([401440, 401441], columns=["title"])


def test_importing_with_other_columns_reads_the_file_again():
    path = write("t.csv", "id,title,Name\nx,Dr,Aspirin for heart failure\n")
    meshrel_cli.import_records(path)
    assert not meshrel_cli.import_records(path, columns={"abstract": "Name"})["skipped"].item()
    assert papers("x")["abstract"].item() == "Aspirin for heart failure"


def test_a_grids_dataset_takes_columns():
    grid, _ = small_dataset("[jaccard]")
    expected = meshrel_cli.benchmark(grid).to_frame()
    write("records.tsv", Path("records.tsv").read_text().replace("descriptor", "Code", 1))
    with pytest.raises(DataError, match="meshrel inspect"):
        meshrel_cli.benchmark(grid)
    write(grid, grid.read_text().replace("]}", "], columns: {headings: Code}}", 1))
    assert meshrel_cli.benchmark(grid).to_frame().equals(expected)


def test_a_frame_takes_columns():
    frame = pl.DataFrame({"Nr": [401440, 401441], "Words": ["*Asthma; Child", "Gout"]})
    found = meshrel_cli.load(frame, columns={"pmid": "Nr", "headings": "Words"})
    assert found["id", "name"].rows() == [
        ("401440", "Asthma"),
        ("401440", "Child"),
        ("401441", "Gout"),
    ]
