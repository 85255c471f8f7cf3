import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import matthews_corrcoef

from meshrel_cli.equations import is_judged_relevant
from meshrel_cli.evaluation.statistics.classification import (
    Sampling,
    Trials,
    matthews_phi,
    phi_standard_error,
)
from meshrel_cli.evaluation.statistics.cliffs_delta import net_wins
from meshrel_cli.evaluation.statistics.r_random import r_sample
from meshrel_cli.evaluation.statistics.shape import Shape


@pytest.mark.parametrize(
    ("seed", "from_r"),
    [
        (1, [68, 129, 43, 14, 51, 85, 21, 106, 74, 7]),
        (2, [85, 6, 17, 93, 125, 41, 75, 50, 115, 55]),
        (50, [112, 11, 52, 95, 134, 114, 46, 119, 16, 18]),
    ],
)
def test_samples_are_rs(seed, from_r):
    assert [index + 1 for index in r_sample(137, 10, seed)] == from_r


def test_a_sample_of_everything_is_a_permutation():
    assert sorted(r_sample(10, 10, 3)) == list(range(10))


values = st.one_of(
    st.sampled_from([0.0, 0.5, 1.0, -np.inf, 0.1 + 0.2, 0.3]), st.floats(-30, 2), st.floats(0, 1e-9)
)
groups = st.lists(st.lists(values, max_size=40).map(np.array), min_size=1, max_size=4)


@given(groups.filter(lambda parts: any(map(len, parts))), groups)
def test_net_wins_against_brute_force(same, separate):
    def net(x, y):
        x, y = x.round(12)[:, None], y.round(12)
        return (x > y).sum() - (x < y).sum()

    assert net_wins(same, separate).tolist() == [[net(x, y) for y in separate] for x in same]


@pytest.mark.parametrize("power", [1, 30])
def test_delta_against_mann_whitney(power):
    rng = np.random.default_rng(0)
    same, separate = rng.beta(2, 3, 20_000) ** power, rng.beta(2, 4, 50_000).round(3) ** power
    u = stats.mannwhitneyu(same.round(12), separate.round(12)).statistic
    assert net_wins([same], [separate]).item() == 2 * u - len(same) * len(separate)


def test_delta_when_one_outlier_crowds_the_other_scores():
    rng = np.random.default_rng(0)
    same, separate = np.append(rng.random(20_000), -1e3).round(5), rng.random(5_000).round(5)
    u = stats.mannwhitneyu(same, separate).statistic
    assert net_wins([same], [separate]).item() == 2 * u - len(same) * len(separate)


@pytest.mark.parametrize("outlier", [0, 1e90, -1e90, -np.inf])
def test_delta_of_scores_that_single_precision_cannot_tell_apart(outlier):
    rng = np.random.default_rng(0)
    same, separate = (0.5 + rng.integers(0, 3_000, size) * 1e-12 for size in (2_000, 3_000))
    same, separate = np.append(same, outlier), np.append(separate, [outlier, -1e80, 1e80])
    x, y = np.rint(same * 1e12)[:, None], np.rint(separate * 1e12)
    assert net_wins([same], [separate]).item() == (x > y).sum() - (x < y).sum()


def test_equal_scores_too_large_to_tell_from_their_neighbours():
    assert net_wins([np.full(3, -1e4)], [np.array([0, -1e4, -2e4, -2e4])]).item() == 3


def test_scores_that_are_equal_on_paper_tie():
    assert net_wins([np.array([0.1 + 0.2])], [np.array([0.3])]).item() == 0


def test_classification_against_equation_10_and_scikit_learn():
    relevant, others, sampling = 15, 60, Sampling(iterations=6, sample_size=4, seed=9)
    scores = np.random.default_rng(0).random((75, 75)).round(1)
    truth, guesses = [], []
    for seed in range(9, 15):
        positives = r_sample(relevant, 4, seed)
        negatives = [relevant + index for index in r_sample(others, 4, seed)]
        unsampled = sorted(set(range(75)) - {*positives, *negatives})
        truth += [publication < relevant for publication in unsampled]
        guesses += list(is_judged_relevant(scores, positives, negatives)[unsampled])
    trials = Trials(relevant, np.arange(relevant + others), sampling)
    confusion = trials.confusions(scores[trials.rows]).sum(axis=0)
    assert confusion.sum() == len(truth)
    assert matthews_phi(confusion) == pytest.approx(matthews_corrcoef(truth, guesses))


def test_phi_is_undefined_when_nothing_is_accepted():
    assert np.isnan(matthews_phi(np.array([0, 0, 5, 5])))


@pytest.mark.parametrize("confusions", [[[3, 1, 4, 2]], [[3, 1, 4, 2], [0, 0, 5, 5]]])
def test_phi_has_no_standard_error_if_it_rests_on_one_iteration(confusions):
    assert np.isnan(phi_standard_error(np.array(confusions)))


def test_shape_is_of_the_finite_scores():
    scores = np.random.default_rng(0).exponential(size=500)
    shape = Shape.of([scores[:100], np.append(scores[100:], -np.inf)])
    assert shape == pytest.approx((scores.mean(), stats.skew(scores)))
