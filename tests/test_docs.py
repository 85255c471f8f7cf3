"""The examples and links in the documentation."""

import math
import re

import pytest
from support import FAILURE, ROOT, write

import meshrel_cli

PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(page, start, end):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(r"(?s)```\w+\n(.*?)```", text[text.index(start) : text.index(end)])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


@pytest.mark.parametrize("example", examples("formats.md", "## Records", "## Pairs"))
def test_every_format_of_records_gives_the_same_heading(example):
    headings = meshrel_cli.load(write("example", example)).filter(id="1")
    assert headings["descriptor", "major", "qualifiers"].rows() == [(FAILURE, True, "drug therapy")]


def test_the_list_of_pmids():
    [example] = examples("formats.md", "## Lists of PMIDs", "## Records")
    ids = meshrel_cli.load(write("example", example))["id"].unique(maintain_order=True)
    assert ids.to_list() == ["401440", "401441", "401442", "400782", "400783", "400784"]


def test_the_worked_example_outside_mesh():
    example = ROOT / "data" / "physics"
    scores = meshrel_cli.score(
        example / "papers.csv",
        vocabulary=example / "subjects.csv",
        measure="mts(graph=unit,w=1,lambda=1)",
    )
    e = math.exp
    expected = [(2 * e(-2) + 2) / 4, (2 * e(-3) + 2 * e(-1)) / 4, (2 * e(-3) + 2 * e(-1)) / 4]
    assert scores.to_frame()["score"].to_list() == pytest.approx(expected)
