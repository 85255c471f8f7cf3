"""The speed and the recall of `--approximate`.

Usage: python benchmarks/approximate.py DATA [PART...]

DATA has the folders cohen2006 and trec-genomics. The parts are real, copies, million and peer; the
default is those. The part medline=N times the start of a run on N million publications, and
medline=N=Cohen does so for one kind only. The peer needs the extra `peers`.
"""

import logging
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from corpora import fill_library, resampled
from scale import corpus_of, timed, unit_rows
from timing import compare, describe_machine, run

import meshrel_cli
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import read_records
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.model.records import Records
from meshrel_cli.scoring.job import Job
from meshrel_cli.scoring.plan import Plan
from meshrel_cli.sources.bundled import bundled_records

PEER_SECONDS = 150
# Prints the seconds that all blocks would take, from the first few, and the recall.
SCALED_RUN = """
import itertools, sys, time
started = time.perf_counter()
import meshrel_cli
count, blocks, approximate = map(int, sys.argv[1:])
scores = meshrel_cli.score(library=True, top=20, approximate=approximate, frequencies="records")
ends = [(time.perf_counter(), len(b) // 20) for b in itertools.islice(scores.batches(), blocks)]
each = (ends[-1][0] - ends[1][0]) / sum(rows for _, rows in ends[2:])
print(ends[1][0] - started + each * (count - ends[0][1] - ends[1][1]), scores.recall or 1)
"""


def cohen_records(data):
    return read_records(InputFile.at(data / "cohen2006" / "headings.tsv.gz"), Conventions())


def kinds(data):
    return ("the bundled records", bundled_records()), ("Cohen's", cohen_records(data))


def recall_of(found, exact):
    """One that ties with the last true neighbour counts."""
    last = exact.group_by("id_a").agg(last=pl.col("score").min())
    return found.join(last, "id_a").select((pl.col("score") >= pl.col("last") - 1e-9).mean()).item()


def real(data, scratch):
    """Over every publication, and not only the sample that a run checks."""
    from sklearn.decomposition import TruncatedSVD
    from sklearn.feature_extraction.text import TfidfVectorizer

    cohen = [data / "cohen2006" / name for name in ("headings.tsv.gz", "text.csv.gz")]
    text = pl.read_csv(cohen[1]).fill_null("")
    words = TfidfVectorizer(sublinear_tf=True).fit_transform(text["title"] + " " + text["abstract"])
    vectors = TruncatedSVD(200, random_state=0).fit_transform(words)
    np.savez(scratch / "lsa.npz", ids=text["pmid"].to_numpy(), vectors=vectors)
    of_headings, of_text = ["soft_cosine", "mts", "lineage_cosine"], ["tfidf", "hybrid"]
    for name, inputs, measures in (
        ("Bundled", bundled_records().ids, of_headings + of_text),
        ("Cohen 2006", cohen, [*of_headings, *of_text, f"vectors(file={scratch}/lsa.npz)"]),
        ("TREC 2005", data / "trec-genomics" / "2005-headings.tsv.gz", of_headings),
    ):
        for measure in measures:
            exact, scores = (
                meshrel_cli.score(
                    inputs, measure=measure, top=20, frequencies="records", approximate=is_on
                )
                for is_on in (False, True)
            )
            recall = recall_of(scores.to_frame(), exact.to_frame())
            print(
                f"{name}, {measure}: recall {recall:.3f}; reported {scores.recall:.3f}", flush=True
            )


def copies(data, scratch):
    """The queries come from records of which the million have no copy."""
    for name, records in kinds(data):
        is_query = pl.int_range(pl.len()) % 10 == 0
        parts = (
            resampled(records.where(is_query), 4_096, 2_000_000),
            resampled(records.where(~is_query), 1_000_000),
        )
        corpus, background = corpus_of(Records(pl.concat(part.frame for part in parts)))
        job, rows = (
            Job(corpus, Context(background), [parse_variant("soft_cosine")]),
            np.arange(len(corpus)),
        )
        frames, each = [], []
        for seed in (0, None):
            plan = Plan(job, "across", rows[:4_096], rows[4_096:], top=20, seed=seed)
            score = plan.prepare()
            seconds, batch = timed(lambda score=score: score(slice(0, 4_096)))
            frames.append(pl.DataFrame({"id_a": batch.a, "score": batch.scores[0]}))
            each.append(seconds)
            del score
        print(
            f"No copies, among a million like {name}: recall {recall_of(*frames):.3f}; "
            f"a query is {each[1] / each[0]:.1f} times as fast as by the exact search",
            flush=True,
        )


def scaled(count, blocks, approximate):
    result = run(sys.executable, "-c", SCALED_RUN, count, blocks, int(approximate))
    return *map(float, result.output.split()), result.megabytes


def million(data, scratch):
    """Whole processes, once the library has its index. The approximate ones run to the end."""
    for name, records in kinds(data):
        os.environ["MESHREL_HOME"] = str(scratch / name)
        seconds, size = {}, 0
        for count in (100_000, 1_000_000):
            fill_library(records, size, size := count)
            scaled(count, 3, approximate=True)
            seconds[count], recall, megabytes = scaled(count, count, approximate=True)
            print(
                f"{count:,} like {name}: {seconds[count]:.0f} s, "
                f"recall {recall:.3f}, {megabytes:.0f} MB"
            )
        compare("  approximate", seconds[size], "exact, scaled", scaled(size, 80, False)[0], 8)
        print(
            f"  growth: {seconds[size] / seconds[100_000]:.1f} times (target at most 15)",
            flush=True,
        )


PEER = """
import sys, time, numpy as np, scipy.sparse
from pynndescent import NNDescent
rows, count = scipy.sparse.load_npz(sys.argv[1]), int(sys.argv[2])
NNDescent(rows[:3000], "cosine", n_neighbors=21)  # compile
started = time.perf_counter()
found, _ = NNDescent(rows, "cosine", n_neighbors=count, random_state=0, n_jobs=2).neighbor_graph
seconds, hits = time.perf_counter() - started, []
for row in np.random.default_rng(0).choice(rows.shape[0], 400, replace=False):
    scores = rows @ rows[row].toarray()[0]
    scores[row] = -1
    others = [other for other in found[row] if other != row and other >= 0][:20]
    hits.append((scores[others] >= np.partition(scores, -20)[-20] - 1e-6).sum() / 20)
print(seconds, np.mean(hits))
"""


def peer(data, scratch):
    """It is given more neighbours to keep until its recall is 0.95, or its time is up."""
    from scipy.sparse import save_npz

    for count in (100_000, 300_000, 1_000_000):
        corpus, background = corpus_of(resampled(bundled_records(), count))
        save_npz(
            scratch / "rows.npz", unit_rows(corpus.headings, len(background.counts), np.float32)
        )
        for neighbours in (40, 60, 90, 135, 200):
            command = [sys.executable, "-c", PEER, scratch / "rows.npz", str(neighbours)]
            try:
                output = subprocess.run(
                    command, capture_output=True, check=True, timeout=PEER_SECONDS
                )
            except subprocess.TimeoutExpired:
                print(f"pynndescent, {count:,}, keeping {neighbours}: not done in {PEER_SECONDS} s")
                return
            theirs, recall = map(float, output.stdout.split())
            print(
                f"pynndescent, {count:,}, keeping {neighbours}: "
                f"{theirs:.0f} s, recall {recall:.3f}",
                flush=True,
            )
            if recall >= 0.95:
                break
        job, rows = (
            Job(corpus, Context(background), [parse_variant("soft_cosine")]),
            np.arange(len(corpus)),
        )
        plan = Plan(job, "within", rows, rows, 20, seed=0)
        ours, batches = timed(lambda plan=plan: list(plan.batches().items))
        compare(f"  recall {batches[0].recall.share:.3f}", ours, "pynndescent", theirs, 2)


def medline(data, scratch, millions, only=""):
    count = int(float(millions) * 1e6)
    for name, records in (kind for kind in kinds(data) if only in kind[0]):
        os.environ["MESHREL_HOME"] = str(scratch / name)
        fill_library(records.having(title=None), 0, count)
        seconds, recall, megabytes = scaled(count, 40, approximate=True)
        print(
            f"{count:,} like {name}: {seconds / 3600:.2f} hours, scaled; "
            f"recall {recall:.3f}; {megabytes:.0f} MB"
        )


if __name__ == "__main__":
    describe_machine()
    logging.getLogger("meshrel").setLevel(logging.ERROR)
    os.environ["MESHREL_OFFLINE"] = "1"
    parts = {part.__name__: part for part in (real, copies, million, peer, medline)}
    for wanted in sys.argv[2:] or list(parts)[:-1]:
        name, *arguments = wanted.split("=")
        with tempfile.TemporaryDirectory() as folder:
            os.environ["MESHREL_HOME"] = folder
            parts[name](Path(sys.argv[1]), Path(folder), *arguments)
