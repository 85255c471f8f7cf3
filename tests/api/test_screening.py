"""A review's files through `rank`, round after round."""

from datetime import datetime
from pathlib import Path

import openpyxl
import polars as pl
import pytest
from sheets import rows_of, save
from support import SAMPLE, as_xml, tsv, write

import meshrel_cli
from meshrel_cli import DataError, UsageError
from meshrel_cli.inputs import screened

JOBS = Path(__file__).with_name("jobs")
OURS = "rank id score nearest_seed title reasons note year journal pmid doi abstract".split()  # noqa: SIM905
TITLES = [
    "Inhaled steroids for asthma in children",
    "Hip fracture surgery in older adults",
    "Steroid inhalers and growth in children with asthma",
    "Rehabilitation after hip fracture surgery",
    "-Spacer devices for asthma inhalers",
    "Bone density and hip fracture risk",
    "Asthma attacks at school and at home",
]
HEADER = ["Title", "Authors", "Volume", "Pages", "Code", "Remark", "note", "Score", "included"]
REMARKS = ["<b>key</b> &amp; new", "=1+1", "two\nlines", "", "- ask Ann", 'a "b", c', "x\nER  - "]
SHEET = [
    [title, "Doe, A.; Roe, B.", str(n + 1), "10-19", f"00{n}", remark, f"n{n}", f"-{n + 1}", label]
    for n, (title, remark, label) in enumerate(
        zip(TITLES, REMARKS, ["1", "0", *[""] * 5], strict=True)
    )
]


def decide(name, title, label):
    """Fill in a decision as a reviewer would."""
    if name.endswith(".ris"):
        note = "N1  - ASReview_" + ("relevant" if label == "1" else "irrelevant")
        write(name, Path(name).read_text("utf-8").replace(f"{title}\n", f"{title}\n{note}\n"))
    else:
        rows = [r | {"included": label} if title in r["title"] else r for r in rows_of(name)]
        save(name, list(rows[0]), [list(row.values()) for row in rows])


def screen(name, output=None, **settings):
    ranking = meshrel_cli.rank(name, labels=name, **settings)
    if output:
        ranking.write(output)
    return ranking.to_frame()


def three_rounds(first, *suffixes):
    name = save(f"sheet.{first}", HEADER, SHEET)
    for number, suffix in enumerate(suffixes):
        last, name = name, f"round{number}.{suffix}"
        assert screen(last, name).height == 5 - number
        if number < 2:
            decide(name, TITLES[2 + number], "10"[number])
    return name


@pytest.mark.parametrize(
    "suffixes",
    [
        *([suffix] * 3 for suffix in ("xlsx", "csv", "tsv", "jsonl", "parquet")),
        ["csv", "ris", "xlsx"],
        ["ris", "ris", "tsv"],
    ],
    ids="-".join,
)
def test_three_rounds_lose_and_double_nothing(suffixes):
    rows = rows_of(three_rounds("xlsx", *suffixes))
    own = ["Authors", "Volume", "Pages", "Code", "Remark", "note (own)", "Score (own)", "included"]
    if "ris" in suffixes:
        assert sorted(rows[0]) == sorted([*OURS, *own, "meshrel_record", "screening_round"])
    else:
        assert list(rows[0]) == [*OURS, *own, "meshrel_record", "screening_round"]
    assert [row["rank"] for row in rows] == ["1", "2", "3", "", "", "", ""]
    assert "hip" in rows[2]["title"]

    rows.sort(key=lambda row: row["Code"])
    lines = [2, 3, 4, 6, 7, 8, 9]
    assert [row["id"] for row in rows] == [f"sheet.xlsx:{line}" for line in lines]
    expected = [[*row[:-1], label] for row, label in zip(SHEET, [*"1010", "", "", ""], strict=True)]
    for row in expected if suffixes[-1] == "csv" else ():
        row[0], row[5] = (f"'{c}" if c.startswith(("=", "-")) else c for c in (row[0], row[5]))
    found = [[row[name] for name in ("title", *own)] for row in rows]
    assert found == [[cell.strip() for cell in row] for row in expected]


def test_ris_is_the_same_in_every_round():
    name = three_rounds("csv", "ris", "ris", "ris")
    screen(name, "again.ris")
    text = Path(name).read_text("utf-8")
    assert Path("again.ris").read_text("utf-8") == text
    for field in (
        "AU  - Roe, B.\n",
        "VL  - ",
        "SP  - 10\nEP  - 19\n",
        "ID  - sheet.csv:",
        "[Code]",
    ):
        assert text.count(field) == 7


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["xlsx", "csv", "ris"])
def test_asreview_loads_the_third_round_with_its_labels(suffix):
    from asreview.data.loader import load_records

    records = load_records(three_rounds("csv", *[suffix] * 3), dataset_id="review")
    labels = {record.title.lstrip("'"): record.included for record in records}
    assert [labels[title] for title in TITLES] == [1, 0, 1, 0, None, None, None]
    assert [name.strip() for name in records[0].authors] == ["Doe, A.", "Roe, B."]


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["xlsx", "csv", "ris"])
@pytest.mark.parametrize("column", ["Included", "Decision"])
@pytest.mark.parametrize("labels", [("Include", "Exclude"), ("yes", "no"), ("1", "maybe")])
def test_a_note_says_when_asreview_refuses_a_file(run, suffix, column, labels):
    from asreview.data.loader import load_records

    save("sheet.csv", ["title", column], list(zip(TITLES, [*labels, ""], strict=False)))
    messages = run("rank", "sheet.csv", "-o", name := f"next.{suffix}").stderr
    try:
        is_refused = len(load_records(name, dataset_id="review")) != 3
    except ValueError:
        is_refused = True
    assert ("For ASReview, write RIS" in messages) == is_refused


def test_a_workbook_keeps_its_kinds_of_value():
    header = ["title", "included", "Seen", "Weight", "Code", "Long", "Done", "Year", "", "A", "A"]
    cells = [datetime(2024, 3, 1), 0.25, "007", "12345678901234567890", True, "in press", "u", 1, 2]
    rows = [[title, label, *cells] for title, label in zip(TITLES, [1, "maybe"], strict=False)]
    screen(save("sheet.xlsx", header, rows), "one.xlsx")
    screen("one.xlsx", "two.xlsx")
    names, *found = (list(row[12:-2]) for row in openpyxl.load_workbook("two.xlsx").active.values)
    assert names == [*header[1:7], "column 9", "A", "A (2)", "Year (own)"]
    assert found == [[label, *cells[:5], *cells[6:], "in press"] for label in ("maybe", 1)]


def test_copies_keep_their_decisions_and_remarks(run):
    rows = [
        [TITLES[0], "10.5555/a", "", "first"],
        [TITLES[0], "10.5555/A", "yes", "second"],
        [TITLES[1], "10.5555/b", "yes", ""],
        [TITLES[1], "10.5555/b", "no", "too old"],
        [TITLES[2], "10.5555/c", "maybe", ""],
    ]
    name = save("sheet.csv", ["title", "doi", "Decision", "Remark"], rows)
    for output in ("one.csv", "two.ris", "three.csv"):
        messages = run("rank", name, "--labels", name, "-o", name := output).stderr
        assert "copies or files, and so undecided: 10.5555/b" in messages
        assert "maybe, and so undecided: 10.5555/c" in messages
    assert [(r["rank"], r["note"], r["Decision"], r["Remark"]) for r in rows_of(name)] == [
        ("1", "", "maybe", ""),
        ("2", "conflicting decisions", "yes | no", "too old"),
        ("", "", "yes", "first | second"),
    ]


def test_a_likely_copy_counts_as_decided_but_gets_no_decision():
    rows = [[TITLES[0], "1"], [TITLES[0], ""], [TITLES[1], "1"], [TITLES[1], "0"]]
    screen(save("sheet.csv", ["title", "included"], rows), "one.csv")
    screen("one.csv", "two.csv")
    found = sorted((row["id"], bool(row["rank"]), row["included"]) for row in rows_of("two.csv"))
    assert [row[1:] for row in found] == [(False, "1"), (False, ""), (True, "1"), (True, "0")]


def test_ris_fields_come_back_from_a_table():
    fields = ["TY  - BOOK", "AU  - Doe, A.", "SN  - 0123", "C1  - ask Bo", "N1  - read", "VL  - 3"]
    entries = (
        "\n".join([*fields, f"TI  - {title}", f"N1  - ASReview_{label}", "ER  - \n"])
        for title, label in zip(TITLES, ["relevant", "not_seen"], strict=False)
    )
    screen(write("in.ris", "".join(entries)), "one.xlsx")
    screen("one.xlsx", "two.ris")
    lines = Path("two.ris").read_text().splitlines()
    assert [lines.count(field) for field in fields] == [2] * 6
    assert lines.count("N1  - ASReview_relevant") == 1


@pytest.mark.parametrize(
    "text",
    [
        "PMID- 90000009\nTI  - Asthma\nVI  - 7\nIP  - 2\nPG  - 101-9\n",
        "FN Clarivate\nPT J\nTI Asthma\nVL 7\nIS 2\nBP 101\nEP 109\nER\n",
        "%0 Journal Article\n%T Asthma\n%V 7\n%N 2\n%P 101–109\n",
        "@article{a,\n title={Asthma},\n volume={7},\n number={2},\n pages={101--109}\n}\n",
        "<1>\nUI  - 90000009\nTI  - Asthma\nSO  - Chest. 7(2):101-9, 2001 May.\n",
        "Title,Volume,Issue,Page start,Page end\nAsthma,7,2,101,109\n",
        '{"id": "https://openalex.org/W1", "title": "Asthma", "biblio": '
        '{"volume": "7", "issue": "2", "first_page": "101", "last_page": "109"}}',
    ],
)
def test_ris_has_the_volume_and_pages(text):
    meshrel_cli.rank(write("input", text), seeds=401440, measure="tfidf").write("out.ris")
    assert "VL  - 7\nIS  - 2\nSP  - 101\nEP  - 109\n" in Path("out.ris").read_text()


def test_last_rounds_labels_with_this_rounds_input(run):
    screen(save("sheet.csv", HEADER, SHEET), "one.csv")
    decide("one.csv", TITLES[2], "1")
    messages = run("rank", "one.csv", "--labels", "sheet.csv").stderr
    assert "one.csv has 1 decision that the labels lack" in messages


def test_frames():
    frame = pl.DataFrame({"title": TITLES[:3], "included": [True, False, None], "n": [1.5, 2, 3]})
    assert screen(frame)["title", "included", "n"].rows() == [(TITLES[2], None, 3.0)]


def test_a_remark_in_our_note_is_kept():
    screen(save("sheet.csv", ["title", "included"], zip(TITLES, "1  ", strict=False)), "one.csv")
    rows = rows_of("one.csv")
    rows[0]["note"] = "ask Ann"
    screen(save("one.csv", list(rows[0]), [row.values() for row in rows]), "two.csv")
    assert screen("two.csv")["note", "note (own)"].rows() == [(None, "ask Ann"), (None, None)]


def test_labels_from_other_files(run):
    search = [[title, f"10.5555/{n}", 2020] for n, title in enumerate(TITLES[:5])]
    labels = [
        [TITLES[0].upper(), 2020, "Include", "by title"],
        [TITLES[2], 2020, "", "open"],
        [TITLES[5], 2020, "Exclude", "from elsewhere"],
        [TITLES[6], 2020, "", "open, and no input"],
    ]
    arguments = [
        *("rank", save("search.csv", ["title", "doi", "year"], search)),
        *("--labels", save("labels.csv", ["title", "year", "Decision", "Why"], labels)),
        *("--labels", write("more.csv", "doi,Decision\n10.5555/1,no\n10.5555/unknown,no\n")),
        *("--exclude", "10.5555/3"),
    ]
    messages = run(*arguments, "-o", "next.csv").stderr
    assert "from 1 included and 3 excluded" in messages and "not found: 10.5555/unknown" in messages
    assert "neither ranked nor written: labels.csv:5" in messages
    assert [(row["id"], row["Decision"], row["Why"]) for row in rows_of("next.csv")] == [
        ("10.5555/2", "", "open"),
        ("10.5555/4", "", ""),
        ("10.5555/0", "Include", "by title"),
        ("10.5555/1", "no", ""),
        ("10.5555/3", "0", ""),
        ("labels.csv:4", "Exclude", "from elsewhere"),
        ("10.5555/unknown", "no", ""),
    ]
    assert tsv(run(*arguments).stdout)["id"].to_list() == ["10.5555/2", "10.5555/4"]
    assert screen("next.csv")["id"].to_list() == ["10.5555/2", "10.5555/4"]


def test_rayyans_decisions_get_a_column_that_can_settle_a_conflict():
    votes = ['"A"=>"Included"', '"A"=>"Included", "B"=>"Excluded"', '"A"=>"Excluded"', ""]
    rows = [[f"rayyan-{n}", TITLES[n], f"RAYYAN-INCLUSION: {{{v}}}"] for n, v in enumerate(votes)]
    screen(save("articles.csv", ["key", "title", "notes"], rows), "one.csv")
    found = sorted((row["id"], row["notes"], row["included"]) for row in rows_of("one.csv"))
    assert found == [(k, n, v) for (k, _, n), v in zip(rows, ["1", "", "0", ""], strict=True)]
    decide("one.csv", TITLES[1], "0")
    assert screen("one.csv")["id"].to_list() == ["rayyan-3"]


def test_a_first_round_from_seeds_adds_the_column():
    sheet = write("sheet.csv", "id,title\n" + "".join(f"{n},{t}\n" for n, t in enumerate(TITLES)))
    with pytest.raises(DataError, match="no column of decisions"):
        screen(sheet)
    screen(sheet, "one.ris", seeds="0")
    screen("one.ris", "two.csv")
    found = sorted((row["id"], row["pmid"], row["included"]) for row in rows_of("two.csv"))
    assert found == [("0", "", "1"), *((str(n), "", "") for n in range(1, 7))]


def test_records_without_cells_keep_their_headings_and_citation():
    cited = "<JournalIssue><Volume>7</Volume><Issue>2</Issue>"
    pages = "<Pagination><MedlinePgn>101-9</MedlinePgn></Pagination></Article>"
    xml = as_xml(SAMPLE).replace("<JournalIssue>", cited).replace("</Article>", pages)
    labels = write("labels.csv", "pmid,included\n90000001,1\n")
    first = meshrel_cli.rank(write("in.xml", xml), labels=labels, measure="jaccard")
    first.write("one.csv")
    again = screen("one.csv", "two.ris", measure="jaccard")
    assert again["id", "score"].equals(first.to_frame()["id", "score"])
    meshrel_cli.rank("in.xml", seeds=90000001).write("plain.ris")
    for name in ("two.ris", "plain.ris"):
        assert "VL  - 7\nIS  - 2\nSP  - 101\nEP  - 109\n" in Path(name).read_text("utf-8")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        (["keywords"], ["Asthma; Child"]),
        (["Subjects"], ["Asthma, Child"]),
        (["pubmed_id", "keywords"], ["", "Asthma; Child"]),
        (["mesh"], ["*Asthma/therapy; Child"]),
        (["TI", "ID", "UT"], ["", "PLUS", ""]),
    ],
)
def test_a_round_without_new_decisions_changes_nothing(header, cells):
    labels = ["1", "0", *[""] * 5]
    rows = [
        [title, label, *(cell if n % 3 == 0 else "" for cell in cells)]
        for n, (title, label) in enumerate(zip(TITLES, labels, strict=True))
    ]
    screen(save("sheet.csv", ["title", "included", *header], rows), "one.csv")
    screen("one.csv", "two.csv")
    assert rows_of("two.csv") == rows_of("one.csv")


def test_a_sheet_of_decisions_as_seeds(run):
    result = run("rank", JOBS / "labels.csv", "--seeds", JOBS / "labels.screened.csv")
    ids = [id_[-2:] for id_ in tsv(result.stdout)["id"]]
    assert (sorted(ids), ids[-1]) == (["a2", "a3", "a6"], "a6")
    assert "'included' gave 1 seed and 2 excluded" in result.stderr


def test_a_sheet_of_decisions_as_labels(run):
    result = run("rank", JOBS / "labels.csv", "--labels", JOBS / "labels.screened.csv")
    ids = [id_[-2:] for id_ in tsv(result.stdout)["id"]]
    assert (sorted(ids), ids[-1]) == (["a2", "a3", "a6"], "a6")


def test_a_sheet_of_decisions_excludes_only_its_excluded(run):
    files = JOBS / "labels.csv", "--exclude", JOBS / "labels.screened.csv"
    result = run("rank", *files, "--seeds", "10.5555/a3")
    assert sorted(id_[-2:] for id_ in tsv(result.stdout)["id"]) == ["a1", "a2", "a6"]
    assert "leaves 2 other rows alone" in result.stderr


def test_own_columns_without_labels(run):
    for name in ("out.csv", "out.ris"):
        run("rank", JOBS / "own-columns.csv", "--seeds", "10.5555/a1", "-o", name)
    rows = rows_of("out.csv")
    assert list(rows[0]) == [*OURS, "key", "authors", "notes"] and len(rows) == 3
    assert list(rows[-1].values())[12:] == ["rayyan-4", "Doe3, A.", "note 3"]
    assert "AU  - Doe3, A.\n" in Path("out.ris").read_text()


def test_defaults(run):
    sheet = save("sheet.csv", ["title", "included"], zip(TITLES, "10101  ", strict=True))
    assert meshrel_cli.rank(sheet, labels=sheet).measure == "fusion"
    assert meshrel_cli.rank(sheet, labels=sheet, measure="hybrid").measure == "hybrid"
    assert "by fusion" in run("rank", sheet, "--labels", sheet, "--format", "table").stdout
    learned, averaged = screen(sheet, method="learn"), screen(sheet, method="feedback")
    assert screen(sheet).equals(learned) and not learned.equals(averaged)
    assert meshrel_cli.rank(sheet, seeds=sheet).to_frame()["score"].equals(averaged["score"])
    assert "--method learn" in run("rank", sheet, "--seeds", sheet).stderr
    assert "--method learn" not in run("rank", sheet, "--labels", sheet).stderr


def test_what_is_refused(run):
    sheet = save("sheet.csv", ["title", "included"], zip(TITLES, "00     ", strict=True))
    assert "no paper is marked as relevant" in run("rank", sheet, "--labels", sheet, code=1).stderr
    assert "is an input" in run("rank", "1", "--labels", sheet, "-o", sheet, code=2).stderr
    for unscreened in ("401440", write("titles.csv", "title\nAsthma\n")):
        assert "'--seeds' or '--labels'" in run("rank", unscreened, code=2).stderr
    assert "no such file" in run("rank", sheet, "--labels", "401440", code=1).stderr
    with pytest.raises(UsageError, match="unknown method"):
        screen(sheet, method="svm")


@pytest.mark.parametrize("remarks", [[], ["remark"]])
def test_a_table_of_single_headings_is_read_again_only_for_other_columns(monkeypatch, remarks):
    read, read_sheet = [], screened.read_sheet
    monkeypatch.setattr(screened, "read_sheet", lambda *given: read.append(1) or read_sheet(*given))
    rows = [[pmid, name, *remarks] for pmid in "123" for name in ("Asthma", "Child", "Humans")]
    save("long.csv", ["PMID", "descriptor", *remarks], rows)
    assert meshrel_cli.rank("long.csv", seeds=1).to_frame().columns == [*OURS, *remarks]
    assert len(read) == len(remarks)
