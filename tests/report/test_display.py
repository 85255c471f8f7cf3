"""How results show themselves at the prompt and in a notebook, and what `help` says of them."""

import inspect
import re
import socket

import pytest
from lxml import html
from support import small_dataset, write

import meshrel_cli

MARKUP = "<bold=1>Bold & <script/x\x1b[2J"  # a browser sees tags in this, but the readers do not
SHOWN_MARKUP = MARKUP.replace("\x1b", " ")
TOPICS = "*Heart Arrest;Humans", "*Colic;Horses"
RESULTS = {
    "Scores": (lambda path: meshrel_cli.score(path, measure="jaccard"), "p0 p2 1.000000"),
    "GroupScores": (
        lambda path: meshrel_cli.score(path, by="group", measure="jaccard"),
        f"{SHOWN_MARKUP} 0 {SHOWN_MARKUP} 1 0.000000",
    ),
    "Explanation": (
        lambda path: meshrel_cli.explain("p0", "p2", records=path, measure="salton(ic=false,w=2)"),
        "1 Heart Arrest* Heart Arrest* 1.000 0.800000",
    ),
    "Neighbours": (
        lambda path: meshrel_cli.similar("p0", top=1, measure="jaccard"),
        f"p2 1.000000 2002 {SHOWN_MARKUP}",
    ),
    "Ranking": (
        lambda path: meshrel_cli.rank(path, seeds="p0", measure="jaccard"),
        f"1 p2 1.000 p0 {SHOWN_MARKUP}",
    ),
    "TopicMap": (lambda path: meshrel_cli.map(path, measure="jaccard"), "2 Heart Arrest; Humans"),
    "Diversity": (
        lambda path: meshrel_cli.diversity(path, measure="jaccard"),
        f"{SHOWN_MARKUP} 0 2 of 2 1.000 0.000",
    ),
    "Pivots": (
        lambda path: meshrel_cli.pivots(path, measure="jaccard"),
        f"{SHOWN_MARKUP} 0 p2 2002 1 0.000",
    ),
}


def papers(count=4, title=MARKUP):
    rows = (f"p{n},{MARKUP} {n % 2},{2000 + n},{title}{n},{TOPICS[n % 2]}\n" for n in range(count))
    return write("papers.csv", "id,group,year,title,mesh\n" + "".join(rows))


def page_of(result):
    return html.fromstring(result._repr_html_())


def rows_of(result):
    return [" ".join(row.itertext()) for row in page_of(result).xpath("//tbody/tr")]


def assert_shown(text, result):
    assert text in page_of(result).text_content() and text in " ".join(repr(result).split())


@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_shows_its_rows_and_text_stays_text(kind):
    make, row = RESULTS[kind]
    meshrel_cli.import_records(papers())
    result = make(papers())
    assert any(row in shown for shown in rows_of(result))
    assert not page_of(result).xpath("//td/*")
    assert repr(result).startswith(f"<{kind}>\n") and row in " ".join(repr(result).split())
    assert "\x1b" not in repr(result) and "--format" not in repr(result)


def test_a_report_shows_table_1_and_its_conclusion():
    report = meshrel_cli.benchmark(small_dataset("[salton]")[0])
    expected = [f"{name} {delta:.3f}" for name, delta in report.table1()[:, :2].rows()]
    assert [" ".join(row.split()[:2]) for row in rows_of(report)] == expected
    assert_shown(report.conclusion[0], report)


def test_long_tables_and_long_texts_are_cut():
    path = papers(30, title="long " * 1_000)
    ranking = meshrel_cli.rank(path, seeds="p0", measure="jaccard")
    scores = meshrel_cli.score(path, measure="jaccard")
    assert len(rows_of(ranking)) == len(rows_of(scores)) == 20
    assert "long…" in rows_of(ranking)[0] and len(rows_of(ranking)[0]) < 500
    assert_shown("9 more rows not shown.", ranking)
    assert_shown("415 more rows not shown.", scores)

    meshrel_cli.import_records(path)
    found = meshrel_cli.similar(["p0", "p1", "p2", "p3"], top=1, measure="jaccard")
    assert len(rows_of(found)) == 3
    assert_shown("More tables are not shown.", found)


def test_what_was_left_out_is_counted():
    scores = meshrel_cli.score([papers(), 99999999], measure="jaccard")
    assert_shown("Not scored: 1 id not found.", scores)


@pytest.mark.parametrize(
    ("count", "settings", "calls"),
    [
        (100, {}, 1),
        (101, {}, 0),
        (101, {"top": 1}, 0),
        (101, {"by": "group"}, 0),
    ],
)
def test_only_a_small_local_job_is_run_to_be_shown(count, settings, calls):
    made = []
    meshrel_cli.define("ones", lambda a, b: made.append(1) or [[1] * len(b)] * len(a))
    scores = meshrel_cli.score(papers(count), measure="ones", **settings)
    made.clear()
    assert_shown("4,950 pairs by ones" if calls else f"from {count} publications", scores)
    assert len(made) == calls


def test_a_scheduler_is_not_asked():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        scores = meshrel_cli.score(papers(), scheduler=f"127.0.0.1:{unused.getsockname()[1]}")
        assert_shown("Call to_frame()", scores)


def test_a_failing_measure_does_not_break_the_display():
    meshrel_cli.define("broken", lambda a, b: 1 / 0)
    assert_shown("ZeroDivisionError", meshrel_cli.score(papers(), measure="broken"))


def documented_names(thing):
    return set(re.findall(r"(?m)^    (\w+): ", inspect.getdoc(thing)))


@pytest.mark.parametrize("kind", [*RESULTS, "Report"])
def test_each_method_and_argument_is_documented(kind):
    for name, member in inspect.getmembers(getattr(meshrel_cli, kind)):
        if not name.startswith("_"):
            assert inspect.getdoc(member), name
            arguments = set(inspect.signature(member).parameters) if callable(member) else set()
            assert documented_names(member) == arguments - {"self"}, name


@pytest.mark.parametrize("kind", RESULTS)
def test_each_attribute_is_documented(kind):
    meshrel_cli.import_records(papers())
    result = RESULTS[kind][0](papers())
    public = {name for name in vars(result) if not name.startswith("_")}
    assert documented_names(type(result)) == public
