"""Table 1 and the counts as published by Alnor, "Measuring the relatedness between scientific
publications using controlled vocabularies". They are only ever shown as the paper's."""

import math

ITERATIONS = 50

FIGURES = "cliffs_delta", "phi", "mean_separate", "skew_separate", "mean_same", "skew_same"
TABLE_1 = {
    "salton(ic=false,qualifiers=false,w=1)": (0.328, 0.173, 0.118, 0.892, 0.178, 0.711),
    "salton(ic=false,qualifiers=false,w=3)": (0.396, 0.207, 0.091, 1.640, 0.186, 0.734),
    "salton(ic=true,qualifiers=false,w=2)": (0.401, 0.212, 0.072, 1.847, 0.156, 0.946),
    "soft_cosine(ic=false,graph=unit,w=4,lambda=1)": (0.387, 0.200, 0.150, 1.273, 0.256, 0.535),
    "soft_cosine(ic=false,graph=delta_ic,w=4,lambda=1)": (0.422, 0.204, 0.105, 1.632, 0.211, 0.726),
    "soft_cosine(ic=true,graph=unit,w=3,lambda=1)": (0.407, 0.207, 0.127, 1.462, 0.229, 0.694),
    "soft_cosine(ic=true,graph=delta_ic,w=3,lambda=1)": (0.439, 0.212, 0.085, 1.877, 0.186, 0.927),
    "mts(graph=unit,w=16,lambda=1)": (0.407, 0.208, 0.147, 1.199, 0.259, 0.506),
    "mts(graph=delta_ic,w=16,lambda=2)": (0.426, 0.202, 0.163, 1.131, 0.282, 0.467),
}

COUNTS = {
    "topics": 9,
    "publications": 3_226,
    "judgements": 3_841,
    "same-topic pairs": 66_208,
    "separate-topic pairs": 228_691,
    "classifications": 165_050,
}
COUNTS_NOTE = (
    "The published 3,841 judgements may be a slip for 3,481, which its classifications imply."
)


def margin_of_draws(phi_se: float, iterations: int) -> float:
    """Return the largest difference from the paper's φ that other draws explain, at 95%.

    Both carry the error of their draws. The paper's is taken to be the run's, at 50 iterations.
    """
    return 1.96 * phi_se * math.sqrt(1 + iterations / ITERATIONS)
