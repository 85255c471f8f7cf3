"""δ within topics, φ's standard error and the order of the draws, on made-up scores."""

import math
from itertools import combinations
from statistics import mean

import numpy as np
import pytest
from sklearn.metrics import average_precision_score, matthews_corrcoef
from support import write

import meshrel_cli
from meshrel_cli.evaluation.statistics.r_random import r_sample


def benchmark(topics, measures, settings=""):
    """Run a grid. A topic is its relevant and other ids, and a measure maps pairs to scores."""
    rows = (
        f"{t} 0 {n} {1 - side}\n" for t, ids in topics.items() for side in (0, 1) for n in ids[side]
    )
    write("qrels.txt", "".join(rows))
    for name, scores in measures.items():
        lines = (f"{a},{b},{score}\n" for (a, b), score in scores.items())
        write(name, "id_a,id_b,score\n" + "".join(lines))
    names = [f"pairs(file={name})" for name in measures]
    grid = f"dataset: {{judgements: qrels.txt}}\nmeasures: {names}\n{settings}"
    return meshrel_cli.benchmark(write("grid.yaml", grid))


def flat(topic, same, separate):
    relevant, others = topic
    return {
        (a, b): same if b in relevant else separate for a, b in combinations(relevant + others, 2)
    }


# The first topic has 6 same-topic and 4 separate-topic pairs, and the second 1 and 10.
LOW, HIGH = ([1, 2, 3, 4], [5]), ([11, 12], [13, 14, 15, 16, 17])
TOPICS = {"low": LOW, "high": HIGH}
RIGHT_IN_BOTH = flat(LOW, 0.2, 0.1) | flat(HIGH, 0.9, 0.8)
RIGHT_IN_ONE = flat(LOW, 0.9, 0.1) | flat(HIGH, 0.5, 0.5)


def test_a_reversal_is_said_first():
    report = benchmark(TOPICS, {"both": RIGHT_IN_BOTH, "one": RIGHT_IN_ONE})
    found = report.to_frame()
    assert found["cliffs_delta"].to_list() == pytest.approx([(24 + 14 - 60) / 98, (84 + 4) / 98])
    assert found["delta_within"].to_list() == [1, 0.5]
    leader, sign, why, pooled, within, *_ = report.conclusion
    assert "disagree on the leader. Pooled, it is pairs(file=one) (0.898 pooled, 0.500" in leader
    assert "disagree on the sign for pairs(file=both) (-0.224 pooled, 1.000 within)." in sign
    assert "general level of scores" in why and "topic low has 86%" in why
    assert pooled.startswith("By δ, pairs(file=one)")
    assert within.startswith("By δ within, pairs(file=both)")
    assert report.to_text().startswith(leader)


def test_a_tie_within_topics_is_no_disagreement():
    tied = flat(LOW, 0.5, 0.1) | flat(HIGH, 0.9, 0.5)
    better = flat(LOW, 0.9, 0.1) | flat(HIGH, 0.9, 0.1)
    report = benchmark(TOPICS, {"tied": tied, "better": better})
    assert report.conclusion[0].startswith("By δ, pairs(file=better)")


def test_a_topic_without_a_delta_is_left_out_of_the_mean():
    lone = [21], [22, 23]
    report = benchmark(TOPICS | {"lone": lone}, {"one": RIGHT_IN_ONE | flat(lone, 1, 1)})
    assert report.to_frame()["delta_within"].item() == 0.5
    assert any("δ within leaves out" in note and "lone" in note for note in report.notes)


@pytest.mark.parametrize(("order", "key"), [("number", int), ("text", str)])
def test_against_plain_loops(order, key):
    numbers = range(99_980, 100_020)
    topics = {
        "first": (numbers[0::6], numbers[1::3]),
        "second": (numbers[3::6], numbers[2::3]),
        "too_small_for_phi": (numbers[:2], numbers[30:]),
    }
    random = np.random.default_rng(0)
    scores = {pair: random.integers(20) / 20 for pair in combinations(numbers, 2)}
    settings = f"classification: {{iterations: 6, sample_size: 3, order: {order}}}\n"
    settings += "ranking: {seeds: 1, iterations: 1}"
    [row] = benchmark(topics, {"random": scores}, settings).to_frame().to_dicts()

    def score(a, b):
        return scores[min(a, b), max(a, b)]

    deltas, precisions, verdicts = [], [], []
    for sides in topics.values():
        relevant, others = (sorted(side, key=key) for side in sides)
        same = [score(*pair) for pair in combinations(relevant, 2)]
        separate = [score(a, b) for a in relevant for b in others]
        deltas.append(mean(float(np.sign(x - y)) for x in same for y in separate))
        seed = relevant[r_sample(len(relevant), 1, 1)[0]]
        ranked = [(n in relevant, score(seed, n)) for n in relevant + others if n != seed]
        precisions.append(average_precision_score(*zip(*ranked, strict=True)))
        for iteration in range(1, 7) if len(relevant) >= 3 else ():
            yes, no = ([s[i] for i in r_sample(len(s), 3, iteration)] for s in (relevant, others))
            for n in {*relevant, *others} - {*yes, *no}:
                guess = max(score(n, m) for m in yes) > max(score(n, m) for m in no)
                verdicts.append((iteration, n in relevant, guess))

    def phi(without):
        return matthews_corrcoef(*zip(*(v[1:] for v in verdicts if v[0] != without), strict=True))

    phis = [phi(iteration) for iteration in range(1, 7)]
    error = math.sqrt(5 / 6 * sum((value - mean(phis)) ** 2 for value in phis))
    found = row["delta_within"], row["phi"], row["phi_se"], row["map_1"]
    assert found == pytest.approx((mean(deltas), phi(None), error, mean(precisions)))
