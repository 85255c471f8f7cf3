"""Every command takes every kind of input, and accounts for every id."""

import io
import zipfile

import polars as pl
import pytest
from support import SAMPLE, as_medline, as_xml, tsv, write

import meshrel_cli

IDS = [record.id for record in SAMPLE]


def archive(name, **files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as zipped:
        for member, text in files.items():
            zipped.writestr(member, text)
    return write(name, content.getvalue())


@pytest.fixture(params=["archive", "list", "ids", "pipe", "query"])
def given(request):
    """The sample's records as one kind of input: the arguments, and standard input."""
    records = "--records", write("all.xml", as_xml(SAMPLE))
    if request.param == "query":
        services = request.getfixturevalue("services")
        services.add(SAMPLE)
        services.hits["q"] = dict.fromkeys(IDS, "2001/01/01")
    return {
        "archive": ([archive("two.zip", a=as_xml(SAMPLE[:1]), b=as_medline(SAMPLE[1:]))], None),
        "list": ([write("ids.txt", "\n".join(IDS)), *records], None),
        "ids": ([*IDS, *records], None),
        "pipe": (["-"], as_medline(SAMPLE)),
        "query": (["pubmed:q"], None),
    }[request.param]


@pytest.mark.parametrize(
    ("command", "column", "expected"),
    [
        (["score"], "id_b", [IDS[1], IDS[2], IDS[2]]),
        (["score", "--by", "journal"], "id_b", ["J Vet"]),
        (["diversity", "--by", "journal"], "group", ["J Test", "J Vet"]),
        (["pivots", "--by", "journal"], "id", IDS),
        (["similar", "--top", 1, "--measure", "jaccard"], "id_a", IDS),
        (["map", "--measure", "mts"], "id", IDS),
        (["rank", "--seeds", 401440], "id", IDS),
    ],
    ids=str,
)
def test_every_command_takes_every_input(run, given, command, column, expected):
    arguments, stdin = given
    assert sorted(tsv(run(*command, *arguments, stdin=stdin).stdout)[column]) == expected


def test_groups_from_the_tables_in_an_archive():
    tables = archive("two.zip", a="pmid,group\n401440,x\n401441,x", b="group,pmid\ny,401690")
    found = meshrel_cli.diversity(tables).to_frame()
    assert found["group", "scored"].rows() == [("x", 2), ("y", 1)]


def test_explain_takes_inputs_of_one_publication(run):
    one, two = write("one.txt", "401440"), write("two.txt", "401440 401441")
    assert run("explain", one, "-", stdin="401690").stdout == run("explain", 401440, 401690).stdout
    assert "exactly one" in run("explain", two, 401690, code=2).stderr


def test_a_missing_file_is_not_taken_for_a_bad_id(run):
    assert "no such file" in run("similar", "absent.txt", code=1).stderr
    assert "not a PMID" in run("similar", "absent", code=2).stderr


def test_ids_beside_pairs_are_accounted_for(run):
    arguments = "score", 401690, 999999999, 401440, "--pairs", write("p.csv", "401440,401441")
    result = run(*arguments)
    assert "2 publications in none of the listed pairs: 401690, 999999999" in result.stderr
    assert result.stdout == run("score", 401440, 401441).stdout
    assert "401690, 999999999" in run(*arguments, "--strict", code=1).stderr


def test_records_beside_pairs_serve_for_look_ups():
    pairs = pl.DataFrame({"id_a": IDS[:1], "id_b": IDS[1:2]})
    scores = meshrel_cli.score(write("all.xml", as_xml(SAMPLE)), pairs=pairs, strict=True)
    assert scores.to_frame().height == 1 and not scores.left_out


def test_a_file_that_is_named_twice_is_read_once(run):
    path = write("all.nbib", as_medline([*SAMPLE, SAMPLE[0]]))
    assert run("score", path, "--against", path).stderr.count("repeated id merged") == 1


def test_no_output_replaces_the_queries_of_similar(run):
    path = write("ids.txt", "401440")
    assert "is an input" in run("similar", path, "-o", path, code=2).stderr


def test_a_record_with_text_and_no_headings_is_not_called_missing():
    path = write("t.csv", "doi,title\n10.5555/a,Asthma in children\n10.5555/b,Gout\n")
    scores = meshrel_cli.score([path, 401440, 401441, 99999999])
    assert scores.not_found == ["99999999"]
    assert scores.without_headings == ["10.5555/a", "10.5555/b"]


def test_authors_without_headings_are_pointed_to_a_measure_of_text(run):
    path = write("t.csv", "title,authors\nAsthma in children,Doe A\nGout,Doe A\n")
    assert "--measure hybrid" in run("diversity", path, "--by", "author", code=1).stderr
