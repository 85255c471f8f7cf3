"""The examples and links in the documentation."""

import doctest
import inspect
import math
import re
import runpy
import shlex
import shutil
import sys
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import polars as pl
import pytest
from support import FAILURE, ROOT, tsv, write

import meshrel_cli
from meshrel_cli import equations
from meshrel_cli.commands.main import main
from meshrel_cli.sources.remote.heading_counts import PATH

PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def read(page):
    return (ROOT / "docs" / page).read_text("utf-8")


def section(page, title):
    """The text under a heading of the second level, with its subsections."""
    return read(page).split(f"\n## {title}\n")[1].partition("\n## ")[0]


def examples(page, title):
    return re.findall(r"(?s)```\w+\n(.*?)```", section(page, title))


def anchors(page):
    titles = re.findall(r"(?m)^#+ (.*)", re.sub(r"(?s)```.*?```", "", page.read_text("utf-8")))
    return [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def table_rows(text):
    lines = re.findall(r"(?m)^\| (.*) \|$", text)
    return [line.split(" | ") for line in lines[1:]]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            assert anchors(target).count(anchor) == 1, f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    contents = (ROOT / "README.md").read_text("utf-8").split("\n## Documentation\n")[1]
    listed = re.findall(r"(?m)^\| \[.*?\]\(docs/(.*?)\)", contents)
    assert sorted(listed) == sorted(page.name for page in ROOT.glob("docs/*.md"))


def test_the_paths_on_the_architecture_page_exist():
    paths = re.findall(r"`(\w[\w./]*(?:/[\w.]*|\.py))`", read("architecture.md"))
    assert len(paths) > 40
    assert not [
        p for p in paths if not ((ROOT / p).exists() or (ROOT / "meshrel_cli" / p).exists())
    ]


def test_the_table_of_equations_names_real_functions():
    rows = table_rows(section("measures.md", "The paper's equations"))
    assert [int(number) for number, _, _ in rows] == list(range(1, 12))
    for number, plain, fast in rows:
        assert getattr(equations, plain.strip("`")).__doc__.startswith(f"Equation {number}:")
        name, path = re.findall(r"`(.*?)`", fast)
        module = import_module("meshrel_cli." + path.removesuffix(".py").replace("/", "."))
        assert callable(attrgetter(name)(module))


def test_the_examples_of_terms(run):
    run_examples(run, section("measures.md", "Term graphs"))
    assert Path("mesh.graphml").stat().st_size


def option(command, name):
    return next((p for p in main.commands[command].params if p.name == name), None)


SCORING = [command for command in main.commands if option(command, "measure")]


@pytest.mark.parametrize("command", SCORING)
def test_the_help_lists_every_measure(run, command):
    text = " ".join(run(command, "--help").stdout.split())
    listed = re.search(r"--measure NAME One of (.*?);", text)[1].split(", ")
    assert listed == meshrel_cli.list_measures()["measure"].unique(maintain_order=True).to_list()


@pytest.mark.parametrize("command", SCORING)
def test_the_table_of_defaults(command):
    rows = table_rows(section("getting-started.md", "The defaults of each command"))
    [(_, measure, background)] = [row for row in rows if f"`{command}`" in row[0]][:1]
    defaults = inspect.signature(getattr(meshrel_cli, command)).parameters
    assert measure == f"`{defaults['measure'].default}`"
    assert background == f"`{defaults['frequencies'].default or 'bundled'}`"


def test_the_example_of_inspect(run):
    write("sheet.csv", examples("files.md", "Tables")[0])
    run_examples(run, section("files.md", "Tables"))


@pytest.mark.parametrize(
    "example", examples("files.md", "Records") + examples("files.md", "Tables")[2:]
)
def test_every_format_of_records_gives_the_same_heading(example):
    headings = meshrel_cli.load(write("example", example)).filter(id="1")
    assert headings["descriptor", "major", "qualifiers"].rows() == [(FAILURE, True, "drug therapy")]


def run_examples(run, text):
    """Each block in turn, in a folder like a clone.

    A YAML block is grid.yaml. Output that ends in an ellipsis is the start of the whole.
    """
    shutil.copytree(ROOT / "data", "data")
    for language, code in re.findall(r"(?s)```(\w+)\n(.*?)```", text):
        if language == "python":
            exec(code, {})
        elif language == "yaml":
            write("grid.yaml", code)
        elif language == "console":
            command, _, output = code.partition("\n")
            printed = run(*shlex.split(command)[2:], "--format", "table").stdout
            start, ellipsis, _ = output.partition("…")
            assert (printed[: len(start)] if ellipsis else printed) == start
        for line in code.splitlines() if language == "sh" else []:
            if line.startswith("meshrel "):
                run(*shlex.split(line, comments=True)[1:])
            elif numbers := re.fullmatch(r"seq (\d+) (\d+) > (\S+)", line):
                first, last, name = numbers.groups()
                write(name, "\n".join(map(str, range(int(first), int(last) + 1))))


@pytest.mark.slow
def test_the_examples_in_the_readme(run, capsys):
    run_examples(run, (ROOT / "README.md").read_text("utf-8").partition("\n## What it")[0])
    assert "= 0.345741" in capsys.readouterr().out


@pytest.mark.slow
def test_getting_started(run):
    run_examples(run, read("getting-started.md"))
    shown = table_rows(section("getting-started.md", "Rank the papers for screening"))
    ranked = pl.read_csv("ranked.csv").select(
        "rank", "id", pl.col("score").round(3), "title", "reasons"
    )
    assert shown == [list(map(str, row)) for row in ranked.head(3).rows()]
    assert Path("map/map.html").stat().st_size
    assert meshrel_cli.load("asthma.txt").equals(meshrel_cli.load("data/asthma.nbib"))


def test_the_example_export_is_up_to_date():
    build = runpy.run_path(ROOT / "data" / "build.py")
    assert build["EXAMPLE_EXPORT"].read_text("utf-8") == build["example_export"]()


@pytest.mark.slow
def test_the_first_rounds_of_a_screening(run):
    text = section("screening.md", "Screening in rounds")
    write("known.csv", text.partition("```csv\n")[2].partition("```")[0])
    run_examples(run, text)
    sheet = meshrel_cli.load("round2.xlsx", text=True)
    assert sheet["id"].n_unique() == 159


@pytest.mark.slow
def test_the_page_on_your_own_measure(run, capsys):
    run_examples(run, read("own-measures.md"))
    results = tsv(Path("results/results.tsv").read_text())
    assert results["measure"][1] == "vectors(file=my_model.parquet)"
    assert results.height == 3 and results["phi"].is_finite().all()
    assert "shared_words" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "title", "written"),
    [
        ("screening.md", "Ranking from a few known papers", "ranked.xlsx"),
        ("maps-and-groups.md", "Mapping a literature", "map/map.html"),
        ("maps-and-groups.md", "Portfolios and other groups", "plots/diversity.png"),
    ],
)
def test_the_pages_on_jobs(run, page, title, written):
    run_examples(run, section(page, title))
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
    [example] = examples("files.md", "Lists of ids")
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
