"""Time the measures of citations, and the reading of links.

Usage: python benchmarks/citations.py top | table | import OTHER BASELINE

top     The top 20 of 100,000 by coupling, from a table of links, against sparse_dot_topn:
        the search alone on one thread, then whole processes from file to file.
        It needs the extra `peers`.
table   The links of 10,000 publications, picked out of a zipped table of 50 million.
import  An import of the PubMed file BASELINE without --references, against the checkout OTHER.

The links are made up. Each publication cites 30 works, 24 of them from its own field of about 500
publications. Within a field and overall, the share of the k-th most cited work falls as k^-0.7.
Processor times are printed too, as they depend less on what else the machine does.
"""

import os
import resource
import statistics
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import polars as pl
from timing import MESHREL, ROOT, compare, describe_machine, in_turns, run

from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.inputs.loader import load, needs_of
from meshrel_cli.inputs.requests import Publications
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.search.exact import ExactSearch

FIRST_PMID, WORKS, WORKS_IN_A_FIELD = 10_000_000, 2_000_000, 10_000
PEER = """
import sys, numpy as np, polars as pl
from scipy.sparse import csr_matrix
from sparse_dot_topn import sp_matmul_topn
links = pl.read_csv(sys.argv[1]).unique().filter(pl.col("citing") != pl.col("cited"))
ids = links["citing"].unique().sort()
rows, columns = (links[side].rank("dense").to_numpy() - 1 for side in links.columns)
vectors = csr_matrix((np.bincount(rows)[rows] ** -0.5, (rows, columns)))
best = sp_matmul_topn(vectors, vectors.T.tocsr(), 21, sort=True, n_threads=2).tocoo()
pairs = pl.DataFrame({"id_a": ids[best.row], "id_b": ids[best.col], "score": best.data})
pairs.filter(pl.col("id_a") != pl.col("id_b")).write_parquet(sys.argv[2])
"""


def made_links(start, stop):
    rng = np.random.default_rng(start)
    citing = np.arange(start, stop)[:, None]

    def skewed(size, count):
        return (size * rng.random((len(citing), count)) ** (1 / 0.3)).astype(np.int64)

    field = rng.integers(WORKS // WORKS_IN_A_FIELD, size=citing.shape) * WORKS_IN_A_FIELD
    cited = np.hstack([field + skewed(WORKS_IN_A_FIELD, 24), skewed(WORKS, 6)]) * 7_919 % WORKS
    return pl.DataFrame({"citing": citing.repeat(30), "cited": cited.ravel()}) + FIRST_PMID


def write_pmids(name, numbers):
    pl.DataFrame({"pmid": numbers + FIRST_PMID}).write_csv(name)


def timed(*command, **environment):
    """Return a run, and the processor time that it took."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    result = run(*command, **environment)
    return result, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def search_alone():
    from scipy.sparse import csr_matrix
    from sparse_dot_topn import sp_matmul_topn

    coupling, sources = parse_variant("coupling"), Sources("links.csv", offline=True)
    job = load([Publications("all.csv")], needs_of(coupling), sources).job([coupling])
    [(scorer, encoded)], rows = job.encoded(), np.arange(len(job.corpus))
    ExactSearch(scorer, encoded, rows, rows, 20, 1, True).find(rows[:2])  # compile
    vectors, started = csr_matrix(encoded.left), time.process_time()
    found = ExactSearch(scorer, encoded, rows, rows, 20, 1, True).find(rows)
    between = time.process_time()
    theirs = sp_matmul_topn(vectors, vectors.T.tocsr(), 21, sort=True)
    own, peer = between - started, time.process_time() - between
    np.testing.assert_allclose(found.scores.sum(), theirs.data.sum() - len(rows), rtol=1e-9)
    compare("the search alone, processor time", own, "sparse_dot_topn", peer, 1)


def top():
    made_links(0, 100_000).write_csv("links.csv")
    write_pmids("all.csv", np.arange(100_000))
    search_alone()
    options = "--records", "links.csv", "--measure", "coupling", "--top", 20, "-o", "own.parquet"
    commands = (
        (*MESHREL, "score", "all.csv", *options),
        (sys.executable, "-c", PEER, "links.csv", "peer.parquet"),
    )
    in_turns(
        "From file to file, against Polars with sparse_dot_topn", lambda s: run(*commands[s]), 9
    )
    totals = (pl.read_parquet(f"{side}.parquet")["score"].sum() for side in ("own", "peer"))
    np.testing.assert_allclose(*totals, rtol=1e-9)


def table():
    count, step = 50_000_000 // 30 + 1, 100_000
    archive = zipfile.ZipFile("links.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("links.csv", "w", force_zip64=True) as member:
        member.write(b"citing,referenced\n")
        for start in range(0, count, step):
            links = made_links(start, min(start + step, count))
            member.write(links.write_csv(include_header=False).encode())
    write_pmids("some.csv", np.random.default_rng(0).choice(count, 10_000, replace=False))
    options = "--records", "links.zip", "--measure", "coupling", "--top", 20, "-o", "own.parquet"
    result, cpu = timed(*MESHREL, "score", "some.csv", *options)
    assert pl.read_parquet("own.parquet").height == 200_000
    verdict = "met" if result.megabytes < 1000 else "MISSED"
    print(
        f"10,000 from 50 million links: {result.seconds:.3g} s, {cpu:.3g} s of processor time, "
        f"{result.megabytes:.0f} MB (target 1,000, {verdict})"
    )


def importing(other, baseline, rounds=7):
    sides = {"own": (ROOT,), "other": (other,), "references": (ROOT, "--references")}
    times = {side: [] for side in sides}
    for turn in range(rounds):
        for side, (checkout, *options) in sides.items():
            command = *MESHREL, "import", baseline, *options
            times[side].append(
                timed(*command, PYTHONPATH=checkout, MESHREL_HOME=f"{side}{turn}")[1]
            )
    own, theirs, with_references = map(statistics.median, times.values())
    compare("import, processor time", own, "the other checkout", theirs, 1)
    print(f"  with --references: {with_references:.3g} s")


if __name__ == "__main__":
    describe_machine()
    paths = [Path(name).resolve() for name in sys.argv[2:]]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["MESHREL_HOME"] = str(Path(folder) / "home")
        {"top": top, "table": table, "import": importing}[sys.argv[1]](*paths)
