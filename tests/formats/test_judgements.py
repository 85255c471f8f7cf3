import pytest
from hypothesis import given
from hypothesis import strategies as st

from meshrel_cli import DataError
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.judgements import read_judgements


def read(text, encoding="utf-8"):
    return read_judgements(InputFile("j", text.encode(encoding)), Conventions()).frame.rows()


@pytest.mark.parametrize(
    "text",
    [
        "topic\tpmid\trelevant\nGrün\t9\t1\nGrün\t10\t0",
        "Screening\r\n\r\nPMID ; Topic ; Included\r\n9.0;Grün;YES\r\n;;\r\n10; grün ;no\r\n",
        "# qrels\nGrün 0 9 1\nGRÜN Q0 10 0",
        "topic,pmid,label\nGrün,9,Include\nGrün,10,not relevant",
        "Grün 9 0 5 a NOT\nGrün 9 5 5 b DEFINITELY\nGrün 10 0 5 c NOT",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_two_grades(text, encoding):
    assert read(text, encoding) == [("Grün", "9", 2), ("Grün", "10", 0)]


@given(
    st.dictionaries(
        st.tuples(st.sampled_from("abc"), st.integers(1, 10**8).map(str)), st.integers(0, 2)
    ),
    st.sampled_from([("", "{} 0 {} {}"), ("topic,pmid,grade", "{},{},{}")]),
)
def test_three_grades_round_trip(grades, layout):
    rows = [(*key, grade) for key, grade in {**grades, ("z", "1"): 2}.items()]
    header, row = layout
    assert sorted(read("\n".join([header, *(row.format(*cells) for cells in rows)]))) == sorted(
        rows
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t 0 9 3", "line 1: '3' is not a grade"),
        ("t 0 9 1\nt 0 10", "line 2: expected"),
        ("t\t9\t1", "the header 'topic, pmid, relevant'"),
        ("topic,pmid,relevant\nt,9,", "line 2: '' is not a grade"),
        ("topic,pmid,relevant\n,9,1", "line 2: the topic is missing"),
        ("topic,pmid,relevant\nt,PMX9,1", "line 2: .* not a PMID"),
        ("topic,pmid,relevant\nNA,9,1", "line 2: the topic is missing"),
        ("topic,pmid,relevant\nt,9,yes?", "not a grade"),
        ("id,topic,pmid_clean,relevant\n1,t,9,1", "id may not hold PMIDs"),
        ("id,topic,doi,relevant\n1,t,10.1000/x,1", "id may not hold PMIDs"),
        ("topic,pmid,relevant\n", "no judgements"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(DataError, match=cause):
        read(text)


def test_a_topic_that_became_a_float():
    assert read("topic,pmid,relevant\n5,8,1\n5.0,9,0") == [("5", "8", 2), ("5", "9", 0)]


def test_a_topic_with_its_accent_composed_or_not():
    assert read("Grün 0 8 1\nGru\u0308n 0 9 0") == [("Grün", "8", 2), ("Grün", "9", 0)]


def test_what_is_passed_over_is_named(caplog):
    assert read("topic,pmid,label,included\n# 1,8,1,1\nt,9,1,0") == [("t", "9", 2)]
    assert "column label, not included" in caplog.text and "on line 2" in caplog.text


def test_real_qrels(shared):
    source = InputFile.at(shared / "data/trec-genomics/genomics.qrels.large.txt.gz")
    frame = read_judgements(source, Conventions()).frame
    assert frame.filter(topic="100", id="10066453")["grade"].to_list() == [2]
    assert set(frame["grade"]) == {0, 1, 2}


@pytest.mark.parametrize("row", ["160 0 401440 1", "160\t401440\t5\t100\t401440.5.100\tDEFINITELY"])
def test_a_comment_that_names_the_columns_is_no_header(row):
    file = InputFile("qrels", f"# Columns: the run, topic, PMID, relevance\n{row}\n".encode())
    assert read_judgements(file, Conventions()).frame.rows() == [("160", "401440", 2)]
