"""`benchmark --check`, and the fast code held to the plain equations."""

import json
from pathlib import Path

import numpy as np
import pytest
from support import PLAIN, ROOT, small_dataset, write

import meshrel_cli
from meshrel_cli.evaluation import outcome, topics
from meshrel_cli.evaluation.benchmark import run_benchmark
from meshrel_cli.evaluation.check import check
from meshrel_cli.evaluation.grid import open_config, read_grids
from meshrel_cli.evaluation.statistics.classification import Sampling
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.terms import space


def test_all_482_variants_on_bundled_records():
    measures = (ROOT / "configs/paper.yaml").read_text().partition("measures:")[2]
    [results] = run_benchmark(read_grids(open_config(small_dataset(measures)[0])), Sources())
    found = check(results.details.testbed, results.of_grid)
    assert len(found.variants) == 482
    assert max(difference.size for difference in found.differences) < 1e-9
    assert all(np.isfinite(each.pooled).all() for each in results.of_grid[:230])


def test_a_check_that_passes_changes_no_result(run):
    grid, _ = small_dataset("[soft_cosine, mts, 'mts(similarity=lin)', jaccard]")
    result = run("benchmark", "--config", grid, "--check", "--out", "out")
    assert result.stdout == run("benchmark", "--config", grid).stdout
    table = run("benchmark", "--config", grid, "--check", "--format", "table")
    for text in (result.stderr, table.stdout, Path("out/report.html").read_text("utf-8")):
        assert "The check passed: 3 variants" in text and "skew_same" in text
    recorded = json.loads(Path("out/run.json").read_text("utf-8"))["check"]
    assert recorded["measures"][0] == PLAIN and recorded["largest_differences"]["n_same"] == 0


def altered(function, change):
    return lambda *arguments: change(function(*arguments))


@pytest.mark.parametrize(
    ("owner", "name", "change", "figure"),
    [
        (space, "information_content", lambda ic: ic * 1.001, "score"),
        (outcome, "net_wins", lambda wins: wins + 3, "cliffs_delta"),
        (outcome, "matthews_phi", lambda phi: phi + 0.002, "phi"),
        (outcome, "matthews_phi", lambda phi: phi * np.nan, "phi"),
        (Sampling, "draw", lambda places: (places + 1) % 8, "phi"),
        (topics.Topic, "split", lambda parts: (parts[0][1:], parts[1]), "n_same"),
    ],
)
def test_a_fault_in_the_fast_code_fails_the_check(run, monkeypatch, owner, name, change, figure):
    grid, _ = small_dataset()
    monkeypatch.setattr(owner, name, altered(getattr(owner, name), change))
    run("benchmark", "--config", grid)
    result = run("benchmark", "--config", grid, "--check", "--out", "out", code=1)
    assert "the check failed" in result.stderr and f" {figure} by " in result.stderr
    assert not result.stdout and not Path("out").exists()


def test_untidy_topics_and_draws_in_the_order_of_text():
    grid, sides = small_dataset("[salton, 'mts(w=slim,lambda=distance)']")
    (heart, others), (mind, _) = sides["heart"], sides["mind"]
    judged = {
        "heart": [*((id_, 2) for id_ in heart), *((id_, 0) for id_ in [*others, "99000000"])],
        "tiny": [(mind[0], 2), (mind[1], 2), (mind[2], 1), (heart[0], 0)],
        "rare": [(mind[0], 2), *((id_, 0) for id_ in others)],
        "alone": [(mind[0], 2)],
    }
    write("judgements.tsv", "".join(f"{t} 0 {i} {g}\n" for t in judged for i, g in judged[t]))
    for name in ("judgements.tsv", "records.tsv"):  # which sort otherwise as text
        text = Path(name).read_text()
        write(name, text.replace(heart[0], "9").replace(others[0], "8"))
    phis = set()
    for order in ("number", "text"):
        ordered = grid.read_text().replace("{iterations", f"{{order: {order}, iterations")
        report = meshrel_cli.benchmark(write("ordered.yaml", ordered), check=True)
        phis.add(report.to_frame()["phi"][0])
    assert len(phis) == 2


def test_a_check_of_nothing_is_refused(run):
    small_dataset()
    grid = write("g.yaml", "dataset: {records: records.tsv}\nreference: mts\nmeasures: [salton]")
    assert "nothing to check" in run("benchmark", "--config", grid, "--check", code=2).stderr
