import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import write

import meshrel_cli
from meshrel_cli import DataError
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.pairs import read_pairs
from meshrel_cli.formats.publications import read_ids

A, B = "12345678", "401440"


def ids(text):
    return read_ids(InputFile("list", text.encode()), Conventions())


@pytest.mark.parametrize(
    "text",
    [
        f"{A}\n{B}",
        f"{A},{B}",
        f"{A}; {B};\n\n",
        f"  {A}\t{B}\xa0",
        f"{A}|{B}",
        f"PMID: {A}\npmid{B}",
        f"PMID {A}, PMID: {B}.",
        f"PMID- {A}\nPMID- {B}",
        f"PMIDs: {A} {B}",
        f"{A}[pmid] OR {B}[uid]",
        f"https://pubmed.ncbi.nlm.nih.gov/{A}/?from=1\nhttp://www.ncbi.nlm.nih.gov/pubmed/{B}",
        f"# from 2024\n{A}  # see 99999999\n{B} // old",
        f"PMID\n{A}\nPMID\n{B}",
        f"Included studies, 2024 (n = 2)\n\nPubMed ID\n{A}\n{B}",
        f"My PMIDs\n{A} {B}",
        f"{A}.0\n{B}.0",
        f"1.2345678E+07\n0{B}",
        "1.234567800000000000e+07\n4.014400000000000000e+05",
        f'="{A}"\n\'{B}',
        f'["{A}", "{B}"]',
        f"c({A}, {B})",
        f"[1] {A}   {B}",
        f"1. {A}\n2) {B}",
        f"- {A}\n- {B}",
        f",0\n0,{A}\n1,{B}",
        f'"","x"\n"1",{A}\n"2",{B}',
        f"0    {A}\n1      {B}\nName: pmid, dtype: int64",
        f",pmid\n7,{A}\n19,{B}",
        f'"","x"\n"410231",{A}\n"420877",{B}',
        f'"x"\n"410231" {A}\n"420877" {B}',
        f",Included\n,{A}\n,{B}",
        f",0\n410231,{A}\n420877,{B}",
        f"410231    {A}\n420877      {B}\nName: pmid, dtype: int64",
        f"            pmid\n410231  {A}\n420877    {B}",
        f"Year;PubMed ID;Title\n2019;{A};One, two\n1977;{B}.0;Three",
        f"pmid year\n{A} 2019\n{B} 1977",
        f"pmid,keywords\n{A},anxiety\n{B},fear",
    ],
)
def test_lists_as_people_and_programs_write_them(text):
    assert ids(text) == [A, B]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("10.1056/", "not a whole DOI"),
        ("PMC0x", "not a PMID"),
        ("1.23457E+07", "lost digits"),
        ("1,23457E+07", "lost digits"),
        ("1.234567e+07", "lost digits"),
        ("12,345,678", "one PMID or several"),
        ("12 345 678", "one PMID or several"),
        ("401.440", "one PMID or several"),
        ("12345678.5", "not a PMID"),
        ("-12345678", "not a PMID"),
        ("1234567890123", "not a PMID"),
        ("12345678-12345680", "not a PMID"),
        ("l2345678", "not a PMID"),
        ("12345678,2019", "row number or a year"),
        ("https://example.org/12345678", "not a PMID"),
    ],
)
@pytest.mark.parametrize("before", ["", f"{A}\n"])
def test_what_is_not_certainly_a_pmid_is_refused(line, cause, before):
    with pytest.raises(DataError, match=f"line {2 if before else 1}: .*{cause}"):
        ids(f"{before}{line}\n{B}")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("PMCID\n4307922", "not PMIDs"),
        (f"[{A}, 4014", "cut off"),
        (f"{A},x\npmid,title\n{B},y", "above the header"),
        ("id,title\n1,One\n2,Two", "no column is named PMID"),
        (f"pmid\n410231 {A}\n420877 {B}", "row names"),
        (f"{A} // {B}", "not a PMID"),
        (f'PMID\tTitle\n{A}\t"Heart\n{B}\tfive"\n401441\tx', "line 2: a quotation mark"),
        ("# nothing", "no publication ids"),
    ],
)
def test_other_refusals(text, cause):
    with pytest.raises(DataError, match=cause):
        ids(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("DOI\n10.1056/NEJMoa1208962", ["10.1056/nejmoa1208962"]),
        (
            f"doi: 10.3892/or.1. https://dx.doi.org/10.1000%2F{A},{B}",
            ["10.3892/or.1", f"10.1000/{A}", B],
        ),
        (
            "(10.5555/(SICI)1(96)3:1<1::A>3.0.CO;2-#); 10.5555/b;10.5555/c",
            ["10.5555/(sici)1(96)3:1<1::a>3.0.co;2-#", "10.5555/b", "10.5555/c"],
        ),
        ("['10.5555/a', '10.5555/b']", ["10.5555/a", "10.5555/b"]),
        ('"10.5555/a"[doi] OR PMC7[pmcid]', ["10.5555/a", "PMC7"]),
        (
            "PMC 43\nPMCID: PMC44\nhttps://www.ncbi.nlm.nih.gov/pmc/articles/PMC45/",
            ["PMC43", "PMC44", "PMC45"],
        ),
        (f"year,pmid,doi\n2019,{A},10.5555/a\n2019,,10.5555/B", [A, "10.5555/b"]),
        ("n,PMCID\n1,PMC43", ["PMC43"]),
    ],
)
def test_dois_and_pmc_ids(text, expected):
    assert ids(text) == expected


def test_a_blank_in_a_frame_of_one_column_is_accounted_for():
    assert len(meshrel_cli.score(pl.DataFrame({"pmid": [401440, None, 401441]})).not_found) == 1


def test_ids_given_directly(run):
    assert meshrel_cli.load([401440.0, np.int64(401441)])["id"].n_unique() == 2
    assert "not found: PMC123" in run("score", B, "pmc123", code=1).stderr
    table = write("t.csv", "id,mesh\nown,Humans\nother,Humans")
    assert "own\tother\t1" in run("score", "own", "--against", table).stdout


def test_pairs_beside_a_column_of_pmids_are_not_guessed():
    text = f"source,target,source_pmid,target_pmid\n410001,410002,{A},{B}"
    with pytest.raises(DataError, match="may not hold PMIDs"):
        read_pairs(InputFile("pairs", text.encode()), Conventions())


def test_a_refusal_comes_before_any_request(run, services):
    run("score", write("good.txt", A), write("bad.txt", f"{B}\nx1"), code=1)
    assert not services.requests


def test_blanks_and_repeats_are_accounted_for(run):
    result = run("score", write("t.csv", "pmid,title\n401440,a\n,b\n401441,c\n401440,d\nNA,e"))
    assert len(result.stdout.splitlines()) == 2
    assert "1 repeated id" in result.stderr and "heading: t.csv:3, t.csv:6" in result.stderr


@given(
    st.lists(st.integers(10_000, 99_999_999).map(str), min_size=1),
    st.sampled_from(["\n", "\r\n", "\r", ",", ", ", ";", " ", "\t", "\n\n"]),
    st.sampled_from(["{}", "PMID:{}", '"{}"', "{}.0", "https://pubmed.ncbi.nlm.nih.gov/{}/"]),
)
def test_lists_round_trip(pmids, separator, style):
    assert ids(separator.join(map(style.format, pmids))) == pmids


@given(
    st.lists(st.tuples(*[st.integers(1, 99_999_999).map(str)] * 2), min_size=1),
    st.sampled_from("\t,; "),
    st.sampled_from([(), ("id_a", "id_b"), ("PMID1", "PMID2")]),
)
def test_pairs_round_trip(pairs, separator, header):
    text = "\n".join(separator.join(row) for row in (header, *pairs))
    assert list(read_pairs(InputFile("pairs", text.encode()), Conventions())) == pairs
