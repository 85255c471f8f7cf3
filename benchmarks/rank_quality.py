"""The average precision of `rank` against that of ASReview's default model, from the same labels.

Usage: python benchmarks/rank_quality.py COHEN, where COHEN is a folder with the Cohen 2006 files
judgements.tsv, headings.tsv.gz and text.csv.gz. It needs the extra `peers`.

Each review is ranked on its own. Its labels are drawn as in the benchmark's Test 2.
"""

import logging
import sys
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl
from asreview.learner import ActiveLearningCycle
from asreview.models.models import get_ai_config
from sklearn.metrics import average_precision_score

from meshrel_cli.analysis.seeds import ranked
from meshrel_cli.evaluation.statistics.r_random import r_sample
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.inputs.loader import load
from meshrel_cli.inputs.requests import Publications
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.scoring.job import Job

ITERATIONS = 30
LEAD = 0.02


class EncodedOnce(Job):
    encoded = cache(Job.encoded)


def job_of(ids, tables):
    """As `rank` makes it by default."""
    hybrid = parse_variant("hybrid")
    own = [table.filter(pl.col("pmid").is_in(ids.implode())) for table in tables]
    sources = Sources(own, frequencies="records", offline=True)
    collection = load([Publications(ids)], hybrid.needs, sources)
    return EncodedOnce(collection.corpus, collection.context, [hybrid])


def precisions(judged, tables):
    job, labels = job_of(judged["pmid"], tables), judged["relevant"].to_numpy()
    assert len(job.corpus) == len(labels)
    peer = ActiveLearningCycle.from_meta(get_ai_config()["value"])
    texts = job.corpus.publications["title", "abstract"].fill_null("").to_pandas()
    features = peer.transform(texts)
    for count in (1, 5):
        for seed in range(1, ITERATIONS + 1):
            sides = [np.flatnonzero(labels == label) for label in (1, 0)]
            seeds, excluded = (rows[r_sample(len(rows), count, seed)] for rows in sides)
            known = np.r_[seeds, excluded]
            rest = np.setdiff1d(np.arange(len(labels)), known)
            ours = ranked(job, rest, seeds, excluded)
            peer.fit(features[known], labels[known])
            yield {
                "topic": judged["topic"][0],
                "labels": count,
                "relevant": labels.mean(),
                "meshrel": average_precision_score(
                    labels[job.corpus.rows_of(ours["id"])], ours["score"]
                ),
                "asreview": average_precision_score(
                    labels[rest], peer.classifier.decision_function(features[rest])
                ),
            }


def main(cohen):
    logging.getLogger("meshrel").setLevel(logging.ERROR)
    tables = (
        pl.read_csv(cohen / "headings.tsv.gz", separator="\t"),
        pl.read_csv(cohen / "text.csv.gz"),
    )
    topics = (
        pl.read_csv(cohen / "judgements.tsv", separator="\t").sort("pmid").partition_by("topic")
    )
    rows = pl.DataFrame([row for judged in topics for row in precisions(judged, tables)])
    means = rows.group_by("labels", "topic").mean().sort("labels")
    for name, kept in (
        ("all", means),
        ("with 10% relevant", means.filter(pl.col("relevant") >= 0.1)),
    ):
        for (count,), each in kept.group_by("labels", maintain_order=True):
            ours, peer = each["meshrel"].mean(), each["asreview"].mean()
            print(
                f"{each.height} reviews ({name}), from {count} and {count}: {ours:.3f}; ASReview "
                f"{peer:.3f}; ahead in {(each['meshrel'] > each['asreview']).sum()} "
                f"(target {LEAD} more, {'met' if ours - peer >= LEAD else 'MISSED'})"
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
