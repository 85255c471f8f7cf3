"""Intervals, held-out scores and concordance, each against a computation from the raw scores."""

import numpy as np
import polars as pl
import pytest
from scipy import stats
from sklearn.metrics import matthews_corrcoef, roc_auc_score
from support import PLAIN, small_dataset

import meshrel_cli
from meshrel_cli.evaluation.outcome import RESAMPLES

NAMES = "a", "b", "c", "d"
CELLS = ["tp", "fp", "tn", "fn"]


class Study:
    def __init__(self, measures):
        grid, self.topics = small_dataset(measures, NAMES)
        self.report = meshrel_cli.benchmark(grid)
        self.names = self.report.to_frame()["measure"].to_list()
        self.scores = {name: [self._split(name, t) for t in NAMES] for name in self.names}

    def _split(self, name, topic):
        relevant, others = self.topics[topic]
        options = {"records": "records.tsv", "frequencies": "records", "measure": name}
        values = meshrel_cli.score(relevant + others, **options).to_matrix().values.round(12)
        count = len(relevant)
        return values[np.triu_indices(count, 1)], values[:count, count:].ravel()

    def tests(self, name, drawn):
        same, separate = map(
            np.concatenate, zip(*(self.scores[name][t] for t in drawn), strict=True)
        )
        auc = roc_auc_score(
            [1] * len(same) + [0] * len(separate), stats.rankdata(np.r_[same, separate])
        )
        cells = self.report.per_topic().filter(measure=name)[CELLS].to_numpy()[list(drawn)].sum(0)
        phi = matthews_corrcoef([1, 0, 0, 1], [1, 1, 0, 0], sample_weight=cells)
        return np.array([2 * auc - 1, phi])


def test_per_topic_results():
    study = Study("[mts]")
    found = study.report.per_topic()
    assert tuple(found["topic"]) == NAMES
    expected = [study.tests(study.names[0], [topic]) for topic in range(4)]
    np.testing.assert_allclose(found["cliffs_delta", "phi"], expected)
    assert found[CELLS].sum().equals(study.report.to_frame()[CELLS])


def test_intervals_equal_a_bootstrap_that_pools_the_scores_anew():
    study = Study(f"['{PLAIN}', soft_cosine]")

    def statistics(drawn):
        plain, soft = (study.tests(name, drawn) for name in study.names)
        return np.r_[soft, soft - plain]

    draws = np.random.RandomState(0).multinomial(4, [0.25] * 4, RESAMPLES)
    distinct, counts = np.unique(draws, axis=0, return_counts=True)
    resampled = np.repeat([statistics(np.repeat(range(4), d)) for d in distinct], counts, axis=0)
    estimate = statistics(range(4))
    low, high = stats.t.interval(0.95, 3, estimate, resampled.std(axis=0) * np.sqrt(4 / 3))
    expected = np.c_[estimate, low, high]
    expected[:2] = expected[:2].clip(-1, 1)
    np.testing.assert_allclose(study.report.intervals().row(1)[1:13], expected.ravel())


def test_the_interval_of_delta_within_is_students():
    study = Study(f"['{PLAIN}', soft_cosine]")
    plain, soft = ([study.tests(name, [topic])[0] for topic in range(4)] for name in study.names)
    own, lead = stats.ttest_1samp(soft, 0), stats.ttest_rel(soft, plain)
    expected = [np.mean(soft), *np.clip(own.confidence_interval(), -1, 1)]
    expected += [np.mean(soft) - np.mean(plain), *lead.confidence_interval()]
    found = study.report.intervals()[1, -7:-1]
    assert found.columns[0] == "delta_within" and found.row(0) == pytest.approx(expected)


@pytest.mark.slow
def test_held_out_scores_choose_without_the_topic():
    study = Study("[{mts: {w: [slim, 3, 4, 6, 9], lambda: [1, 2]}}]")

    def best(topics):
        return max(study.names, key=lambda name: study.tests(name, topics).sum())

    chosen = [best([other for other in range(4) if other != topic]) for topic in range(4)]
    assert len(set(chosen)) > 1
    [row] = study.report.held_out().to_dicts()
    assert row["best"] == best(range(4))
    for kind, names in (("held_out", chosen), ("in_sample", [row["best"]] * 4)):
        expected = np.mean([study.tests(name, [topic]) for topic, name in enumerate(names)], axis=0)
        assert [row[f"{kind}_cliffs_delta"], row[f"{kind}_phi"]] == pytest.approx(expected)
    assert set(row["times_chosen"].split("; ")) == {f"{n}: {chosen.count(n)}" for n in chosen}


def test_concordance_is_pearsons_r_times_the_bias_correction():
    study = Study("[{salton: {ic: [false, true], w: [1, 4]}}, 'salton(qualifiers=true,w=4)']")
    found = study.report.concordance()
    assert found.select("parameter", pl.col("w")).rows() == [
        ("qualifiers", 4),
        ("ic", 1),
        ("ic", 4),
    ]
    for row in found.to_dicts():
        x, y = (np.concatenate(sum(study.scores[row[f"measure_{s}"]], ())) for s in "ab")
        shift = (y.mean() - x.mean()) ** 2 / (x.std() * y.std())
        correction = 2 / (x.std() / y.std() + y.std() / x.std() + shift)
        assert row["concordance"] == pytest.approx(stats.pearsonr(x, y).statistic * correction)
