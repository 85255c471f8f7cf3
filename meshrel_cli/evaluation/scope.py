"""What the tests on a dataset cover, and what they leave out."""

from typing import NamedTuple

import polars as pl

from meshrel_cli.evaluation.testbed import Testbed
from meshrel_cli.measures.registry import PLAIN_COSINE
from meshrel_cli.messages import counted, listed
from meshrel_cli.model.judgements import Grade

_MOST_TOPICS_NAMED = 30


class TopicSize(NamedTuple):
    name: str
    relevant: int
    not_relevant: int
    same_pairs: int
    separate_pairs: int
    has_phi: bool


class Scope:
    """The counts and caveats of a testbed. It keeps none of the publications in memory."""

    def __init__(self, testbed: Testbed) -> None:
        dataset, account = testbed.dataset, testbed.account
        self.name = testbed.grid.label or dataset.name
        self.caveat, self.names_seeds = dataset.caveat, dataset.names_seeds
        self.topic_titles, self.dropped_topics = dataset.topic_titles, testbed.dropped_topics
        self.topics = [
            TopicSize(*(getattr(topic, name) for name in TopicSize._fields))
            for topic in testbed.runner.topics
        ]
        self.inputs = [*testbed.grid.paths, *account.paths]
        self.counts = _counts(testbed)
        self.heading_fit = _heading_fit(testbed)
        kept = pl.col("topic").is_in([topic.name for topic in self.topics])
        undecided = dataset.judgements.frame.filter(kept, grade=Grade.POSSIBLY_RELEVANT.value)
        self.possibly_relevant = 0 if self.names_seeds else undecided.height
        self.unscored, self.mismatches = account.left_out, account.mismatches
        self.not_found, self.without_headings = account.not_found, account.without_headings
        self._lost_publications = _lost_publications(testbed)
        self.notes = self._notes(testbed)  # what a reader must know to interpret the numbers

    @property
    def left_out(self) -> str:
        """A sentence on all that was judged and is not in the figures, short enough for print."""
        topics = len(self.topics) + len(self.dropped_topics)
        dropped, undecided = len(self.dropped_topics), self.possibly_relevant
        parts = [
            self._lost_publications,
            f"{dropped:,} of {topics:,} topics (too few relevant)" if dropped else "",
            counted(undecided, "undecided judgement") if undecided else "",
        ]
        lost = "; ".join(filter(None, parts))
        return f"Left out of every row: {lost}." if lost else "No publication was left out."

    def _notes(self, testbed: Testbed) -> list[str]:
        notes = [*filter(None, [self.caveat]), *testbed.warnings]
        if self._lost_publications:
            notes.append(
                f"Every measure is tested on the same publications, which leaves out "
                f"{self._lost_publications}."
            )
        dropped = [f"Topic {name} is left out: {why}." for name, why in self.dropped_topics.items()]
        notes += dropped[:_MOST_TOPICS_NAMED]
        if more := len(dropped[_MOST_TOPICS_NAMED:]):
            notes.append(f"So are {more:,} more topics, which run.json lists.")
        if testbed.without_headings:
            notes.append(
                f"Plain cosine is not shown, as {testbed.without_headings:,} of the publications "
                "have no headings. To compare with it on the others, give their records and list "
                f"it in the grid: {PLAIN_COSINE.name}."
            )
        if bare_topics := [t.name for t in self.topics if not (t.same_pairs and t.separate_pairs)]:
            notes.append(
                "δ within leaves out the topics that lack same-topic or separate-topic pairs: "
                f"{listed(bare_topics)}."
            )
        if self.names_seeds:
            return [*notes, "Pairs are of a seed and one of its candidates, so φ is undefined."]
        size, ranking = testbed.grid.sampling.sample_size, testbed.grid.ranking
        notes += [
            f"Topic {topic.name} is left out of φ: with {topic.relevant} relevant and "
            f"{topic.not_relevant} other publications it has too few to sample {size} of each."
            for topic in self.topics
            if not topic.has_phi
        ]
        for seeds in ranking.seeds if ranking else ():
            if small := [topic.name for topic in self.topics if topic.relevant <= seeds]:
                notes.append(
                    f"The ranking from {seeds} seeds leaves out the topics with no more relevant "
                    f"publications than that: {listed(small)}."
                )
        return notes


def _counts(testbed: Testbed) -> dict[str, int]:
    if not (topics := testbed.runner.topics):
        return {"publications": len(testbed.corpus)}
    seeds = [topic.name for topic in topics] if testbed.dataset.names_seeds else []
    return {
        "topics": len(topics),
        "publications": len({*seeds, *pl.concat(topic.ids for topic in topics)}),
        "judgements": sum(len(topic.ids) for topic in topics),
        "same-topic pairs": sum(topic.same_pairs for topic in topics),
        "separate-topic pairs": sum(topic.separate_pairs for topic in topics),
    }


def _lost_publications(testbed: Testbed) -> str:
    """Say how many publications cannot be scored and why, or return "" if all can."""
    by_reason = {why: len(ids) for why, ids in testbed.account.left_out.items()}
    if not (lost := sum(by_reason.values())):
        return ""
    reasons = ", ".join(f"{count:,} {why}" for why, count in by_reason.items())
    return f"{lost:,} of {lost + len(testbed.corpus):,} publications ({reasons})"


def _heading_fit(testbed: Testbed) -> str:
    fit, vocabulary = testbed.account.mismatches, testbed.corpus.vocabulary
    text = f"{vocabulary.name} lacks {fit.unknown_count:,} of the {fit.total:,} headings"
    by_name = (
        f", and knows {fit.matched_by_name:,} more only by name" if fit.matched_by_name else ""
    )
    return f"{text} in the records{by_name}." if fit.total else "No headings were used."
