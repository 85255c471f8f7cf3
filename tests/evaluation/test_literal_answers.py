"""The paper's measures and statistics, against answers that follow from their definitions.

The vocabulary has two categories, with no path between them. Beside each node is its total: the
publications that have it or a descendant. The descriptors' totals add up to 20, so the information
content of a node is ln(20 / total).

    A (12) ─┬─ Heart (8) ─┬─ Arrest (4)        B (2) ── Horse (2)
            └─ Lung (4)   └─ Failure (2)

With `graph=delta_ic` and `lambda=1`, an edge's similarity is the smaller total over the larger, and
a path's is their product: 1/2 from Arrest to Heart, 1/8 to Failure, and 1/2 · 2/3 · 1/3 to Lung.
"""

import math

import pytest
from support import write

import meshrel_cli

TREE = {"Heart": "A01", "Arrest": "A01.1", "Failure": "A01.2", "Lung": "A02", "Horse": "B01"}
HEADINGS = {
    1: "*Arrest;Lung",
    2: "*Failure;Arrest;Heart",
    3: "*Arrest",
    4: "*Heart;Horse",
    5: "*Lung;Arrest",
    6: "*Lung;*Horse",
    7: "Lung",
    8: "*Failure",
}
RELEVANT = 1, 2, 3, 4

# The scores of publication 1 with 2, with 4 and with 7. Three of them, worked out:
# - salton(ic=false,w=2) with 2 is (2 · 1) / √((4 + 1)(4 + 1 + 1)).
# - soft_cosine(ic=false,graph=delta_ic,w=2) with 7 is (2/9 + 1) / √(4 + 1 + 2 · 2/9) = 11/21.
# - mts(graph=delta_ic,w=2,lambda=1) with 4 is (2 · 1/2 + 2/9 + 2 · 1/2 + 0) / (3 + 3) = 10/27.
SCORES = {
    "salton(ic=false,w=1)": [0.40824829, 0.0, 0.707106781],
    "salton(ic=false,w=2)": [0.365148372, 0.0, 0.447213595],
    "salton(ic=true,w=2)": [0.290015462, 0.0, 0.447213595],
    "soft_cosine(ic=false,graph=unit,w=1,lambda=1)": [0.550840402, 0.245568544, 0.724495365],
    "soft_cosine(ic=true,graph=unit,w=2,lambda=2)": [0.639502659, 0.405567403, 0.595793711],
    "soft_cosine(ic=false,graph=delta_ic,w=2,lambda=1)": [0.57982855, 0.468509481, 0.523809524],
    "soft_cosine(ic=true,graph=delta_ic,w=3,lambda=1)": [0.382465881, 0.404240057, 0.40824829],
    "mts(graph=unit,w=1,lambda=1)": [0.527710002, 0.217773541, 0.683262356],
    "mts(graph=unit,w=2,lambda=distance)": [-1.0, -math.inf, -1.5],
    "mts(graph=delta_ic,w=2,lambda=1)": [0.567460317, 0.37037037, 0.555555556],
    "mts(graph=delta_ic,w=16,lambda=2)": [0.681010444, 0.679377103, 0.407407407],
    "mts(graph=delta_ic,w=slim,lambda=1)": [0.125, 0.5, 0],
    "mts(graph=unit,w=slim,lambda=distance)": [-2.0, -1.0, -math.inf],
}
# δ, then tp, fp, tn and fn, then φ. δ compares each of 6 same-topic pairs with each of 16
# separate-topic pairs: the higher less the lower, over 96. For φ, R draws the first and third
# publication of each kind with the seeds 1 and 2, and the first and second with the seed 3.
STATISTICS = {
    "salton(ic=false,w=1)": ((43 - 30) / 96, (2, 1, 5, 4), 0.19245009),
    "salton(ic=true,w=2)": ((46 - 32) / 96, (3, 1, 5, 3), 0.353553391),
    "soft_cosine(ic=false,graph=unit,w=1,lambda=1)": ((61 - 29) / 96, (4, 3, 3, 2), 0.169030851),
    "soft_cosine(ic=true,graph=delta_ic,w=3,lambda=1)": ((70 - 26) / 96, (5, 3, 3, 1), 0.353553391),
    "mts(graph=unit,w=2,lambda=distance)": ((42 - 36) / 96, (3, 3, 3, 3), 0.0),
    "mts(graph=delta_ic,w=16,lambda=2)": ((85 - 11) / 96, (6, 3, 3, 0), 0.577350269),
    "mts(graph=delta_ic,w=slim,lambda=1)": ((79 - 11) / 96, (6, 3, 3, 0), 0.577350269),
}


@pytest.fixture(autouse=True)
def collection():
    descriptors = (
        f"*NEWRECORD\nMH = {name}\nMN = {number}\nUI = D90000{index}\n"
        for index, (name, number) in enumerate(TREE.items())
    )
    write("tree.bin", "\n".join(descriptors))
    write("records.csv", "pmid,mesh\n" + "".join(f"{n},{mesh}\n" for n, mesh in HEADINGS.items()))
    write("qrels.txt", "".join(f"hearts 0 {n} {n in RELEVANT:d}\n" for n in HEADINGS))


@pytest.mark.parametrize("measure", SCORES)
def test_scores(measure):
    sources = {"records": "records.csv", "vocabulary": "tree.bin", "frequencies": "records"}
    scores = meshrel_cli.score(1, against=[2, 4, 7], measure=measure, **sources, strict=True)
    assert scores.to_frame()["score"].to_list() == pytest.approx(SCORES[measure], abs=1e-9)


@pytest.mark.parametrize("measure", STATISTICS)
def test_cliffs_delta_and_matthews_phi(measure):
    grid = f"""
        dataset: {{judgements: qrels.txt, records: [records.csv]}}
        vocabulary: tree.bin
        frequencies: records
        classification: {{iterations: 3, sample_size: 2}}
        measures: ["{measure}"]
    """
    [row] = meshrel_cli.benchmark(write("grid.yaml", grid)).to_frame().to_dicts()
    delta, confusion, phi = STATISTICS[measure]
    assert (row["n_same"], row["n_separate"]) == (6, 16)
    assert (row["tp"], row["fp"], row["tn"], row["fn"]) == confusion
    assert (row["cliffs_delta"], row["phi"]) == pytest.approx((delta, phi), abs=1e-9)
