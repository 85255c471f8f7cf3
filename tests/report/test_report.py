import hashlib
import json
import os
import subprocess
from itertools import combinations
from pathlib import Path

import pytest
from lxml import etree, html
from markdown_it import MarkdownIt
from matplotlib.backends.backend_agg import FigureCanvasAgg
from support import COMMAND, PLAIN, small_dataset, tsv, write

import meshrel_cli
from meshrel_cli.report import text_table
from meshrel_cli.report.benchmark.figures import figures_of
from meshrel_cli.report.drawing import report_style

MEASURES = "[{salton: {ic: [false, true], w: [1, 10]}}, soft_cosine, {mts: {w: [slim, 2]}}]"
TABLES = "results per_topic intervals held_out concordance".split()  # noqa: SIM905
HOSTILE = r"<script>alert(1)</script> [bold]x[/] \input{a} $^ 5% & _y_ |"


def drawn(report):
    with report_style():
        return dict(figures_of(report._datasets[0]))


@pytest.mark.slow
def test_every_file_is_written_and_an_earlier_grids_figures_go(run):
    grid, _ = small_dataset(MEASURES)
    run("benchmark", "--config", grid, "--out", "out")
    pictures = "forest", "densities", "heatmap_salton", "heatmap_soft_cosine", "heatmap_mts"
    assert {path.name for path in Path("out").iterdir()} == {
        *(f"{name}.tsv" for name in TABLES),
        *(f"{name}.{kind}" for name in pictures for kind in ("png", "svg")),
        *("table1.md", "table1.tex", "intervals.md", "intervals.tex", "report.html", "run.json"),
    }
    assert Path("out/densities.png").read_bytes().startswith(b"\x89PNG")
    assert etree.parse("out/densities.svg").getroot().tag.endswith("svg")

    own = write("out/notes.txt", "mine")
    run("benchmark", "--config", small_dataset("[salton]")[0], "--out", "out")
    assert own.exists() and not Path("out/heatmap_mts.png").exists()


@pytest.mark.slow
def test_run_json_records_inputs_and_losses(run):
    grid, _ = small_dataset("[salton]")
    with Path("judgements.tsv").open("a") as file:
        file.write("heart\t99999999\t0\nempty\t401440\t0\n")
    with Path("records.tsv").open("a") as file:
        file.write("5\tInvented\t0\t\n")
    run("benchmark", "--config", grid, "--out", "out")
    record = json.loads(Path("out/run.json").read_text())
    assert record["grid"]["measures"] == ["salton(ic=true,qualifiers=false,w=2)"]
    assert record["grid"]["classification"] == {
        "iterations": 5,
        "sample_size": 3,
        "seed": 1,
        "order": "number",
    }
    assert record["dataset"]["sha256"] == {
        name: hashlib.sha256(Path(name).read_bytes()).hexdigest()
        for name in ("judgements.tsv", "records.tsv")
    }
    assert record["vocabulary"]["edition"] == "MeSH 2024 (bundled)"
    assert record["dropped"]["publications_not_found"] == ["99999999"]
    assert record["dropped"]["headings_not_in_vocabulary"] == {"Invented": 1}
    assert "0 of 1 relevant" in record["dropped"]["topics"]["empty"]
    assert {"meshrel", "numpy", "python"} <= set(record["versions"])


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs sched_setaffinity")
@pytest.mark.long
def test_the_same_bytes_on_one_core_as_on_all(run):
    grid, _ = small_dataset(MEASURES)
    run("benchmark", "--config", grid, "--out", "all")
    subprocess.run(
        [*COMMAND, "benchmark", "--config", grid, "--out", "one"],
        preexec_fn=lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]),
        capture_output=True,
        check=True,
    )
    for path in Path("all").iterdir():
        assert path.read_bytes() == Path("one", path.name).read_bytes(), path.name


def test_one_topic_and_one_variant(run):
    grid, _ = small_dataset("['mts(w=slim,lambda=distance)']", names=["only"])
    run("benchmark", "--config", grid, "--out", "out")
    text = html.parse("out/report.html").getroot().text_content()
    for lacking in (
        "Intervals could not",
        "Held-out scores could not",
        "Could not be estimated: the",
    ):
        assert lacking in text
    assert tsv(Path("out/intervals.tsv").read_text())["phi_low"].is_nan().all()


def test_table_1_keeps_its_names_whole_at_80_columns(monkeypatch):
    grid, _ = small_dataset("['soft_cosine(ic=false,w=10)', '0.5*soft_cosine+0.5*jaccard']")
    report = meshrel_cli.benchmark(write(grid, grid.read_text() + "ranking: {seeds: [1, 5]}"))
    monkeypatch.setattr(text_table, "terminal_width", lambda: 80)
    text = report.to_text().partition("Table 1 on")[2]
    assert max(map(len, text.splitlines())) <= 80
    for row in report.table1().to_dicts():
        figures = (f"{row[name]:.3f}" for name in ("cliffs_delta", "phi", "delta_within", "phi_se"))
        assert " ".join([row["measure"], *figures]) in " ".join(text.split())
        assert text.count(f"\n{row['measure']}") == 3 and f"{row['wss95_5']:.3f}" in text


def test_markup_in_names_stays_text(run):
    grid, _ = small_dataset("[salton]", names=[HOSTILE, "other"])
    with Path("judgements.tsv").open("a") as file:
        file.write(f"{HOSTILE}!\t401440\t0\n")
    Path("judgements.tsv").rename("$\\bad{$.tsv")
    write(grid, grid.read_text().replace("judgements.tsv", "'$\\bad{$.tsv'"))
    result = run("benchmark", "--config", grid, "--out", "out", "--format", "table")
    note = f"Topic {HOSTILE}! is left out"

    assert note in result.stdout and note in result.stderr
    assert HOSTILE in tsv(Path("out/per_topic.tsv").read_text())["topic"]
    page = html.parse("out/report.html").getroot()
    assert (
        len(page.findall(".//script")) == 1 and page.findtext(".//*[@id='topics']//td") == HOSTILE
    )
    markdown = MarkdownIt("commonmark").enable("table").render(Path("out/table1.md").read_text())
    rendered = html.fromstring(markdown)
    assert note in rendered.text_content() and rendered.findtext(".//td") == PLAIN
    assert (
        r"\textless{}script\textgreater{}alert(1)\textless{}/script\textgreater{} {[}bold]x{[}/] "
        r"\textbackslash{}input\{a\} \$\textasciicircum{} 5\% \& \_y\_ \textbar{}"
    ) in Path("out/table1.tex").read_text()


@pytest.mark.parametrize(
    "measures",
    [
        MEASURES,
        "[mts, jaccard, lineage_cosine, {soft_cosine: {similarity: [path, lin, wu_palmer]}}]",
        "[{soft_cosine: {w: 1..40, lambda: [0.125, 1..12]}}]",
    ],
)
@pytest.mark.slow
def test_no_text_in_a_figure_overlaps_or_is_cut_off(measures):
    report = meshrel_cli.benchmark(small_dataset(measures)[0])
    for name, figure in drawn(report).items():
        renderer = FigureCanvasAgg(figure).get_renderer()
        texts = list(figure.texts)
        for axes in figure.axes:
            texts += [axes.title, axes.xaxis.label, axes.yaxis.label, *axes.texts]
            if name.startswith("heatmap"):
                texts += axes.get_xticklabels() + axes.get_yticklabels()
        boxes = [text.get_window_extent(renderer) for text in texts if text.get_text()]
        assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners()), name
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2)), name


def test_the_heat_map_shows_the_results():
    report = meshrel_cli.benchmark(
        small_dataset("[{mts: {w: [2, slim], lambda: [3, distance]}}]")[0]
    )
    delta_panel = drawn(report)["heatmap_mts"].axes[0]
    rows, columns = delta_panel.get_yticklabels(), delta_panel.get_xticklabels()
    shown = {}
    for text in delta_panel.texts:
        x, y = text.get_position()
        name = f"mts(graph=delta_ic,w={rows[y].get_text()},lambda={columns[x].get_text()})"
        shown[name] = text.get_text()
    assert shown == {name: f"{delta:.3f}" for name, delta in report.to_frame()[:, :2].rows()}


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (-0.0002, "-0.0002"),
        (0.00049, "+0.0005"),
        (-0.000097, "-0.0001"),
        (3e-8, "+0.00000003"),
        (0.0006, "+0.001"),
        (-0.25, "-0.250"),
        (0.0, "0.000"),
        (-1e-17, "0.000"),
    ],
)
def test_a_small_difference_keeps_its_sign(value, shown):
    assert text_table.decimal(value, sign="+") == shown
