"""Several columns of groups, and a table's own columns in the results."""

from functools import partial

import networkx as nx
import openpyxl
import polars as pl
import pytest
from portfolios import IDS
from support import tsv, write

import meshrel_cli
from meshrel_cli import DataError
from meshrel_cli.report.groups import plots

SHEET = pl.DataFrame(
    {
        "pmid": IDS,
        "author": ["Ada", "Bo", "007"] * 20,
        "year": [2000 + n // 30 for n in range(60)],
        "grant": ["x", "y"] * 30,
        "cites": range(60),
    }
)


def joined(*names):
    return SHEET.with_columns(group=pl.concat_str(names, separator=" | "))


def test_two_columns_give_a_panel(run):
    SHEET.write_csv("sheet.csv")
    found = meshrel_cli.diversity("sheet.csv", by=["author", "year"]).to_frame()
    alone = meshrel_cli.diversity(joined("author", "year")).to_frame()
    assert found.drop("author", "year").equals(alone)
    assert found["author", "year"].equals(SHEET["author", "year"].unique(maintain_order=True))
    printed = tsv(run("diversity", "sheet.csv", "--by", "author", "--by", "year").stdout)
    assert printed.columns == found.columns and printed["publications"].to_list() == [10] * 6


def test_pairs_of_groups_have_the_columns_of_both_sides():
    found = meshrel_cli.score(SHEET, by=["author", "year"]).to_frame()
    alone = meshrel_cli.score(joined("author", "year"), by="group").to_frame()
    assert found[:, :6].equals(alone)
    assert found.columns[6:] == ["author_a", "year_a", "author_b", "year_b"]
    assert all(
        row[:2] == ("{} | {}".format(*row[6:8]), "{} | {}".format(*row[8:])) for row in found.rows()
    )


def test_pivots_within_two_columns(caplog):
    found = meshrel_cli.pivots(SHEET, by=["author", "grant"]).to_frame()
    assert found["pivot"].equals(meshrel_cli.pivots(joined("author", "grant")).to_frame()["pivot"])
    assert found[:, 8:].columns == ["author", "grant", "pmid", "cites"]
    assert found["author", "grant", "cites"].equals(SHEET["author", "grant", "cites"])
    assert "one year" not in caplog.text
    meshrel_cli.pivots(SHEET, by=["author", "Year"])
    assert "A group of one year has no earlier work" in caplog.text


def test_names_that_join_alike_stay_apart_and_a_blank_part_is_no_group(caplog):
    sheet = pl.DataFrame(
        {"pmid": IDS[:4], "a": ["x | y", "x", "x", "z"], "b": ["z", "y | z", None, None]}
    )
    found = meshrel_cli.diversity(sheet, by=["a", "b"]).to_frame()
    assert found["publications", "a", "b"].rows() == [
        (1, "x | y", "z"),
        (1, "x", "y | z"),
        (2, None, None),
    ]
    assert "2 publications with a blank a or b" in caplog.text


def test_a_column_with_a_field_of_the_records_and_lists_in_cells():
    sheet = pl.DataFrame({"pmid": [402600, 402601], "unit": ["u;v", "u"]})
    found = meshrel_cli.diversity(sheet, by=["unit", "journal"], split=";").to_frame()
    assert found["unit", "journal", "publications"].rows() == [
        ("u", "Mil Med", 2),
        ("v", "Mil Med", 1),
    ]
    with pytest.raises(DataError, match="Did you mean 'unit'"):
        meshrel_cli.diversity(sheet, by=["journal", "units"])


def test_a_column_named_group_or_like_a_result_loses_nothing():
    sheet = SHEET.rename({"author": "group", "grant": "coverage"})
    found = meshrel_cli.diversity(sheet, by=["group", "coverage"]).to_frame()
    assert found["group", "coverage", "coverage (own)"].row(1) == ("Bo", 1, "y")


def test_pivots_give_each_row_its_own_cells():
    sheet = write(
        "sheet.csv",
        "pmid,group,year,position,pivot,note\n"
        "402600,a,2000,first,=1+1,mine\n402600,b,2000,last,,\n99999999,b,2001,007,no,\n402605,,,x,,\n",
    )
    found = meshrel_cli.pivots(sheet)
    rows = found.to_frame()
    assert rows["group", "position", "pivot (own)", "note (own)"].rows() == [
        ("a", "first", "=1+1", "mine"),
        ("b", "last", None, None),
        ("b", "007", "no", None),
        (None, "x", None, None),
    ]
    found.write("p.xlsx")
    cells = [cell for cell in openpyxl.load_workbook("p.xlsx").active[2] if cell.value == "=1+1"]
    assert [cell.data_type for cell in cells] == ["s"]


def test_pivots_by_a_field_of_the_records_keep_the_cells_of_two_tables():
    first = write("a.csv", "pmid,cites\n402600,1\n402601,2\n")
    second = write("b.csv", "Cites,pmid,funder\n3,402602,f\n")
    found = meshrel_cli.pivots([first, second, 402603], by="journal").to_frame()
    assert found["id", "cites", "funder"].rows() == [
        ("402600", 1, None),
        ("402601", 2, None),
        ("402602", 3, "f"),
        ("402603", None, None),
    ]


@pytest.mark.slow
def test_a_map_gives_a_tables_columns_back(run):
    more = pl.DataFrame(
        [(IDS[0], "Cy", 2000, "x", 0), ("99999999", "Di", 2000, "z", 60)],
        SHEET.schema,
        orient="row",
    )
    pl.concat([SHEET, more]).rename({"grant": "topic"}).write_csv("sheet.csv")
    run("map", "sheet.csv", "--out", "map", "-o", "map.parquet")
    found, plain = pl.read_parquet("map.parquet"), meshrel_cli.map([*IDS, "99999999"]).to_frame()
    assert found[:, : plain.width].equals(plain)
    assert found["cites"].to_list() == list(range(61))
    assert found["author"].to_list()[:3] == ["Ada | Cy", "Bo", "007"]
    assert found["topic (own)"].to_list() == [*SHEET["grant"], "z"]
    assert pl.read_csv("map/publications.tsv", separator="\t").columns == found.columns


def test_own_columns_do_not_make_bare_numbers_pass_for_pmids():
    with pytest.raises(DataError, match="no column is named PMID"):
        meshrel_cli.pivots(write("t.csv", "id,cites\n402600,1\n402601,2\n"), by="journal")


@pytest.mark.parametrize("name", ["note", "pivot", "Earlier", "title", "sampling_error"])
def test_a_part_named_like_a_column_of_pivots_comes_back_once(name):
    sheet = SHEET.rename({"grant": name})
    found = meshrel_cli.pivots(sheet, by=["author", name]).to_frame()
    assert sum(column.equals(SHEET["grant"]) for column in found[:, 8:]) == 1


def test_years_as_pandas_writes_them_and_cells_that_are_none(caplog):
    rows = "402600,2000.0\n402601,2000\n402602,2000-05-01\n"
    found = meshrel_cli.diversity(write("t.csv", "pmid,year\n" + rows), by="year").to_frame()
    assert found["group", "publications"].rows() == [("2000", 2), ("2000-05-01", 1)]
    assert "no plain years, and each makes a group: 2000-05-01" in caplog.text


def test_a_second_table_without_the_groups_is_not_taken_for_covariates(caplog):
    meshrel_cli.pivots(SHEET, by="author")
    assert "Not every input" not in caplog.text
    meshrel_cli.pivots([SHEET, SHEET["pmid", "cites"].head(2)], by="author")
    assert "for 2 rows it is taken from the records" in caplog.text


def test_covariates_stay_numbers_with_all_their_digits():
    values = [1 / 3, 1e-9, -2.5e21, float("nan"), None, 7.0]
    sheet = SHEET.head(6).with_columns(fwci=pl.Series(values), code=pl.lit("1.10"))
    found = meshrel_cli.pivots(sheet, by="author")
    found.write("p.parquet")
    for frame in found.to_frame(), pl.read_parquet("p.parquet"):
        assert frame["fwci"].fill_nan(None).equals(sheet["fwci"].fill_nan(None), check_dtypes=True)
        assert frame["code"].equals(sheet["code"])
    found.write("p.csv")
    assert pl.read_csv("p.csv")["fwci"].head(3).to_list() == values[:3]


@pytest.mark.parametrize("kind", ["tsv", "csv", "jsonl", "xlsx", "parquet"])
def test_columns_whose_names_look_like_patterns(kind):
    sheet = write("t.csv", "pmid,group,*,^a$,^b$\n402600,a,0.123456789,x,0.5\n402601,a,2.5,y,1.5\n")
    found = meshrel_cli.pivots(sheet)
    assert found.to_frame().row(0)[-3:] == (0.123456789, "x", 0.5)
    found.write(f"p.{kind}")
    read = {
        "tsv": partial(pl.read_csv, separator="\t"),
        "csv": pl.read_csv,
        "jsonl": pl.read_ndjson,
    }
    if kind == "xlsx":
        row = list(openpyxl.load_workbook("p.xlsx").active.values)[1]
    else:
        row = read.get(kind, pl.read_parquet)(f"p.{kind}").row(0)
    assert list(map(str, row[-3:])) == ["0.123456789", "x", "0.5"]


@pytest.mark.slow
def test_a_plot_cuts_long_names_and_keeps_their_years():
    sheet = SHEET.with_columns(author=pl.lit("Institute " * 9))
    figure = plots.diversity(meshrel_cli.diversity(sheet, by=["author", "year"]).to_frame(), "mts")
    labels = sorted(label.get_text() for label in figure.axes[0].get_yticklabels())
    assert [label.partition("…")[2] for label in labels] == [" | 2000 (30)", " | 2001 (30)"]


def test_parts_that_are_numbers_pass_for_neither_scores_nor_counts(run):
    sheet = write("t.csv", "pmid,dose,R&D\n402600,0.5,1\n402601,1.5,2\n")
    job = "score", sheet, "--by", "dose", "--by", "R&D"
    run(*job, "-o", "s.graphml")
    [(*_, link)] = nx.read_graphml("s.graphml").edges(data=True)
    assert list(link) == ["weight", "score", "n_a", "n_b", "shared"]
    header = run(*job, "--format", "table").stdout.splitlines()[0]
    assert header.split() == ["id_a", "id_b", "score", "n_a", "n_b", "shared"]
