"""The examples and links in the documentation."""

import doctest
import inspect
import math
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from support import FAILURE, ROOT, tsv, write

import meshrel_cli
from meshrel_cli.sources.remote.heading_counts import PATH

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


def run_examples(run, text):
    """Each block in turn, in a folder like a clone. A YAML block is grid.yaml."""
    shutil.copytree(ROOT / "data", "data")
    for language, code in re.findall(r"(?s)```(\w+)\n(.*?)```", text):
        if language == "python":
            exec(code, {})
        elif language == "yaml":
            write("grid.yaml", code)
        elif language == "console":
            command, _, output = code.partition("\n")
            assert run(*shlex.split(command)[2:], "--format", "table").stdout == output
        for line in code.splitlines() if language == "sh" else []:
            if line.startswith("meshrel "):
                run(*shlex.split(line, comments=True)[1:])
            elif numbers := re.fullmatch(r"seq (\d+) (\d+) > (\S+)", line):
                first, last, name = numbers.groups()
                write(name, "\n".join(map(str, range(int(first), int(last) + 1))))


@pytest.mark.slow
def test_the_first_screen_of_the_readme(run, capsys):
    run_examples(run, (ROOT / "README.md").read_text("utf-8").partition("\n## ")[0])
    assert "= 0.345741" in capsys.readouterr().out


@pytest.mark.slow
def test_the_page_on_your_own_measure(run, capsys):
    run_examples(run, (ROOT / "docs" / "own-measure.md").read_text("utf-8"))
    results = tsv(Path("results/results.tsv").read_text())
    assert results["measure"][1] == "vectors(file=my_model.parquet)"
    assert results.height == 3 and results["phi"].is_finite().all()
    assert "shared_words" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "written"),
    [("ranking", "ranked.xlsx"), ("maps", "map/map.html"), ("groups", "plots/diversity.png")],
)
def test_the_pages_on_jobs(run, page, written):
    run_examples(run, (ROOT / "docs" / f"{page}.md").read_text("utf-8").partition("\n## ")[0])
    assert Path(written).stat().st_size


FUNCTIONS = [name for name in dir(meshrel_cli) if inspect.isfunction(getattr(meshrel_cli, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_documents_each_argument(name):
    function = getattr(meshrel_cli, name)
    documented = re.findall(r"(?m)^    (\w+): ", inspect.getdoc(function))
    assert sorted(documented) == sorted(inspect.signature(function).parameters)


@pytest.mark.slow
@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_of_a_public_function(name, request):
    if name == "download":
        request.getfixturevalue("services").files[PATH] = b"DUI|Total\nD006333|7\n"
    failed, attempted = doctest.testmod(sys.modules[getattr(meshrel_cli, name).__module__])
    assert attempted and not failed


def test_the_list_of_pmids():
    [example] = examples("formats.md", "## Lists of ids", "## Records")
    scores = meshrel_cli.score(write("example", example))
    assert scores.to_matrix().rows == ["401440", "401441", "401442", "400782", "400783", "400784"]
    assert scores.not_found == ["10.5555/example", "PMC1234567"]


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
