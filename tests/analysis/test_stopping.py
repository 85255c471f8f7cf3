import random

import numpy as np
import pytest

from meshrel_cli import Stopping
from meshrel_cli.analysis.stopping import fewest_missed, p_value
from meshrel_cli.inputs.rounds import Round

EXAMPLE = [Round(1, 30, 70, 0), Round(2, 8, 92, 0), Round(3, 1, 98, 1), Round(4, 0, 300, 0)]


@pytest.mark.parametrize(("candidates", "expected"), [(700, 0.011975), (1000, 0.179965)])
def test_the_worked_example(candidates, expected):
    assert p_value(EXAMPLE, 44, candidates - 610, 0.95) == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize(
    ("found", "recall", "missed"),
    [(19, 0.95, 2), (18, 0.95, 1), (57, 0.95, 4), (7, 0.07, 94), (33, 0.55, 28), (9, 1.0, 1)],
)
def test_a_whole_quotient_is_exact(found, recall, missed):
    assert fewest_missed(found, recall) == missed
    assert p_value([], found, missed - 1, recall) == 0 < p_value([], found, missed, recall)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_rounds_of_one_paper_agree_with_buscarpy(seed):
    """It has a window for every paper, so whole rounds can only be more cautious."""
    from buscarpy import calculate_h0

    rng = random.Random(seed)
    labels = [1, *(int(rng.random() < 0.6 * 0.97**place) for place in range(rng.randint(60, 250)))]
    left, recall = rng.randint(30, 200), rng.choice([0.75, 0.875, 0.9375])  # exact as floats
    theirs = calculate_h0(np.array(labels), len(labels) + left, recall)

    def ours(size):
        parts = (labels[start : start + size] for start in range(0, len(labels), size))
        rounds = [Round(0, sum(part), len(part) - sum(part), 0) for part in parts]
        return p_value(rounds, sum(labels), left, recall)

    assert ours(1) == pytest.approx(theirs, rel=1e-9) and ours(25) >= ours(1)


@pytest.mark.parametrize(
    ("p", "shown"), [(0.0119754, "0.012"), (0.04999, "0.04999"), (0.05, "0.05"), (0, "0")]
)
def test_a_printed_p_value_is_on_its_own_side_of_the_level(p, shown):
    stopping = Stopping(0.95, 700, 610, p, None, 1)
    assert f"(p = {shown})" in str(stopping) and stopping.may_stop == (p < 0.05)
