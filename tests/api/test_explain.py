import math

import pytest
from support import SAMPLE, VARIANTS, as_xml, tsv, write

import meshrel_cli


@pytest.mark.parametrize("measure", VARIANTS)
@pytest.mark.parametrize("ids", [(401440, 401690), (400783, 400784), (401440, 401440)])
@pytest.mark.slow
def test_contributions_add_up_to_the_score(measure, ids):
    explanation = meshrel_cli.explain(*ids, measure=measure)
    [score] = meshrel_cli.score(ids[0], against=ids[1], measure=measure).to_frame()["score"]
    contributions = explanation.to_frame()["contribution"]
    assert explanation.score == pytest.approx(score, abs=1e-12)
    assert contributions.sum() == pytest.approx(score, abs=1e-12)
    assert contributions.round(12).is_sorted(descending=True)


def test_names_flags_similarity_and_path(run):
    options = (
        "--records",
        write("s.xml", as_xml(SAMPLE)),
        "--measure",
        "mts(graph=unit,w=3,lambda=2)",
    )
    rows = tsv(run("explain", "90000001", "PMID:90000002", *options).stdout).rows()
    assert rows == [
        (
            *("D006323", "Heart Arrest", True, "D006333", "Heart Failure", True),
            *(pytest.approx(math.exp(-1)), pytest.approx(6 * math.exp(-1) / 8)),
            "Heart Arrest → Heart Diseases → Heart Failure",
        ),
        ("D006801", "Humans", False, "D006801", "Humans", False, 1, 2 / 8, "Humans"),
    ]


def test_qualifiers_are_named():
    records = write("s.xml", as_xml([SAMPLE[1], SAMPLE[1]._replace(id="5")]))
    parts = meshrel_cli.explain(90000002, 5, records=records, measure="salton(qualifiers=true)")
    assert "Heart Failure/drug therapy" in parts.to_frame()["name_a"]


def test_a_side_without_major_terms():
    minor = SAMPLE[1]._replace(headings=SAMPLE[1].headings[1:])
    records = write("s.xml", as_xml([SAMPLE[0], minor]))
    parts = meshrel_cli.explain(
        90000001, 90000002, records=records, measure="mts(w=slim,lambda=distance)"
    )
    assert parts.score == parts.to_frame()["contribution"].sum() == -math.inf
    assert "(none)" in parts.to_text()


def test_a_term_that_is_like_none_has_no_partner():
    parts = meshrel_cli.explain(401440, 401690, measure="mts(similarity=lin)").to_frame()
    alone = parts["term_a"].is_null() | parts["term_b"].is_null()
    assert alone.any() and (alone == (parts["similarity"] == 0)).all()


def test_a_title_stays_text(run):
    title = "[bold]Loud[/bold] <b>x</b> :smile:"
    records = write("s.xml", as_xml([SAMPLE[0]._replace(title=title), SAMPLE[1]]))
    assert (
        title
        in run("explain", 90000001, 90000002, "--records", records, "--format", "table").stdout
    )


def test_errors(run):
    assert "without headings for 99999999" in run("explain", 401440, 99999999, code=1).stderr
    assert "is not a PMID" in run("explain", 401440, "x182", code=2).stderr
