"""The paper's two tests done again with `equations`, one topic and one variant at a time.

With the fast code this shares what was read (judgements, headings, the hierarchy and the counts of
terms) and R's random numbers, and no arithmetic.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import stats

from meshrel_cli import equations
from meshrel_cli.evaluation.grid import Grid
from meshrel_cli.evaluation.statistics.r_random import r_sample
from meshrel_cli.measures.measure import Variant
from meshrel_cli.memory import check_memory
from meshrel_cli.model.arrays import Flags, Floats, Ints
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.judgements import Grade
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.sources.datasets import Dataset


class PlainResult(NamedTuple):
    same: Floats
    separate: Floats
    figures: dict[str, float]  # under the names of the columns of a benchmark's results


class _Topic(NamedTuple):
    ids: list[str]  # any seed, then the relevant publications, then the others
    relevant: int  # how many, with the seed
    indexing: equations.Indexing


def is_the_papers(variant: Variant) -> bool:
    by_path = variant.settings.get("similarity", "path") == "path"
    return variant.measure.name in ("salton", "soft_cosine", "mts") and by_path


class PlainBenchmark:
    def __init__(self, grid: Grid, dataset: Dataset, corpus: Corpus, counts: Ints) -> None:
        self._sampling, self._from_seeds = grid.sampling, dataset.names_seeds
        headings: dict[str, list[equations.Heading]] = defaultdict(list)
        ids = corpus.ids.to_list()
        for row, term, _, is_major, qualifiers in corpus.heading_rows().iter_rows():
            headings[ids[row]].append((term, is_major, qualifiers.split("|") if qualifiers else []))
        self._topics = list(_topics(dataset, grid.min_relevant_share, headings))
        terms = sorted({term for topic in self._topics for term in topic.indexing.terms})
        # The distances in both graphs, and a few matrices of the largest topic's scores.
        cells = 2 * len(terms) ** 2 + 4 * max(len(topic.ids) for topic in self._topics) ** 2
        check_memory(8 * cells, "the check", "Check a smaller dataset.")
        self._measures = _measures(corpus.vocabulary, counts, terms)

    def test(self, variant: Variant) -> PlainResult:
        same, separate, classified = [], [], [np.zeros((2, 0), bool)]
        for topic in self._topics:
            scores = self._measures.scores(variant.measure.name, variant.settings, topic.indexing)
            rows = 1 if self._from_seeds else topic.relevant  # a seed is in each of its pairs
            same.append(scores[np.triu_indices(rows, 1, topic.relevant)])
            separate.append(scores[:rows, topic.relevant :].ravel())
            classified += [] if self._from_seeds else self._classified(topic, scores)
        by_topic = np.array(list(map(equations.cliffs_delta, same, separate)))
        pooled = np.concatenate(same), np.concatenate(separate)
        figures = {
            "cliffs_delta": equations.cliffs_delta(*pooled),
            "phi": equations.matthews_phi(*np.hstack(classified)),
            "delta_within": _mean_and_skewness(by_topic)[0],
        }
        for kind, values in zip(("same", "separate"), pooled, strict=True):
            figures[f"mean_{kind}"], figures[f"skew_{kind}"] = _mean_and_skewness(values)
            figures[f"n_{kind}"] = len(values)
        return PlainResult(*pooled, figures)

    def _classified(self, topic: _Topic, scores: Floats) -> Iterator[Flags]:
        """Yield the truths and the verdicts of each iteration, unless the topic is too small."""
        sampling, everyone = self._sampling, list(range(len(topic.ids)))
        lists = [everyone[: topic.relevant], everyone[topic.relevant :]]
        if min(map(len, lists)) < sampling.sample_size:
            return
        if sampling.order == "text":
            lists = [sorted(rows, key=topic.ids.__getitem__) for rows in lists]
        truth = np.arange(len(everyone)) < topic.relevant
        for seed in range(sampling.seed, sampling.seed + sampling.iterations):
            yes, no = (
                [rows[place] for place in r_sample(len(rows), sampling.sample_size, seed)]
                for rows in lists
            )
            verdicts = equations.is_judged_relevant(scores, yes, no)
            yield np.delete([truth, verdicts], yes + no, axis=1)


def _topics(
    dataset: Dataset, min_relevant_share: float, headings: dict[str, list[equations.Heading]]
) -> Iterator[_Topic]:
    """Yield the topics with enough relevant publications, less those that cannot be scored."""
    judged: dict[str, dict[str, int]] = defaultdict(dict)
    for name, id_, grade in dataset.judgements.frame.select("topic", "id", "grade").iter_rows():
        judged[name][id_] = grade
    for name, grades in judged.items():
        share = np.mean([grade != Grade.NOT_RELEVANT for grade in grades.values()])
        seed = [name] if dataset.names_seeds else []
        relevant, others = (
            [id_ for id_ in grades if grades[id_] == kind and id_ in headings and id_ not in seed]
            for kind in (Grade.RELEVANT, Grade.NOT_RELEVANT)
        )
        relevant, ids = seed + relevant, seed + relevant + others
        if share >= min_relevant_share and relevant and relevant[0] in headings:
            yield _Topic(ids, len(relevant), equations.Indexing.of([headings[id_] for id_ in ids]))


def _measures(vocabulary: Vocabulary, counts: Ints, terms: list[str]) -> equations.Measures:
    ids = vocabulary.node_ids
    descendants = defaultdict(list)
    for ancestor, descendant in vocabulary.lineage.tolist():
        descendants[ids[ancestor]].append(ids[descendant])
    links = [(ids[child], ids[parent]) for child, parent in vocabulary.links.tolist()]
    counted = dict(zip(ids[: vocabulary.size], counts.tolist(), strict=True))
    return equations.Measures(links, descendants, counted, terms)


def _mean_and_skewness(values: Floats) -> tuple[float, float]:
    """Return those of the finite values. Either is NaN where it is undefined."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return np.nan, np.nan
    varies = np.ptp(finite.round(equations.DECIMALS)) > 0
    return float(finite.mean()), float(stats.skew(finite)) if varies else np.nan
