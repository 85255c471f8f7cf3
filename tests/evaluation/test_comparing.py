"""Leaders, baselines, lists and several datasets, against what the rows themselves give."""

import gc
import json
import shutil
import subprocess
from contextlib import chdir
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from lxml import html
from markdown_it import MarkdownIt
from scipy import stats
from support import PLAIN, small_dataset, tsv, write, write_vectors

import meshrel_cli
from meshrel_cli.evaluation import benchmark
from meshrel_cli.evaluation.testbed import Testbed as Loaded

SOFT = "soft_cosine(ic=true,graph=delta_ic,w=3,lambda=1)"


def with_keys(keys, measures, names=("heart", "mind", "germs")):
    grid, topics = small_dataset(measures, names)
    ids = sorted({id_ for sides in topics.values() for side in sides for id_ in side})
    return write(grid, grid.read_text() + keys), ids


def by_topic(report, measure, **where):
    return report.per_topic().filter(measure=measure, **where)["cliffs_delta"].to_numpy()


def test_the_leader_is_the_best_of_all_variants():
    measures = "[mts: {graph: delta_ic, w: [slim, 1, 2, 4, 16], lambda: [distance, 1, 2, 5]}]"
    report = meshrel_cli.benchmark(write("grid.yaml", f"dataset: demo\nmeasures: {measures}"))
    leader = report.to_frame().sort("phi")["measure"][-1]
    assert leader not in report.table1()["measure"] and round(report.table1()["phi"][1], 3) == 0.486
    [row] = report.intervals().filter(measure=leader).to_dicts()
    [sentence] = [each for each in report.conclusion if each.startswith("By φ")]
    assert sentence == (
        f"By φ, {leader} leads with 0.497, which is 0.052 above plain cosine. The 95% interval, "
        f"{row['phi_difference_low']:+.3f} to {row['phi_difference_high']:+.3f}, includes 0, so "
        "that may be chance."
    )
    assert report.conclusion[0].endswith("excludes 0, so that is unlikely to be chance.")
    assert "highest δ + φ" in report.to_text() and "φ, also from -1 to 1" in report.conclusion[-1]


def test_differences_are_from_the_grids_baseline():
    report = meshrel_cli.benchmark(with_keys("baseline: soft_cosine", "[lineage_cosine, mts]")[0])
    assert SOFT not in report.to_frame()["measure"]
    listed = meshrel_cli.benchmark(with_keys("", "[lineage_cosine, soft_cosine]")[0])
    lineage = listed.to_frame()["measure"][0]
    paired = stats.ttest_rel(by_topic(listed, lineage), by_topic(listed, SOFT))
    [row] = report.intervals().filter(measure=lineage, baseline=SOFT).to_dicts()
    found = row["delta_within_difference_low"], row["delta_within_difference_high"]
    assert found == pytest.approx(tuple(paired.confidence_interval()))
    assert row["phi_difference"] == pytest.approx(np.subtract(*listed.to_frame()["phi"]))
    assert f"above {SOFT}. The 95%" in report.conclusion[0]
    assert f"The baseline is {SOFT}, as the grid says." in report.conclusion
    report.write("out")
    assert f"Lead over {SOFT}" in Path("out/forest.svg").read_text("utf-8")


def test_a_close_rival_is_named_with_its_own_interval():
    report = meshrel_cli.benchmark(with_keys("", "[lineage_cosine, 'lineage_cosine+0.01*mts']")[0])
    second, first = report.to_frame().sort("delta_within")["measure"]
    low, high = stats.ttest_rel(
        by_topic(report, first), by_topic(report, second)
    ).confidence_interval()
    [sentence] = [each for each in report.conclusion if each.startswith("By δ within")]
    assert f"Next is {second} with " in sentence
    assert sentence.endswith(f"that gap ({low:+z.3f} to {high:+z.3f}) may be chance.")


def test_no_lead_is_claimed_over_an_equal_or_over_the_reference():
    keys = "baseline: jaccard\nreference: jaccard"
    report = meshrel_cli.benchmark(with_keys(keys, "[lineage_cosine, hybrid]")[0])
    assert report.conclusion[0].endswith("hybrid is level with it.")  # as there is no text
    assert "The baseline is the reference itself." in report.conclusion[3]
    assert report.per_topic()["measure"].unique(maintain_order=True)[2] == "jaccard"


def test_without_plain_cosine_the_first_variant_is_the_baseline():
    grid, ids = with_keys("", "[vectors(file=a.tsv), vectors(file=b.tsv)]")
    write(grid, grid.read_text().replace(", records: [records.tsv]", ""))
    write("judgements.tsv", Path("judgements.tsv").read_text().replace(ids[0], "unindexed"))
    for name, width in (("a.tsv", 4), ("b.tsv", 6)):
        write_vectors(name, ["unindexed", *ids[1:]], width)
    report = meshrel_cli.benchmark(grid)
    phi = report.to_frame()["phi"]
    assert report.intervals()["phi_difference"].to_list() == pytest.approx([0, phi[1] - phi[0]])
    assert any("the grid's first variant, vectors(file=a.tsv)" in s for s in report.conclusion)


def test_the_values_of_a_list_are_chosen_again_without_the_topic():
    files = "{vectors: {file: [a, b, c]}}, vectors(file=d)"
    grid, ids = with_keys("", f"[{files}, {{salton: {{ic: [false, true]}}}}]", "vwxyz")
    for width, name in enumerate("abcd", 3):
        write_vectors(name, ids, width)
    report = meshrel_cli.benchmark(grid)
    held_out = report.held_out()
    assert held_out["family"].to_list() == [
        *("vectors(file=d)", "salton(ic=false,qualifiers=false)"),
        *("salton(ic=true,qualifiers=false)", "vectors(file=a|b|c)"),
        "salton(ic=false|true,qualifiers=false)",
    ]
    assert report.table1().height == 7

    judgements, scores = Path("judgements.tsv").read_text().splitlines(True), []
    for topic in "vwxyz":
        write("judgements.tsv", "".join(line for line in judgements if line[0] != topic))
        others = meshrel_cli.benchmark(grid).to_frame().head(3)
        chosen = others.sort(pl.col("cliffs_delta") + pl.col("phi"))["measure"][-1]
        scores.append(by_topic(report, chosen, topic=topic).item())
    row = held_out.row(3, named=True)
    assert row["held_out_cliffs_delta"] == pytest.approx(np.mean(scores))
    assert row["held_out_cliffs_delta"] < row["in_sample_cliffs_delta"]


def printed_run():
    grid, ids = with_keys("", "[soft_cosine(w=4), vectors(file=models/β_1.tsv)]")
    Path("models").mkdir()
    write_vectors("models/β_1.tsv", ids[2:])
    return meshrel_cli.benchmark(grid, out="out")


def test_the_tables_for_print_have_intervals_and_say_what_was_left_out():
    rows = printed_run().intervals()
    markdown = MarkdownIt("commonmark").enable("table").render(Path("out/intervals.md").read_text())
    values, differences = html.fromstring(markdown).findall(".//tbody")
    assert [row[0].text for row in values] == [
        *("Plain cosine", "soft_cosine (w=4)", "vectors (file=β_1.tsv)")
    ]
    for column, figure in enumerate(("cliffs_delta", "delta_within", "phi"), 1):
        for row, cells in zip(rows.to_dicts(), values, strict=True):
            value, low, high = (row[figure + end] for end in ("", "_low", "_high"))
            assert cells[column].text_content() == f"{value:z.3f} ({low:z.3f}, {high:z.3f})"
            assert (cells[column].find("strong") is not None) == (value == rows[figure].max())
        assert differences[0][column].text.startswith(f"{rows[figure + '_difference'][1]:+.3f} (")
    latex = Path("out/intervals.tex").read_text()
    assert rf"\textbf{{{rows['phi'].max():.3f}}}" in latex and latex.isascii()
    for name in ("intervals.md", "intervals.tex", "table1.md", "table1.tex"):
        assert "2 of 66 publications (2 with no vector in models/" in Path("out", name).read_text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles_without_a_package_and_fits_the_page():
    printed_run()
    entries = {f"Reviews ≥ {2000 + n} & later": "*own" for n in range(4)}
    own = "own: &own {judgements: judgements.tsv, records: records.tsv}"
    listed = "".join(f", {label}: {alias}" for label, alias in entries.items())
    meshrel_cli.benchmark(write("grid.yaml", f"datasets: {{{own}{listed}}}\n{MEASURES}"), out="all")
    body = r"\input{out/intervals}\input{all/overall}"
    write("a.tex", rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    command = ["pdflatex", "-interaction=nonstopmode", "a.tex"]
    assert b"Overfull" not in subprocess.run(command, capture_output=True, check=True).stdout


def test_a_measure_without_parameters_has_no_heat_map():
    stale = write("out/heatmap_jaccard.png", "")
    meshrel_cli.benchmark(small_dataset("[jaccard, salton]")[0], out="out")
    assert [path.name for path in stale.parent.glob("heatmap*.png")] == ["heatmap_salton.png"]


MEASURES = "measures: [{salton: {w: [1, 2, 9]}}, soft_cosine]\nclassification: {sample_size: 3}\n"
OWN = "{{judgements: {0}/judgements.tsv, records: [{0}/records.tsv]}}"


@pytest.fixture
def two():
    """A grid of two datasets, with three and five topics."""
    for name, topics in (("few", "abc"), ("many", "abcde")):
        Path(name).mkdir()
        with chdir(name):
            small_dataset(names=topics)
    entries = f"datasets: {{Few: {OWN.format('few')}, many: {OWN.format('many')}}}\n"
    return write("grid.yaml", entries + MEASURES)


def test_each_dataset_has_the_figures_that_it_has_alone(two):
    report = meshrel_cli.benchmark(two)
    for label in ("Few", "many"):
        grid = write("alone.yaml", f"dataset: {OWN.format(label.lower())}\n{MEASURES}")
        alone = meshrel_cli.benchmark(grid)
        for table in ("to_frame", "table1", "per_topic", "intervals", "held_out", "concordance"):
            frame = getattr(report, table)()
            assert frame.columns[0] == "dataset"
            assert frame.filter(dataset=label).drop("dataset").equals(getattr(alone, table)())


def test_the_overall_figure_is_the_mean_with_welchs_interval(two):
    report = meshrel_cli.benchmark(two)
    means = report.to_frame().group_by("measure").agg(pl.col("delta_within").mean())
    best = means.filter(pl.col("measure") != SOFT).sort("delta_within")["measure"][-1]
    overall = report.overall()
    assert overall["measure"].to_list() == [PLAIN, best, SOFT]

    with_plain = meshrel_cli.benchmark(
        write(two, two.read_text().replace("[{s", f"['{PLAIN}', {{s"))
    )
    for row in overall.tail(2).to_dicts():
        own, plain = (
            [by_topic(with_plain, name, dataset=label) for label in ("Few", "many")]
            for name in (row["measure"], PLAIN)
        )
        assert [row["delta_within_Few"], row["delta_within_many"]] == pytest.approx(
            [topics.mean() for topics in own]
        )
        for name, (x, y) in (
            ("overall", own),
            ("overall_difference", map(np.subtract, own, plain)),
        ):
            low, high = stats.ttest_ind(x / 2, -y / 2, equal_var=False).confidence_interval()
            expected = (x.mean() + y.mean()) / 2, low, min(high, 1)
            assert (row[name], row[f"{name}_low"], row[f"{name}_high"]) == pytest.approx(expected)
    leader = overall.sort("overall").row(-1, named=True)
    assert f"{leader['measure']} leads with {leader['overall']:.3f}" in report.conclusion[0]


def test_only_one_dataset_is_in_memory_at_a_time(two, monkeypatch):
    def loaded():
        return sum(isinstance(each, Loaded) for each in gc.get_objects())

    def counting(*arguments):
        counts.append(loaded())
        return prepare(*arguments)

    gc.collect()
    counts, prepare, before = [], benchmark.prepare, loaded()
    monkeypatch.setattr(benchmark, "prepare", counting)
    meshrel_cli.benchmark(two)
    assert counts == [before, before]


@pytest.mark.slow
def test_the_report_on_several_datasets(run, two, browse):
    own = write("out/published.tsv", "a file of the user's")
    result = run("benchmark", "--config", two, "--out", "out", "--check", "--format", "table")
    assert result.stdout.startswith("By the mean δ within of 2 datasets")
    assert result.stdout.index("δ within on 2 datasets") < result.stdout.index("Table 1 on Few")
    assert result.stdout.count("The check passed") == 2
    page = browse("out/report.html")
    header = page.locator("table").first.locator("th").all_inner_texts()
    assert header == ["Measure", "Few", "many", "Overall", "Difference"]
    page.get_by_role("link", name="many").click()
    section = page.locator("#variants-2")
    section.get_by_label("Filter").press_sequentially("soft")
    assert section.locator("output").inner_text() == "1 of 4 rows"

    again = run("benchmark", "--config", "out/run.json")
    assert again.stdout == Path("out/results.tsv").read_text()
    assert again.stderr.count("All figures of 5 variants are as recorded") == 2
    assert tsv(Path("out/overall.tsv").read_text()).height == 3
    run("benchmark", "--config", "few/grid.yaml", "--out", "out")
    assert own.exists() and not list(own.parent.glob("overall*"))


def test_all_datasets_have_one_baseline_and_their_own_share(two):
    write("few/records.tsv", "pmid,title\n" + "".join(f"p{n},word{n % 2} {n}x\n" for n in range(9)))
    write("few/records.tsv", Path("few/records.tsv").read_text().replace("pmid", "id"))
    write("few/judgements.tsv", "".join(f"t 0 p{n} {int(n in (0, 2))}\n" for n in range(9)))
    text = two.read_text().replace("{Few: {", "{Few: {min_relevant_share: 0, ")
    text = text.partition("measures")[0] + "min_relevant_share: 0.3\nmeasures: [hybrid, mine]"
    meshrel_cli.define("mine", lambda a, b: np.zeros((len(a), len(b))))
    report = meshrel_cli.benchmark(write(two, text), out="out")
    assert set(report.intervals()["baseline"]) == {"hybrid"} and report.overall().height == 2
    assert report.overall()["overall_low"].is_nan().all()
    assert (
        "2 topics in each dataset, and there are fewer in Few."
        in Path("out/overall.md").read_text()
    )
    records = json.loads(Path("out/run.json").read_text())["datasets"].values()
    assert [record["grid"]["min_relevant_share"] for record in records] == [0, 0.3]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("dataset: demo\ndatasets: [demo]", "line 2: give 'dataset' or 'datasets', not both"),
        ("datasets:", "'datasets' is empty"),
        ("datasets: [demo, demo]", "'demo' is given twice"),
        ("datasets: [{name: demo}]", "as 'name: dataset' entries"),
        ("datasets: {judgements: grid.yaml}", "needs a name"),
        ("datasets: {a: clef}", "Did you mean 'clef2019'?"),
        ("datasets: {a: {name: demo, records: grid.yaml}}", "or your own files, not both"),
        ("datasets: {a: {records: grid.yaml}}\nreference: mts", "'a' needs 'judgements'"),
        ("datasets: {a: {name: demo, min_relevant_share: 2}}", "from 0 to 1"),
        ("dataset: demo\nbaseline: salton(w=1..2)", "line 2: 'salton(w=1..2)' names 2 variants"),
        ("dataset: demo\nbaseline: [mts]", "baseline needs a single value"),
    ],
)
def test_a_bad_grid(run, keys, message):
    grid = write("grid.yaml", f"{keys}\nmeasures: [salton]")
    assert message in run("benchmark", "--config", grid, code=2).stderr


def test_every_missing_download_is_named_before_any_work(run):
    stderr = run("benchmark", "--config", "replication", code=1).stderr
    assert "meshrel download trec2006 cohen2006 clef2019 mesh2024" in stderr
    assert "Dataset 1" not in stderr
