"""The headings, or else the words, that set each topic apart from the rest of the map."""

import numpy as np
import polars as pl

from meshrel_cli.analysis.topics.communities import members_of
from meshrel_cli.model.arrays import Ints, Matrix, for_comparison
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.words import FUNCTION_WORDS

_KEPT = 10
_IN_A_LABEL = 3
_ENOUGH_WITH_HEADINGS = 0.5  # the share of a topic that must have headings for them to label it


def characteristic_terms(corpus: Corpus, topics: Ints) -> pl.DataFrame:
    """Return `topic`, `name` and the `share` of the topic's publications with it, best first."""
    members, (headings, names) = members_of(topics), corpus.heading_incidence()
    indexed = members @ (np.diff(headings.indptr) > 0) / members.sum(axis=1)
    by_headings = pl.col("topic").is_in(np.flatnonzero(indexed >= _ENOUGH_WITH_HEADINGS).tolist())
    from_headings = _distinctive(members, headings, names)
    found = from_headings.filter(by_headings)
    if found["topic"].n_unique() < members.shape[0]:
        from_words = _distinctive(members, *corpus.word_incidence(), are_words=True)
        for more in (from_words, from_headings):
            found = pl.concat(
                [found, more.filter(~pl.col("topic").is_in(found["topic"].implode()))]
            )
    return found.sort("topic", maintain_order=True)


def labels_of(terms: pl.DataFrame, topic_count: int) -> list[str]:
    joined = terms.group_by("topic").agg(pl.col("name").head(_IN_A_LABEL).str.join("; "))
    labels = dict(joined.rows())
    return [labels.get(topic, f"Topic {topic + 1}") for topic in range(topic_count)]


def _distinctive(
    members: Matrix, incidence: Matrix, names: pl.Series, are_words: bool = False
) -> pl.DataFrame:
    """Rank each topic's terms by p·ln²(p / q), for their shares p in it and q in the whole map.

    Without the square, terms as common as Humans would lead.
    """
    has_any = np.diff(incidence.indptr) > 0
    counts = (members @ incidence).tocoo()
    inside = counts.data / (members @ has_any)[counts.row]
    # One publication more, so that in a map of one topic its commonest terms lead.
    overall = incidence.sum(axis=0)[counts.col] / (has_any.sum() + 1)
    columns = {
        "topic": counts.row.astype(np.int64),
        "name": names.gather(counts.col),
        "share": counts.data / members.sum(axis=1)[counts.row],
        "worth": for_comparison(inside * np.maximum(np.log(inside / overall), 0) ** 2),
    }
    terms = pl.DataFrame(columns).filter(pl.col("worth") > 0)
    if are_words:
        name = pl.col("name")
        terms = terms.filter(~name.is_in(FUNCTION_WORDS), name.str.contains(r"\p{L}"))
    terms = terms.sort("topic", "worth", "name", descending=[False, True, False])
    return terms.filter(pl.int_range(pl.len()).over("topic") < _KEPT).drop("worth")
