"""Reviewers' sheets as they come. `jobs` has one trap in each file."""

import re
from pathlib import Path

import pytest
from sheets import rows_of, save
from support import tsv, write

import meshrel_cli
from meshrel_cli import DataError, UsageError
from meshrel_cli.report import ranking

JOBS = Path(__file__).with_name("jobs")


@pytest.fixture
def screen(run):
    """Run one round, and return the end of each ranked id and the messages."""

    def one_round(file, output="out.csv", *options):
        file = JOBS / file if (JOBS / file).exists() else file
        messages = run("rank", file, "--labels", file, "-o", output, *options).stderr
        ranked = tsv(run("rank", file, *options).stdout)["id"]
        return sorted(id_.removeprefix("10.5555/") for id_ in ranked), messages

    return one_round


def assert_has_the_cells(output, original):
    """A column with the name of one of ours may be marked as the reviewer's own."""
    written = {row["title"]: row for row in rows_of(output)}
    for row in rows_of(str(JOBS / original)):
        found = written[row["title"]]
        found |= {"ID": found["id"]}
        assert {name: found.get(f"{name} (own)") or found[name] for name in row} == row


def test_a_first_word_decides_nothing(run):
    file = JOBS / "first-word.csv"
    problem = run("rank", file, "--labels", file, "-o", "out.csv", code=1).stderr
    assert "'Inclusion criteria not met', 'Eligible: no' in the column decision" in problem
    assert "--label-value" in problem and not Path("out.csv").exists()
    values = dict.fromkeys(["inclusion criteria not met", "Eligible: no"], "exclude")
    found = meshrel_cli.rank(file, label_values=values).to_frame()
    assert found["id"].to_list() == ["99000005"]


@pytest.mark.parametrize(
    ("file", "decided", "ranked", "note"),
    [
        ("abstrackr.csv", (2, 3), ["p3", "p7"], "exclude = '-1' (3); maybe = '0' (2)"),
        ("rayyan-stages.csv", (2, 3), ["p6", "p7"], "The later stage decides"),
        ("selected.csv", (1, 1), ["p2", "p3"], "include = 'selected'"),
        ("not-vetted.csv", (1, 1), ["p2", "p3"], "unscreened = 'not vetted' (2)"),
    ],
)
def test_the_codes_of_programs_and_people(screen, file, decided, ranked, note):
    counts = "from {} included and {} excluded".format(*decided)
    first, second = screen(file, "one.csv")[1], screen("one.csv", "two.csv")[1]
    assert counts in first and counts in second and note in first
    assert sorted(row["doi"][-2:] for row in rows_of("two.csv") if row["rank"]) == ranked


def test_codes_that_only_the_user_knows(run, screen):
    file = JOBS / "coded-1-2.csv"
    assert "response ('1', '2')" in run("rank", file, "--labels", file, code=1).stderr
    named = "--label-column", "response"
    assert "'2' (3) in the column response" in run("rank", file, *named, code=1).stderr
    values = "--label-value", "1=include", "--label-value", "2=exclude"
    ranked, messages = screen(file, "out.csv", *named, *values)
    assert ranked == ["6"] and "from 2 included and 3 excluded" in messages
    assert_has_the_cells("out.csv", "coded-1-2.csv")


def test_a_reviewer_who_may_have_been_overlooked_is_named(run):
    sheet = write("t.csv", "title,Ann,Bo\nMoths,Include,Y\nRivets,Exclude,N\nMore moths,,\n")
    assert "no decisions are read from Bo" in run("rank", sheet).stderr


def test_a_seed_survives_a_round_in_columns_of_ticks(run):
    sheet = write(
        "t.csv", "id,title,Include,Exclude\na,Moths,0,0\nb,Rivets,0,1\nc,More moths,0,0\n"
    )
    run("rank", sheet, "--labels", sheet, "--seeds", "a", "-o", "one.csv")
    assert "1 candidate from 1 included and 1 excluded" in run("rank", "one.csv").stderr


def test_mistakes_in_label_values(run):
    file = JOBS / "selected.csv"
    assert "written as 'selectd'" in run("rank", file, "--label-value", "selectd=include").stderr
    with pytest.raises(UsageError, match="Did you mean 'exclude'"):
        meshrel_cli.rank(file, label_values={2: "exclud"})
    with pytest.raises(UsageError, match="two meanings"):
        meshrel_cli.rank(file, label_values={"A": "include", "a": "exclude"})


def test_another_pmid_with_the_same_title_is_ranked(screen):
    ranked, _ = screen("same-title.csv")
    assert ranked == ["99000003", "99000004", "99000005"]
    written = {row["id"]: row["decision"] for row in rows_of("out.csv")}
    typed = {row["pmid"]: row["decision"] for row in rows_of(str(JOBS / "same-title.csv"))}
    assert written == typed
    [note] = (row["note"] for row in rows_of("out.csv") if row["id"] == "99000003")
    assert note == "likely a copy of 99000002"


@pytest.mark.parametrize("file", ["own-rank.csv", "own-major.csv"])
def test_own_columns_with_names_that_we_use(screen, file):
    screen(file, "one.csv")
    screen("one.csv", "two.csv")
    assert_has_the_cells("two.csv", file)


@pytest.mark.parametrize(
    ("file", "suffix"),
    [
        ("pubmed-links.csv", "ris"),
        ("bracket-name.csv", "ris"),
        *(("pasted-table.csv", s) for s in ("csv", "tsv", "xlsx", "jsonl", "parquet", "ris")),
    ],
)
def test_two_rounds(screen, file, suffix):
    screen(file, f"one.{suffix}")
    screen(f"one.{suffix}", f"two.{suffix}")
    _, messages = screen(f"two.{suffix}", "last.csv")
    assert_has_the_cells("last.csv", file)
    if "links" in file:
        assert (
            "1 publication marked as maybe" in messages and "1 publication with a conf" in messages
        )


def test_a_cell_over_excels_limit_is_cut_between_references(screen):
    references = [f"Doe A., Notes on wing scales {n}, J Invent Biol, (2001)" for n in range(900)]
    rows = [["Lantern moths", "; ".join(references), "1"], ["Moths on hills", "", ""]]
    _, messages = screen(save("long.csv", ["title", "References", "included"], rows), "out.xlsx")
    assert re.search(r"Warning: Excel holds .* M3 \(References, id long.csv:2\)", messages)
    kept = rows_of("out.xlsx")[1]["References"].split("; ")
    assert 500 < len(kept) < 900 and kept == references[: len(kept)]


def test_a_sheet_of_ids_and_decisions_beside_records(run):
    records = JOBS / "own-rank.csv"
    sheet = write("mine.csv", "id,decision,Remark\na,include,key\nb,exclude,\nc,,ask Bo\nd,,\n")
    run("rank", sheet, "--records", records, "-o", "out.csv")
    assert [(r["id"], r["title"][:7], r["decision"], r["Remark"]) for r in rows_of("out.csv")] == [
        ("c", "Lantern", "", "ask Bo"),
        ("d", "Bridge ", "", ""),
        ("a", "Lantern", "include", "key"),
        ("b", "Bridge ", "exclude", ""),
    ]


def test_a_decision_from_elsewhere_changes_no_typed_cell(run):
    rows = [["a", "Lantern moths", "to do"], ["b", "Moths on hills", ""], ["c", "Rivets", "no"]]
    sheet = save("sheet.csv", ["id", "title", "included"], rows)
    run("rank", sheet, "--labels", sheet, "--seeds", "a", "-o", "one.csv")
    [seed] = (row for row in rows_of("one.csv") if row["id"] == "a")
    assert (seed["included"], seed["decided_elsewhere"]) == ("to do", "include")
    assert "from 1 included and 1 excluded" in run("rank", "one.csv").stderr


def test_our_notes_are_told_from_typed_ones_whatever_their_wording(screen, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(ranking, "_DISPUTED", "the reviewers differ")
        screen("pubmed-links.csv", "one.csv")
    rows = rows_of("one.csv")
    [disputed] = (row for row in rows if row["note"] == "the reviewers differ")
    disputed["note"] += "; ask Bo"
    screen(save("one.csv", list(rows[0]), [row.values() for row in rows]), "two.csv")
    notes = {(row["note"], row["note (own)"]) for row in rows_of("two.csv")}
    assert notes == {("conflicting decisions", "ask Bo"), ("", "")}


def test_what_is_typed_into_our_results_is_kept(screen):
    screen("selected.csv", "one.csv")
    rows = rows_of("one.csv")
    rows[0]["rank"], rows[-1]["reasons"] = "first!", "wrong subject"
    screen(save("one.csv", list(rows[0]), [row.values() for row in rows]), "two.csv")
    found = [(row["rank (own)"], row["reasons (own)"]) for row in rows_of("two.csv")]
    assert found == [("first!", ""), ("", ""), ("", ""), ("", "wrong subject")]


@pytest.mark.parametrize("file", ["earlier.csv", "earlier.ris"])
def test_a_round_that_an_earlier_release_wrote(screen, file):
    assert screen(file)[0] == ["c", "d", "e", "f"]
    before, after = rows_of(str(JOBS / "earlier.csv")), rows_of("out.csv")
    assert list(after[0]) == [*before[0], "meshrel_note", "meshrel_record", "screening_round"]
    assert {row["screening_round"] for row in after if not row["rank"]} == {"0"}
    for name in ("id", "score", "title", "Decision", "Remark", "doi (own)"):
        assert [row[name] for row in after] == [row[name] for row in before]


def test_no_decision_column_is_a_choice_too():
    with pytest.raises(DataError, match="no column"):
        file = JOBS / "selected.csv"
        meshrel_cli.rank(file, labels=file, columns={"decision": None})
