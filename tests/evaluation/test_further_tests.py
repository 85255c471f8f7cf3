"""Ranking from seeds, agreement with a reference, RELISH, and the benchmark's answer."""

import gzip
import json
from pathlib import Path

import ir_measures
import numpy as np
import polars as pl
import pytest
from fake_services import Reply
from lxml import html
from scipy import stats
from sklearn.metrics import average_precision_score, ndcg_score
from support import PLAIN, records_in, small_dataset, tsv, with_abstracts, write

import meshrel_cli
from meshrel_cli.evaluation import agreement
from meshrel_cli.evaluation.statistics.r_random import r_sample
from meshrel_cli.evaluation.statistics.ranking import Ranking, average_precision, ndcg_10
from meshrel_cli.formats.dataset_files import read_relish
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.sources.bundled import bundled_records
from meshrel_cli.sources.remote.judged import RELISH_FILE

OPTIONS = {"records": "records.tsv", "frequencies": "records"}


def grid_with(lines, measures="[jaccard, {mts: {w: [1, 4]}}]"):
    grid, topics = small_dataset(measures)
    return write(grid, grid.read_text() + lines), topics


def test_ranking_by_hand():
    # From either seed: a tie of the other relevant with one that is not, then two more.
    scores = np.array([[9, 0.5, 0.5 + 1e-14, 0.1, -np.inf], [0.5, 9, 0.5, 0.1, 0.1]])
    figures = Ranking(seeds=(1, 2), iterations=4).figures(scores, np.arange(5))
    assert figures[:2] == pytest.approx([1 / 2, 2 / 4 - 0.05]) and np.isnan(figures[2:]).all()


@pytest.mark.parametrize("seed", range(5))
def test_ties_are_scikit_learns(seed):
    scores, gains = np.random.default_rng(seed).integers([[6], [3]], size=(2, 30))
    assert average_precision(scores * 1.0, gains == 2) == pytest.approx(
        average_precision_score(gains == 2, scores)
    )
    assert ndcg_10(scores * 1.0, gains) == pytest.approx(ndcg_score([gains], [scores], k=10))


def test_ranking_and_its_interval_against_brute_force():
    grid, topics = grid_with("ranking: {seeds: [2, 8], iterations: 3}")
    report = meshrel_cli.benchmark(grid)
    by_topic = {}
    for measure in (PLAIN, "jaccard"):
        for relevant, others in topics.values():
            scores = (
                meshrel_cli.score(relevant + others, measure=measure, **OPTIONS).to_matrix().values
            )
            precisions = []
            for seeds in (r_sample(8, 2, iteration) for iteration in (1, 2, 3)):
                truth = np.delete(np.arange(len(scores)) < 8, seeds)
                means = np.delete(scores[seeds].mean(axis=0), seeds).round(12)
                precisions.append(average_precision_score(truth, means))
            by_topic.setdefault(measure, []).append(np.mean(precisions))
    results = report.to_frame()
    assert results.columns[-6:] == [
        "map_2",
        "wss95_2",
        "map_8",
        "wss95_8",
        "delta_within",
        "phi_se",
    ]
    assert results["map_2"][0] == pytest.approx(np.mean(by_topic["jaccard"]))
    assert sorted(report.per_topic()["map_2"][:3]) == pytest.approx(sorted(by_topic["jaccard"]))
    assert results["map_8"].is_nan().all() and "from 8 seeds leaves out" in report.notes[-1]
    interval = stats.ttest_rel(by_topic["jaccard"], by_topic[PLAIN]).confidence_interval()
    row = report.intervals().filter(measure="jaccard")
    assert row["map_2_difference_low", "map_2_difference_high"].row(0) == pytest.approx(interval)


@pytest.mark.parametrize("most_cells", [10**6, 0])
@pytest.mark.slow
def test_agreement_against_brute_force(monkeypatch, most_cells):
    monkeypatch.setattr(agreement, "_MOST_CELLS_IN_A_SWEEP", most_cells)
    grid, _ = grid_with(
        "reference: {measure: salton, top: 4}", "[jaccard, {mts: {w: [1, 4]}}, salton]"
    )
    results = meshrel_cli.benchmark(grid).to_frame()

    def total(measure):
        network = meshrel_cli.score("records.tsv", measure=measure, top=4, **OPTIONS).to_frame()
        return (
            meshrel_cli.score(pairs=network, measure="salton", **OPTIONS).to_frame()["score"].sum()
        )

    expected = [total(measure) / total("salton") for measure in results["measure"]]
    assert (
        results["agreement"].to_list() == pytest.approx(expected) and expected[0] < expected[3] == 1
    )


def test_agreement_needs_no_judgements(run):
    grid, _ = grid_with("reference: {measure: salton, top: 4}")
    expected = meshrel_cli.benchmark(grid).to_frame()["measure", "agreement"]
    write(grid, grid.read_text().replace("judgements: judgements.tsv, ", ""))
    found = tsv(run("benchmark", "--config", grid, "--out", "out").stdout)
    assert found["agreement"].to_list() == pytest.approx(expected["agreement"])
    assert np.isnan(found["cliffs_delta", "delta_within", "phi_se"].to_numpy()).all()
    assert Path("out/forest.png").exists()
    table = run("benchmark", "--config", grid, "--format", "table").stdout
    assert table.startswith("By agreement with salton") and "δ" not in table
    assert expected.sort("agreement")["measure"][-1] in table.partition("\n")[0]


@pytest.mark.parametrize(
    ("lines", "code", "message"),
    [
        ("ranking: {seeds: 0}", 2, "seeds must be a whole number"),
        ("ranking: {seeds: []}", 2, "is empty"),
        ("reference: {measure: cosine}", 2, "line 4: unknown measure"),
        ("reference: {top: x}", 2, "top must be"),
        ("reference: mts(lambda=distance)", 1, "cannot be the reference"),
    ],
)
def test_bad_settings(run, lines, code, message):
    assert message in run("benchmark", "--config", grid_with(lines)[0], code=code).stderr


@pytest.mark.slow
def test_the_answer_comes_first(run):
    grid, _ = grid_with("ranking: {seeds: 2}", "[salton, lineage_cosine]")
    text = run("benchmark", "--config", grid, "--format", "table", "--out", "out").stdout
    best = tsv(Path("out/intervals.tsv").read_text()).sort("cliffs_delta").row(-1, named=True)
    lead, low, high = (best[f"cliffs_delta_difference{end}"] for end in ("", "_low", "_high"))
    first = (
        f"By δ, {best['measure']} leads with {best['cliffs_delta']:.3f}, which is {lead:.3f} above "
        f"plain cosine. The 95% interval, {low:+.3f} to {high:+.3f}, "
        f"{'excludes' if low > 0 else 'includes'} 0"
    )
    assert text.startswith(first) and "By map_2" in text and "with 95% intervals" not in text
    page = html.parse("out/report.html").getroot()
    assert (
        page.findtext(".//section/p").startswith(first)
        and page.text_content().count("The best of each family on") == 1
    )
    assert page.find(".//section//img").get("alt").startswith("Lead over plain cosine")
    alone = meshrel_cli.benchmark(small_dataset(f"['{PLAIN}']")[0])
    assert alone.conclusion[0].startswith("By δ, no measure beats plain cosine")


def serve_relish(services, content, pmids):
    real = with_abstracts(records_in(bundled_records().frame[:2_000]))
    services.add(real[n % len(real)]._replace(id=pmid) for n, pmid in enumerate(pmids))
    services.files[RELISH_FILE] = Reply(302, headers=(("Location", "/moved"),))
    services.files["/moved"] = content


def assert_like_ir_measures(judgements, found, scores):
    """Tied candidates are ranked apart there, so the scores must have no ties."""
    grades = judgements.filter(pl.col("id") != pl.col("topic"))
    qrels = [ir_measures.Qrel(*row) for row in grades.rows()]
    run = [ir_measures.ScoredDoc(*row) for row in scores.rows()]
    for column, metric, lowest in (
        ("map", ir_measures.AP(rel=2), 2),
        ("ndcg_10", ir_measures.nDCG @ 10, 1),
    ):
        defined = set(grades.filter(pl.col("grade") >= lowest)["topic"])
        values = [
            m.value for m in ir_measures.iter_calc([metric], qrels, run) if m.query_id in defined
        ]
        assert found[column] == pytest.approx(np.mean(values), abs=1e-9)
    graded = scores.join(grades, left_on=["id_a", "id_b"], right_on=["topic", "id"])
    same, separate = (graded.filter(grade=grade)["score"] for grade in (2, 0))
    wins = stats.mannwhitneyu(same, separate).statistic / (len(same) * len(separate))
    assert found["cliffs_delta"] == pytest.approx(2 * wins - 1) and np.isnan(found["phi"])
    deltas = []
    for _, rows in graded.group_by("id_a"):
        same, separate = (rows.filter(grade=grade)["score"].to_numpy() for grade in (2, 0))
        if len(same) and len(separate):
            deltas.append(np.sign(np.subtract.outer(same, separate)).mean())
    assert found["delta_within"] == pytest.approx(np.mean(deltas)) and np.isnan(found["phi_se"])


def random_vectors_on(judgements):
    pmids = sorted({*judgements["topic"], *judgements["id"]})
    np.savez("v.npz", ids=pmids, vectors=np.random.default_rng(0).normal(size=(len(pmids), 8)))
    pairs = judgements.filter(pl.col("id") != pl.col("topic")).select(id_a="topic", id_b="id")
    grid = write(
        "grid.yaml", "dataset: relish\nmin_relevant_share: 0\nmeasures: [vectors(file=v.npz)]"
    )
    found = meshrel_cli.benchmark(grid).to_frame().row(0, named=True)
    return found, meshrel_cli.score(pairs=pairs, measure="vectors(file=v.npz)").to_frame()


@pytest.mark.long
def test_relish_from_the_download_to_the_report(run, services):
    pmids = [str(90_000_000 + n) for n in range(150)]
    entries = [
        {
            "pmid": pmids[n],
            "response": {
                "relevant": pmids[n : n + 6],
                "partial": pmids[n + 6 : n + 9],
                "irrelevant": pmids[n + 9 : n + 30],
            },
        }
        for n in (0, 20, 50, 100)
    ]
    entries.append(
        {
            "pmid": pmids[0],
            "response": {"relevant": [pmids[29]], "partial": [], "irrelevant": [pmids[1]]},
        }
    )
    serve_relish(services, gzip.compress(json.dumps(entries).encode()), pmids)
    assert "MD5" in run("download", "relish", code=1).stderr
    run("download", "relish", "--no-verify")
    judgements = read_relish(InputFile("relish", services.files["/moved"])).frame
    assert judgements.filter(topic=pmids[0], grade=2).height == 7
    assert_like_ir_measures(judgements, *random_vectors_on(judgements))

    results = tsv(run("benchmark", "--config", "relish", "--check", "--out", "out").stdout)
    assert results.height == 8 and results["n_same"][0] == 4 * 5 + 1
    page = Path("out/report.html").read_text("utf-8")
    assert "By ndcg_10" in page and "The check passed" in page


@pytest.mark.long
def test_the_real_relish_judgements(run, services, shared, monkeypatch):
    monkeypatch.setattr("meshrel_cli.sources.remote.eutils.BATCH_SIZE", 20_000)
    content = (shared / "data/relish/RELISH_v1.json.gz").read_bytes()
    judgements = read_relish(InputFile("relish", content)).frame
    monkeypatch.setattr("meshrel_cli.sources.remote.eutils._is_hole", lambda *_: False)
    serve_relish(services, content, judgements["id"].unique().sort()[:3_000])
    run("download", "relish")
    assert len(set().union(*services.fetched)) == 163_289
    assert judgements["topic"].n_unique() == 3_194
    assert_like_ir_measures(judgements, *random_vectors_on(judgements))
