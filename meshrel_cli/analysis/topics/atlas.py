"""From the neighbours of some publications to all that a map shows."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from meshrel_cli.analysis.topics.communities import NO_TOPIC, communities, members_of
from meshrel_cli.analysis.topics.labels import characteristic_terms, labels_of
from meshrel_cli.analysis.topics.layout import layout
from meshrel_cli.analysis.topics.network import nearest_of, network_of
from meshrel_cli.model.arrays import Ints, for_comparison
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.scoring.job import Batch, Job
from meshrel_cli.scoring.plan import Plan


@dataclass(frozen=True, eq=False)
class Atlas:
    """All that a map shows. Topics are numbered from 1, by falling size."""

    publications: pl.DataFrame  # id, topic, label, x, y, and the details of a record
    # topic, label, publications, x, y, and lists: terms, shares, and members, which are rows of
    # the publications, the most typical first
    topics: pl.DataFrame
    links: pl.DataFrame  # id_a, id_b, score
    nearest: Batch  # each publication's, best first
    recall: float | None  # of an approximate search


def in_map_order(job: Job) -> Job:
    """Return the job with its rows and ties ordered by text.

    Ids would not do, since a publication without one is named after its line in the file.
    """
    corpus, context = job.corpus[_by_text(job.corpus)], job.context
    if context.texts:
        context = context.with_text_keys(np.argsort(_by_text(context.texts.corpus)))
    return Job(corpus, context, job.variants, tie_keys=np.arange(len(corpus)))


def _by_text(corpus: Corpus) -> Ints:
    keys = corpus.publications.select("title", "abstract").with_columns(key=corpus.id_ranks())
    return keys.select(pl.arg_sort_by(keys.columns)).to_series().to_numpy().astype(np.int64)


def atlas_of(neighbours: Plan, resolution: float, seed: int) -> Atlas:
    corpus, found = neighbours.job.corpus, neighbours.collect("Finding neighbours")
    network = network_of(found, len(corpus))
    topics = communities(network.weights, resolution, seed)
    x, y = layout(network.weights, topics, seed)
    terms = characteristic_terms(corpus, topics)
    labels = pl.Series(labels_of(terms, int(topics.max()) + 1), dtype=pl.String)

    members, topic = members_of(topics), pl.Series(topics).replace(NO_TOPIC, None)
    within_topic = (members @ network.weights * members).sum(axis=0)
    publications = corpus.publications.with_columns(
        topic=topic + 1, label=labels.gather(topic), x=x, y=y
    )
    summary = (
        publications.with_columns(within=for_comparison(np.asarray(within_topic)))
        .with_row_index("members")
        .drop_nulls("topic")
        .sort("within", descending=True, maintain_order=True)
        .group_by("topic", "label")
        .agg("members", pl.col("x", "y").median(), publications=pl.len())
    )
    lists = terms.group_by(pl.col("topic") + 1).agg(terms="name", shares="share")
    ends = {"id_a": corpus.ids.gather(network.a), "id_b": corpus.ids.gather(network.b)}
    return Atlas(
        publications,
        summary.join(lists, on="topic", how="left")
        .with_columns(pl.col("terms", "shares").fill_null([]))
        .sort("topic"),
        pl.DataFrame(ends).with_columns(score=network.scores),
        nearest_of(found),
        found.recall.share if found.recall else None,
    )
