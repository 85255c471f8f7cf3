"""Simulated screenings with `rank --method learn`, beside ASReview's default model.

Usage: python benchmarks/screening.py DATA [quality] [stopping] [left-out] [speed] [large]

DATA has the folders cohen2006 (judgements.tsv, headings.tsv.gz, text.csv.gz) and synergy
(judgements.tsv, works.jsonl.gz). It needs the extra `peers`. Each review is its own background.
"""

import gzip
import logging
import sys
import tempfile
from collections import Counter
from functools import cache
from itertools import chain, product
from pathlib import Path

import numpy as np
import polars as pl
from asreview.learner import ActiveLearningCycle
from asreview.models.models import get_ai_config
from corpora import write_search
from sklearn.metrics import average_precision_score
from timing import MESHREL, compare, describe_machine, run

from meshrel_cli.analysis.features import features_of
from meshrel_cli.analysis.learning import Recipe, predicted
from meshrel_cli.analysis.seeds import Pool
from meshrel_cli.analysis.stopping import LEVEL, p_value
from meshrel_cli.evaluation.statistics.r_random import r_sample
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.inputs.loader import load
from meshrel_cli.inputs.requests import Publications
from meshrel_cli.inputs.rounds import Round
from meshrel_cli.measures.names import parse_variant

STARTS, DRAWS, TARGET = 10, 30, 0.95
RECIPES = [Recipe(*values) for values in product((0.5, 1.5), (5, 20))]
ONE_TRAINING = """
import sys, pandas
from asreview.learner import ActiveLearningCycle
from asreview.models.models import get_ai_config
table = pandas.read_csv(sys.argv[1])
known = table["included"].notna().to_numpy()
peer = ActiveLearningCycle.from_meta(get_ai_config()["value"])
features = peer.transform(table[["title", "abstract"]].fillna(""))
peer.fit(features[known], table["included"][known].astype(int).to_numpy())
table[~known].iloc[peer.rank(features[~known])].to_csv(sys.argv[2])
"""


class Review:
    """One review's labels, and the two rankers, each of which makes its features once."""

    def __init__(self, ids, labels, records, measure):
        variant = parse_variant(measure)
        sources = Sources(records, frequencies="records", offline=True)
        self.job = load([Publications(ids)], variant.needs, sources).job([variant])
        self.labels = labels
        assert len(self.job.corpus) == len(labels)
        rows = np.arange(len(labels))
        self.features = features_of(Pool.of(self.job, rows), rows, 0)

    def ours(self, recipe):
        def scores(relevant, others, rest):
            rows = [kind[np.r_[relevant, others, rest]] for kind in self.features]
            return predicted(rows, len(relevant), len(others), recipe)[0]

        return scores

    def asreview(self):
        peer = ActiveLearningCycle.from_meta(get_ai_config()["value"])
        texts = self.job.corpus.publications["title", "abstract"].fill_null("")
        features = peer.transform(texts.to_pandas())

        def scores(relevant, others, rest):
            known = np.r_[relevant, others]
            peer.fit(features[known], self.labels[known])
            return peer.classifier.decision_function(features[rest])

        return scores

    def drawn(self, count, seed):
        """Mark so many of each label as known, drawn as in the benchmark's Test 2."""
        is_known = np.zeros(len(self.labels), bool)
        for label in (1, 0):
            rows = np.flatnonzero(self.labels == label)
            is_known[rows[r_sample(len(rows), count, seed)]] = True
        return is_known

    def scored(self, ranker, is_known):
        sides = is_known & (self.labels == 1), is_known & (self.labels == 0), ~is_known
        return ranker(*map(np.flatnonzero, sides))

    def rounds(self, ranker, seed):
        """Yield the labels that each round reveals, until all are known."""
        is_known = self.drawn(1, seed)
        while not is_known.all():
            order = np.argsort(-self.scored(ranker, is_known), kind="stable")
            best = np.flatnonzero(~is_known)[order[: max(5, is_known.sum() // 4)]]
            is_known[best] = True
            yield self.labels[best].tolist()

    def stopped(self, ranker, seed):
        """Return the recall, and the share left unread, when the test first supports stopping."""
        rounds, found, left = [], 1, len(self.labels) - 2
        for number, read in enumerate(self.rounds(ranker, seed), 1):
            rounds.append(Round(number, sum(read), len(read) - sum(read), 0))
            found, left = found + sum(read), left - len(read)
            if p_value(rounds, found, left, TARGET) < LEVEL:
                break
        return found / self.labels.sum(), left / len(self.labels)

    def loss(self, ranker, seed):
        rounds, read = self.rounds(ranker, seed), []
        n, r = len(self.labels) - 2, self.labels.sum() - 1
        while sum(read) < r:
            read += next(rounds)
        found = np.cumsum(np.pad(read, (0, n - len(read))))
        return (r * (n - (r - 1) / 2) - found.sum()) / (r * (n - r))

    def mean_loss(self, ranker, starts=STARTS):
        return np.mean([self.loss(ranker, seed) for seed in range(1, starts + 1)])

    def precision(self, ranker, count):
        draws = (self.drawn(count, seed) for seed in range(1, DRAWS + 1))
        return np.mean(
            [average_precision_score(self.labels[~k], self.scored(ranker, k)) for k in draws]
        )

    def figures(self, ranker):
        return self.mean_loss(ranker), self.precision(ranker, 1), self.precision(ranker, 5)


@cache
def cohen_tables(data):
    folder = data / "cohen2006"
    return (
        pl.read_csv(folder / "judgements.tsv", separator="\t").sort("topic", "pmid"),
        pl.read_csv(folder / "headings.tsv.gz", separator="\t"),
        pl.read_csv(folder / "text.csv.gz"),
    )


def cohen(data):
    """Yield each review's name, and the review with each choice of the records' parts."""
    judgements, *tables = cohen_tables(data)
    for judged in judgements.partition_by("topic"):
        ids, labels = judged["pmid"], judged["relevant"].to_numpy()
        headings, text = (table.filter(pl.col("pmid").is_in(ids.implode())) for table in tables)
        parts = {"headings, text and year": [headings, text], "text alone": [text.drop("year")]}
        yield judged["topic"][0], {k: Review(ids, labels, v, "fusion") for k, v in parts.items()}


def synergy(data):
    """Yield each review's name, and the review with each choice of the records' parts."""
    folder, hybrid = data / "synergy", parse_variant("hybrid")
    works = gzip.decompress((folder / "works.jsonl.gz").read_bytes()).decode().strip().split("\n")
    whole = load([Publications(folder / "works.jsonl.gz")], hybrid.needs, Sources(offline=True))
    judgements = pl.read_csv(folder / "judgements.tsv", separator="\t", infer_schema=False)
    for judged in judgements.partition_by("topic"):
        rows, labels = whole.corpus.rows_of(judged["id"]), judged["relevant"].cast(int).to_numpy()
        text = whole.corpus.publications[rows].select("title", "abstract")
        text = text.with_columns(id=pl.format("w{}", pl.int_range(pl.len())))
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch) / "works.jsonl"
            path.write_text("\n".join(works[row] for row in rows), encoding="utf-8")
            reviews = {
                "with citations": Review(path, labels, None, "fusion"),
                "headings, text and year": Review(path, labels, None, "hybrid"),
                "text alone": Review(text, labels, None, "fusion"),
            }
        yield judged["topic"][0], reviews


def quality(data):
    for collection in (cohen, synergy):
        peer, ours = [], {}
        for name, reviews in collection(data):
            peer.append((first := next(iter(reviews.values()))).figures(first.asreview()))
            for parts, review in reviews.items():
                ours.setdefault(parts, []).append(review.figures(review.ours(Recipe())))
            losses = " ".join(f"{each[-1][0]:.3f}" for each in ours.values())
            print(f"  {name}: loss {losses}; ASReview {peer[-1][0]:.3f}", flush=True)
        peer = np.array(peer)
        print(f"{collection.__name__}: loss, and average precision from 1 + 1 and 5 + 5 labels")
        print("  ASReview:", peer.mean(axis=0).round(3))
        for parts, figures in ours.items():
            means, lower = np.mean(figures, axis=0), (np.array(figures) < peer)[:, 0].sum()
            print(
                f"  {parts}: {means.round(3)}; loss {means[0] / peer[:, 0].mean() - 1:+.1%}, "
                f"lower in {lower} of {len(peer)}"
            )


def stopping(data):
    """How often the test stops below the target, and what it saves, in our order and at random."""
    rng, results = np.random.default_rng(0), {"learn": [], "random": []}
    for name, reviews in chain(cohen(data), synergy(data)):
        review = next(iter(reviews.values()))
        rankers = review.ours(Recipe()), lambda relevant, others, rest: rng.random(len(rest))
        for own, ranker in zip(results.values(), rankers, strict=True):
            own.append([review.stopped(ranker, seed) for seed in range(1, STARTS + 1)])
        saved = " and ".join(f"{np.mean(own[-1], axis=0)[1]:.1%}" for own in results.values())
        print(f"  {name}: {saved} saved", flush=True)
    for order, own in results.items():
        recalls, saved = np.array(own).T
        misses = (recalls < TARGET).sum()
        by_review = saved.mean(axis=0)
        print(
            f"{order}: target missed in {misses} of {recalls.size} (at most 5% is wanted), lowest "
            f"recall {recalls.min():.1%}; reading saved {saved.mean():.1%}, by review "
            f"{by_review.min():.1%} to {by_review.max():.1%}"
        )


def left_out(data):
    """Choose the recipe on the other reviews of Cohen 2006, and score the one left out."""
    reviews = (next(iter(each.values())) for _, each in cohen(data))
    losses = np.array([[r.mean_loss(r.ours(recipe), 4) for recipe in RECIPES] for r in reviews])
    chosen = (losses.sum(axis=0) - losses).argmin(axis=1)
    for recipe, loss in zip(RECIPES, losses.mean(axis=0), strict=True):
        print(f"  {recipe}: {loss:.4f}, chosen {Counter(chosen)[RECIPES.index(recipe)]} times")
    print(f"Loss on the reviews left out: {losses[np.arange(len(chosen)), chosen].mean():.4f}")


def speed(data):
    """Time one round on all of Cohen's records with 500 labels, as whole processes."""
    judgements, _, text = cohen_tables(data)
    labels = judgements.unique("pmid", keep="first", maintain_order=True).sample(500, seed=0)
    sheet = text.join(labels.select("pmid", included="relevant"), "pmid", "left")
    with tempfile.TemporaryDirectory() as scratch:
        sheet.write_csv(path := Path(scratch) / "sheet.csv")
        headings, out = data / "cohen2006" / "headings.tsv.gz", path.with_name("next.csv")
        ours = *MESHREL, "rank", path, "--labels", path, "--records", headings, "-o", out
        peer = sys.executable, "-c", ONE_TRAINING, path, out
        runs = [[run(*each, MESHREL_HOME=scratch) for each in (ours, peer)] for _ in range(3)]
    ours, peer = (min(each) for each in zip(*runs, strict=True))
    describe_machine()
    compare("One round", ours.seconds, "ASReview's one training", peer.seconds, target=2)
    print(f"Peak memory: {ours.megabytes:.0f} MB (target 600); ASReview {peer.megabytes:.0f} MB")


def large(data):
    """Rank ever more records with abstracts from 500 labels. The target is 3 GB for 100,000."""
    describe_machine()
    for count in (25_000, 50_000, 100_000):
        with tempfile.TemporaryDirectory() as scratch:
            files = write_search(data / "cohen2006", count, Path(scratch))
            labels, out = Path(scratch) / "labels.csv", Path(scratch) / "next.csv"
            ids = np.arange(1, 501)
            pl.DataFrame({"pmid": ids, "included": (ids <= 50).astype(int)}).write_csv(labels)
            ours = run(
                *MESHREL, "rank", *files, "--labels", labels, "-o", out, MESHREL_HOME=scratch
            )
        print(f"{count:,} records: {ours.seconds:.0f} s, {ours.megabytes:.0f} MB", flush=True)


if __name__ == "__main__":
    logging.getLogger("meshrel").setLevel(logging.ERROR)
    PARTS = {
        "quality": quality,
        "stopping": stopping,
        "left-out": left_out,
        "speed": speed,
        "large": large,
    }
    for part in sys.argv[2:] or PARTS:
        PARTS[part](Path(sys.argv[1]).resolve())
