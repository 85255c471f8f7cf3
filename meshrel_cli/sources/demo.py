"""Judgements made by rule on the bundled records, so that a benchmark runs offline."""

import numpy as np
import polars as pl

from meshrel_cli.model.judgements import Grade, Judgements
from meshrel_cli.model.records import HAS_HEADINGS
from meshrel_cli.sources.bundled import bundled_records

_JOURNALS = (
    "Am J Clin Nutr",
    "Am J Psychiatry",
    "Arch Ophthalmol",
    "Brain Res",
    "Cancer Res",
    "Circulation",
    "Gastroenterology",
    "J Bacteriol",
    "J Bone Joint Surg Am",
    "Obstet Gynecol",
)
_OTHERS_PER_TOPIC = 250
CAVEAT = (
    "The demo's labels come from a rule (a journal's papers are relevant, a sample of other "
    "papers is not). It is not the paper's benchmark."
)


def judgements() -> Judgements:
    indexed = bundled_records().where(HAS_HEADINGS).frame
    random = np.random.RandomState(0)  # unlike default_rng, the same in every NumPy release
    rows = []
    for journal in _JOURNALS:
        others = indexed.filter(pl.col("journal") != journal)["id"]
        sample = others[random.choice(len(others), _OTHERS_PER_TOPIC, replace=False)]
        rows += [
            (journal, id_, Grade.RELEVANT.value) for id_ in indexed.filter(journal=journal)["id"]
        ]
        rows += [(journal, id_, Grade.NOT_RELEVANT.value) for id_ in sample]
    return Judgements.collect(rows)
