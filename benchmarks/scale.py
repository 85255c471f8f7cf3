"""Time the fast paths against their peers, side by side, and show how they grow.

Usage: python benchmarks/scale.py HEADINGS BASELINE [PART...]

HEADINGS is the Cohen 2006 headings table and BASELINE a PubMed baseline or update file. The parts
are pairs, distances, importing, network, decay and library; the default is all. It needs the extra
`peers`.
"""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

import igraph
import numpy as np
from corpora import fill_library, resampled, write_headings_table
from scipy import sparse
from timing import MESHREL, compare, describe_machine, run

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import read_records
from meshrel_cli.inputs.account import Account
from meshrel_cli.inputs.frequencies import outside_frequencies
from meshrel_cli.inputs.library import LibraryPool
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.model.corpus import match
from meshrel_cli.parallel import spans, thread_map
from meshrel_cli.scoring.job import Job
from meshrel_cli.scoring.plan import Plan
from meshrel_cli.scoring.similar import IndexedSearch
from meshrel_cli.sources.bundled import bundled_records, bundled_vocabulary
from meshrel_cli.terms.space import Background, TermSpace

SOFT_COSINE = parse_variant("soft_cosine")


def timed(function, repeats=1):
    """The median seconds, and the result."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - started)
    return statistics.median(times), result


def corpus_of(records):
    corpus, _ = match(records, bundled_vocabulary())
    corpus = corpus[np.flatnonzero(corpus.headings.sizes)]
    return corpus, Background(corpus.vocabulary, corpus.term_counts())


def context_of(background):
    return Context(background)


def unit_rows(bags, width, precision=np.float64):
    weights = (bags.sizes[bags.owners] ** -0.5).astype(precision)
    arrays = weights, bags.features.astype(np.int32), bags.offsets.astype(np.int32)
    return sparse.csr_matrix(arrays, shape=(len(bags), width))


def pairs(cohen, **_):
    from gensim.similarities import SparseTermSimilarityMatrix

    corpus, background = corpus_of(cohen)
    job = Job(corpus, context_of(background), [SOFT_COSINE])
    [(scorer, vectors)] = job.encoded()
    similarity = scorer.similarity.whole
    matrix = vectors.bags.matrix(scorer.weighted(vectors.bags).weights, len(similarity))

    def ours():  # each pair once, in the blocks that `score` uses
        each = scorer.encode(corpus)
        blocks = spans(len(each), job.rows_at_once(len(each)))
        first, *_ = (
            block[0].copy()
            for block in thread_map(lambda s: scorer.block(each[s], each[s.start :]), blocks)
        )
        return first

    def plain():
        products = matrix @ (matrix @ similarity).T
        norms = np.sqrt(products.diagonal())
        products /= norms
        products /= norms[:, None]
        return products[0].copy()

    model = SparseTermSimilarityMatrix(sparse.csc_matrix(similarity.astype(np.float32)))
    bags = [list(zip(row.indices, row.data, strict=True)) for row in sparse.csr_matrix(matrix)]
    seconds, first_row = timed(ours, 5)
    for name, peer, repeats, target in (
        ("SciPy", plain, 5, 2),
        ("gensim", lambda: model.inner_product(bags, bags, (True, True))[[0]].toarray()[0], 1, 20),
    ):
        peer_seconds, expected = timed(peer, repeats)
        np.testing.assert_allclose(first_row, expected, atol=1e-5)
        compare(f"All pairs of {len(corpus):,}", seconds, name, peer_seconds, target)


def distances(cohen, **_):
    corpus, background = corpus_of(cohen)
    terms = TermSpace.of(corpus, background).terms

    def ours():  # from the start, the elimination included
        fresh = Background(background.vocabulary, background.counts)
        return TermSpace(fresh, terms, bulk=True).closeness("delta_ic", None).whole

    seconds, found = timed(ours, 3)
    graph = background.graph("delta_ic")
    network = igraph.Graph(graph.node_count, graph.edges, edge_attrs={"length": graph.lengths})
    peer_seconds, expected = timed(lambda: network.distances(terms, terms, weights="length"))
    np.testing.assert_array_equal(-found, expected)
    compare(f"Distances among {len(terms):,} terms", seconds, "igraph", peer_seconds, 10)


def importing(baseline, scratch, **_):
    parse = f"import pubmed_parser as p; list(p.parse_medline_xml({str(baseline)!r}))"
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    ours, peer = [], []
    for attempt in range(3):
        ours.append(run(*MESHREL, "import", baseline, MESHREL_HOME=scratch / f"import{attempt}"))
        peer.append(run(sys.executable, "-c", parse))
    os.sched_setaffinity(0, cores)
    ours, peer = sorted(ours)[1], sorted(peer)[1]
    compare("Import, whole process on one core", ours.seconds, "pubmed_parser", peer.seconds, 4)
    print(f"  peak memory {ours.megabytes:.0f} MB")


def top_20(corpus, background, measure):
    """The seconds from the headings on, the term matrix included."""
    rows, job = (
        np.arange(len(corpus)),
        Job(corpus, context_of(background), [parse_variant(measure)]),
    )
    return timed(lambda: list(Plan(job, "within", rows, rows, top=20).batches().items))[0]


def network(cohen, scratch, **_):
    from sparse_dot_topn import sp_matmul_topn

    def plain(rows):
        return timed(lambda: sp_matmul_topn(rows, rows.T.tocsr(), 21, sort=True, n_threads=2))[0]

    top_20(*corpus_of(resampled(cohen, 5_000)), "soft_cosine")  # compile
    for name, real in (("bundled", bundled_records()), ("Cohen", cohen)):
        corpus, background = corpus_of(resampled(real, 100_000))
        terms = np.count_nonzero(background.counts)
        matrix = unit_rows(corpus.headings, len(background.counts), np.float32)
        # In turns, so that a busy spell on the machine slows both.
        rounds = [(plain(matrix), top_20(corpus, background, "soft_cosine")) for _ in range(3)]
        peer, soft = np.median(rounds, axis=0)
        work = f"Top 20 of 100,000 like the {name} records ({terms:,} descriptors)"
        compare(work, soft, "sparse_dot_topn, plain cosine", peer, 1.5)
        print("  in each round:", *(f"{theirs / own:.2f}" for theirs, own in rounds))
    for count in (10_000, 30_000, 100_000):
        write_headings_table(resampled(cohen, count), scratch / "headings.tsv")
        result = run(
            *MESHREL, "score", scratch / "headings.tsv", "--top", 20, "-o", scratch / "net.tsv"
        )
        print(
            f"score --top 20, {count:,}: {result.seconds:.0f} s, {result.megabytes:.0f} MB",
            flush=True,
        )


def decay(cohen, **_):
    top_20(*corpus_of(resampled(cohen, 5_000)), "mts")  # compile
    world = corpus_of(resampled(bundled_records(), 100_000))
    for measure, others in (("soft_cosine", [5]), ("mts", [5, "distance"])):
        default = top_20(*world, measure)
        for name in (f"{measure}(lambda={other})" for other in others):
            compare(f"Top 20 of 100,000, {name}", top_20(*world, name), measure, default, 1 / 3)


def library(scratch, **_):
    os.environ["MESHREL_HOME"] = str(scratch / "library")
    size, command = 0, [*MESHREL, "similar", "7", "--top", "20"]
    for target in (1_000_000, 10_000_000):
        fill_library(bundled_records(), size, size := target)
        first, later = run(*command), sorted(run(*command) for _ in range(5))[2]
        print(
            f"similar, {size:,}: {later.seconds:.1f} s, {later.megabytes:.0f} MB; first run, with "
            f"index and norms, {first.seconds:.0f} s, {first.megabytes:.0f} MB"
        )
    for part in ("library", "index"):
        files = (scratch / "library" / part).rglob("*")
        print(f"  {part} on disk: {sum(path.stat().st_size for path in files) / 1e6:.0f} MB")

    vocabulary = bundled_vocabulary()
    [part] = LibraryPool(Account(vocabulary, SOFT_COSINE.needs, False, ())).indexed()
    corpus = part.corpus
    background = Background(vocabulary, outside_frequencies("bundled", vocabulary).counts)
    queries, _ = corpus_of(resampled(bundled_records(), 20))
    finder = IndexedSearch([part], SOFT_COSINE, context_of(background), "timed")
    seconds, _ = timed(lambda: list(finder.matches(queries, 20)), 3)
    matrix, vector = unit_rows(corpus.headings, vocabulary.size), np.ones(vocabulary.size)
    work = f"One query on {len(corpus):,} ({np.count_nonzero(corpus.term_counts()):,} descriptors)"
    compare(
        work,
        seconds / len(queries),
        "SciPy matrix × vector",
        timed(lambda: matrix @ vector, 9)[0],
        1,
    )


if __name__ == "__main__":
    describe_machine()
    headings, baseline, *wanted = sys.argv[1:]
    records = read_records(InputFile.at(headings), Conventions())
    for part in (pairs, distances, importing, network, decay, library):
        if part.__name__ in wanted or not wanted:
            with tempfile.TemporaryDirectory() as folder:
                part(cohen=records, baseline=Path(baseline), scratch=Path(folder))
