"""A review to its end: the record of the rounds, the test for stopping, and the account."""

import random
import re
from pathlib import Path

import pytest
from lxml import etree
from scipy.stats import hypergeom
from sheets import rows_of, save
from support import tsv, write

import meshrel_cli
from meshrel_cli import UsageError

HEADER = ["id", "title", "included"]


def papers(count, start=0):
    return [[f"p{n}", f"topic{n % 7} study{n % 5} of case{n}", ""] for n in range(start, count)]


def ranked(name, output="next.csv", **settings):
    ranking = meshrel_cli.rank(name, recall=0.95, measure="tfidf", **settings)
    ranking.write(output)
    return ranking


def edited(rows, name="sheet.csv"):
    return save(name, list(rows[0]), [list(row.values()) for row in rows])


def decided(labels, name="next.csv"):
    """Return the rows with these decisions in those that are open, from the top. "" skips one."""
    rows = rows_of(name)
    for row, label in zip((row for row in rows if not row["included"]), labels, strict=False):
        row["included"] = label
    return rows


def started(count=60, first="10"):
    rows = papers(count)
    for row, label in zip(rows, first, strict=False):
        row[2] = label
    return ranked(save("sheet.csv", HEADER, rows))


def read(labels):
    return ranked(edited(decided(labels)))


def sizes(ranking):
    return dict(ranking.rounds()["round", "screened"].rows())


@pytest.mark.slow
@pytest.mark.parametrize(("count", "expected"), [(700, 0.011975), (1000, 0.179965)])
def test_the_worked_example_round_by_round(count, expected):
    assert started(count, "1111000000").stopping.p_value is None
    for size, relevant in (100, 30), (100, 8), (100, 2), (300, 0):
        stopping = read("1" * relevant + "0" * (size - relevant)).stopping
    assert stopping.p_value == pytest.approx(expected, abs=5e-7)
    assert stopping.may_stop == (count == 700) == (stopping.more_exclusions == 0)
    if more := stopping.more_exclusions:
        assert f"after {more} more exclusions in a row" in str(stopping)
        assert read("0" * (more - 1)).stopping.more_exclusions == 1
        assert read("0").stopping.may_stop


@pytest.mark.parametrize("suffix", ["xlsx", "tsv", "jsonl", "parquet", "ris"])
def test_rounds_survive_every_format(suffix):
    started(12)
    ranked(edited(decided(["1", "maybe", "0"])), name := f"one.{suffix}")
    if suffix == "ris":
        note = r"\g<0>\nN1  - ASReview_irrelevant"
        text = Path(name).read_text("utf-8")
        undecided = [part for part in text.split("\n\n") if "meshrel rank" in part]
        run = [part for part in undecided if "maybe" not in part][:2]
        for part in run:
            text = text.replace(part, re.sub(r"TY  - JOUR", note, part))
        write(name, text)
    else:
        edited(decided("00", name), name)
    assert sizes(ranked(name, f"two.{suffix}")) == {0: 2, 1: 3, 2: 2}
    assert sizes(ranked(f"two.{suffix}")) == {0: 2, 1: 3, 2: 2}
    rows = rows_of("next.csv")
    assert list(rows[0])[-1] == "screening_round"
    assert sorted(row["screening_round"] for row in rows) == [*[""] * 5, *"0011122"]


def test_a_sorted_sheet_keeps_its_round():
    started()
    rows = decided("1100000")
    random.Random(0).shuffle(rows)
    assert sizes(ranked(edited(rows))) == {0: 2, 1: 7}


def test_a_skipped_row_ends_the_round_and_is_named(run):
    started()
    rows = decided(["1", "0", "", "0", "0"])
    messages = run("rank", edited(rows), "-o", "next.csv", "--quiet").stderr
    assert f"after 2 decisions, since rank 3 ({rows[2]['id']}) was skipped. The 2 fur" in messages
    rounds = {row["id"]: row["screening_round"] for row in rows_of("next.csv")}
    assert [rounds[row["id"]] for row in rows[:6]] == ["1", "1", "", "0", "0", ""]


def test_decisions_from_the_bottom_never_support_stopping():
    started()
    stopping = read(["", "", *"0" * 56]).stopping
    assert stopping.p_value is None and not stopping.may_stop
    assert "no round has been recorded" in stopping.reason


def test_maybes_and_conflicts_count_as_relevant_and_duplicates_nowhere():
    started()
    ranking = read(["1", "maybe", "Duplicate", "1 | 0", *"0" * 20])
    assert ranking.rounds().row(1) == (1, 23, 1, 20, 2, 25, 4, True)
    assert (ranking.stopping.candidates, ranking.stopping.screened) == (59, 25)
    assert ranking.stopping.p_value == pytest.approx(hypergeom.cdf(3, 57, 4, 23))
    # They are ranked again, and neither end the next round nor count in it.
    assert sizes(read("0" * 30)) == {0: 2, 1: 23, 2: 30}


def test_a_decision_that_changes_keeps_its_round():
    started()
    read("1")
    before = read("0" * 56).stopping
    assert before.may_stop and before.p_value == pytest.approx(1 / 57)
    rows = rows_of("next.csv")
    next(row for row in rows if row["screening_round"] == "2")["included"] = "1"
    after = ranked(edited(rows))
    assert sizes(after) == {0: 2, 1: 1, 2: 56}
    assert after.stopping.p_value == pytest.approx(hypergeom.cdf(1, 57, 2, 56))


@pytest.mark.parametrize("change", ["file", "pasted", "erased"])
def test_only_rounds_after_new_candidates_are_tested(change):
    started()
    read("1" + "0" * 49)
    rows, inputs = rows_of("next.csv"), ["sheet.csv"]
    found = next(row for row in rows if row["screening_round"] == row["included"] == "1")
    if change == "file":
        inputs.append(save("more.csv", HEADER[:2], [row[:2] for row in papers(61, 60)]))
    elif change == "pasted":
        rows.append(dict.fromkeys(found, "") | {"id": "p60", "title": "topic1 anew"})
    else:
        found["included"] = ""
    edited(rows)
    ranking = ranked(inputs, labels="sheet.csv")
    assert ranking.stopping.p_value is None and "since the candidates" in ranking.stopping.reason

    left = len(ranking.to_frame())
    ranked(edited(decided("00")), "through.ris")
    ranked("through.ris")
    ranking = read("0")
    assert ranking.rounds()["counts_for_stopping"].to_list() == [False, False, True, True]
    assert ranking.stopping.p_value == pytest.approx(1 - 3 / left)


def test_deleted_rows_give_no_p_value(run):
    started()
    rows = decided("0" * 30 + "1" + "0" * 26)
    del rows[30]
    messages = run("rank", edited(rows), "--recall", 0.95).stderr
    assert "the row of rank 31 is missing" in messages and "p =" not in messages
    assert "rows of the last sheet are not among the inputs" in messages


@pytest.mark.parametrize("kept", ["the decided", "the top", "all but an earlier inclusion"])
def test_a_part_of_a_sheet_never_supports_stopping(kept):
    started()
    read("1" + "0" * 49)
    rows = decided("1000000")
    parts = {
        "the decided": [row for row in rows if row["included"]],
        "the top": rows[:7],
        "all but an earlier inclusion": [
            row for row in rows if not row["included"] == row["screening_round"] == "1"
        ],
    }
    assert "not among the inputs" in ranked(edited(parts[kept])).stopping.reason
    assert not ranked("next.csv", "last.csv").rounds()["counts_for_stopping"].any()


def test_seeds_from_outside_the_search_never_count():
    seeds = save("seeds.csv", HEADER[:2], [row[:2] for row in papers(160, 60)])
    sheet = save("sheet.csv", HEADER, papers(60))
    ranked(sheet, labels=sheet, seeds=seeds)
    for ranking in read("1" + "0" * 54), read(""):
        assert (ranking.stopping.candidates, ranking.stopping.screened) == (60, 55)
        assert ranking.stopping.p_value == pytest.approx(hypergeom.cdf(1, 60, 2, 55))
    assert [row["screening_round"] for row in rows_of("next.csv")].count("0") == 100


def test_likely_copies_count_once():
    title = "topic0 study0 in a title that is long enough to tell"
    rows = [["a", title, ""], ["b", title, ""], *papers(20)]
    rows[2][2] = "1"
    ranked(save("sheet.csv", HEADER, rows))
    rows = decided("0" * 20)
    for row in rows:
        row["included"] = "1" if row["title"] == title else row["included"]
    for ranking in ranked(edited(rows)), read(""):
        assert ranking.rounds()["screened", "included"].rows() == [(1, 1), (19, 1)]
        assert ranking.stopping.candidates == 21


def test_copies_and_halves_of_a_sheet_are_one_ranking():
    started()
    rows = decided("10000")
    whole, halves = [edited(rows, n) for n in ("a.csv", "b.tsv")], ["c.csv", "d.csv"]
    for start, name in enumerate(halves):
        edited(rows[start::2], name)
    for inputs in whole, halves:
        assert ranked(inputs, out="review").stopping.p_value == pytest.approx(
            hypergeom.cdf(1, 58, 2, 5)
        )
        assert tsv(Path("review/prisma.tsv").read_text())["records"].item() == 60


def test_candidates_that_cannot_be_scored_must_be_screened_first():
    rows = [*papers(60), ["blank", "", ""]]
    rows[0][2] = "1"
    ranked(save("sheet.csv", HEADER, rows))
    stopping = read("0" * 58).stopping
    assert stopping.p_value is None and "blank" in stopping.reason
    assert read(["", "0"]).stopping.p_value == pytest.approx(1 / 59)


@pytest.mark.parametrize("typed", ["1", "2"])
def test_typed_rounds_hold_only_within_the_run(typed):
    started()
    read("00")
    rows = decided(["0", "maybe", "0", "", "0"])
    for row in rows[:5]:
        row["screening_round"] = typed if row["included"] else ""
    assert sizes(ranked(edited(rows))) == {0: 3, 1: 2, 2: 3}


@pytest.mark.parametrize("is_ours", [False, True])
def test_another_column_of_that_name_is_kept_and_not_believed(is_ours):
    if is_ours:
        started(5)
        rows = decided("0")
        rows[0]["screening_round"] = "pilot"
    else:
        rows = [
            dict(zip(HEADER, row, strict=True)) | {"included": label, "screening_round": number}
            for row, label, number in zip(papers(5), [*"100", "", ""], "01122", strict=True)
        ]
    assert sizes(ranked(edited(rows))) == {0: 3}
    kept = {row["id"]: row["screening_round (own)"] for row in rows_of("next.csv")}
    assert kept == {row["id"]: row["screening_round"] for row in rows}


def test_decisions_in_another_file_and_an_older_sheet_beside_the_last():
    started()
    edited(decided("100"), "old.csv")
    ranked("old.csv", "last.csv")
    ids = [[row["id"], "0"] for row in rows_of("last.csv")[:4]]
    labels = ["old.csv", save("more.csv", ["id", "included"], ids)]
    assert sizes(ranked("last.csv", labels=labels)) == {0: 2, 1: 3, 2: 4}


def test_two_rankings_at_once_give_no_round():
    started()
    edited(decided("000"), "a.csv")
    started(first="01")
    rows = [row | {"included": ""} for row in rows_of("next.csv")]
    assert list(sizes(ranked(["a.csv", edited(rows)]))) == [0]


def test_when_every_row_is_decided(run):
    started(10)
    edited(decided("11000000"))
    assert "pass --out DIR" in run("rank", "sheet.csv", code=1).stderr
    result = run("rank", "sheet.csv", "--recall", 0.95, "-o", "last.ris")
    assert "Stopping is supported for a recall of 95% with 95% confidence (p = 0)" in result.stderr
    assert sizes(ranked("last.ris")) == {0: 2, 1: 8}
    assert tsv(run("rank", "sheet.csv", "--out", "review").stdout).is_empty()
    assert Path("review/methods.txt").read_text().endswith("No test for stopping was applied.\n")


def test_no_advice_without_the_option(run):
    started()
    result = run("rank", edited(decided("0" * 57)), "--format", "table")
    assert "topping" not in result.stdout + result.stderr
    assert meshrel_cli.rank("sheet.csv").stopping is None
    assert "Stopping is supported" in run("rank", "sheet.csv", "--recall", 0.9).stderr


@pytest.mark.parametrize("recall", [0, 95, -1, float("nan"), "0.95", True])
def test_a_target_is_a_share(recall):
    with pytest.raises(UsageError, match=r"such as 0\.95"):
        meshrel_cli.rank("sheet.csv", recall=recall)


@pytest.mark.parametrize(
    ("name", "header", "record"),
    [
        ("in.ris", "", "TY  - JOUR\nTI  - Case {0}\nDO  - 10.5555/{0}\nER  - \n"),
        ("in.nbib", "", "PMID- {0}\nTI  - Case {0}\nMH  - Asthma\n\n"),
        ("in.csv", "pmid,title\n", "{0},Case {0}\n"),
        ("in.txt", "", "{0}\n"),
    ],
)
@pytest.mark.slow
def test_copies_are_counted_within_and_across_files(name, header, record):
    first, second = (
        write(prefix + name, header + "".join(record.format(401440 + n) for n in numbers))
        for prefix, numbers in (("a", [0, 1, 0, 2]), ("b", [2, 3]))
    )
    seed = "10.5555/401440" if name == "in.ris" else 401440
    meshrel_cli.rank([first, second], seeds=seed, out="review")
    counts = tsv(Path("review/prisma.tsv").read_text())
    assert counts["records", "copies_merged", "screened", "not_screened"].row(0) == (6, 2, 1, 3)


@pytest.mark.slow
def test_the_account_of_a_review(run):
    started()
    read("11000")
    rows = decided(["0", "maybe", "duplicate", "0"])
    edited([*rows, rows[-1]])
    run("rank", "sheet.csv", "--recall", 0.95, "--out", "review")
    assert tsv(Path("review/prisma.tsv").read_text()).row(0, named=True) == {
        **{"records": 61, "copies_merged": 1, "marked_duplicates": 1, "screened": 10},
        **{"included": 3, "excluded": 6, "undecided": 1, "not_screened": 49},
        "from_other_sources": 0,
    }
    assert tsv(Path("review/rounds.tsv").read_text()).rows() == [
        (0, 2, 1, 1, 0, 2, 1, False),
        (1, 5, 2, 3, 0, 7, 3, True),
        (2, 3, 0, 2, 1, 10, 4, True),
    ]
    text = Path("review/methods.txt").read_text("utf-8")
    release = run("--version").stdout.split()[-1]
    for part in (f"meshrel {release}", "fusion", "Callaghan", "did not support", "8 of them in 2"):
        assert part in text
    assert etree.parse("review/recall.svg") and Path("review/recall.png").stat().st_size
    Path("review/rounds.tsv").write_text(Path("sheet.csv").read_text().replace(",", "\t"))
    with pytest.raises(UsageError, match=r"rounds\.tsv"):
        meshrel_cli.rank("review/rounds.tsv", out="review")
