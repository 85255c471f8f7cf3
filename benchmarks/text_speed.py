"""Time the top 20 of 100,000 abstracts, from the text, against scikit-learn with sparse_dot_topn.

Usage: python benchmarks/text_speed.py COHEN [ROUNDS], where COHEN is a folder with the Cohen 2006
files headings.tsv.gz and text.csv.gz. It needs the extra `peers`.

Each publication has a real record's title and headings. Half of its abstract is that record's and
half another's, so that few are copies. One in ten has no abstract, as among the real ones.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from timing import MESHREL, compare, describe_machine, run

COUNT = 100_000
PEER = """
import sys, polars as pl, numpy as np
from sklearn.feature_extraction.text import TfidfVectorizer
from sparse_dot_topn import sp_matmul_topn
table = pl.read_csv(sys.argv[1]).fill_null("")
model = TfidfVectorizer(sublinear_tf=True, dtype=np.float32)
vectors = model.fit_transform(table["title"] + " " + table["abstract"])
best = sp_matmul_topn(vectors, vectors.T.tocsr(), 21, sort=True, n_threads=2)
print(best.data.sum(dtype=float) - vectors.shape[0])
"""


def write_corpus(cohen, scratch):
    real = pl.read_csv(cohen / "text.csv.gz")
    own, other = (
        real[rows] for rows in np.random.default_rng(0).integers(real.height, size=(2, COUNT))
    )
    abstracts = [
        first and first[: len(first) // 2] + " " + second[len(second) // 2 :].partition(" ")[2]
        for first, second in zip(own["abstract"], other["abstract"].fill_null(""), strict=True)
    ]
    made = own.with_columns(abstract=pl.Series(abstracts)).with_row_index("new", 1)
    headings = made.select("new", "pmid").join(
        pl.read_csv(cohen / "headings.tsv.gz", separator="\t"), on="pmid"
    )
    for name, table in (("text.csv", made), ("headings.csv", headings.sort("new"))):
        table.drop("pmid").rename({"new": "pmid"}).write_csv(scratch / name)


def main(cohen, rounds, scratch):
    describe_machine()
    write_corpus(cohen, scratch)
    text, headings, network = (
        scratch / "text.csv",
        scratch / "headings.csv",
        scratch / "net.parquet",
    )
    score = *MESHREL, "score", "--top", 20, "-o", network, "--measure"
    pl.read_csv(text, n_rows=3_000).write_csv(scratch / "few.csv")
    run(*score, "tfidf", scratch / "few.csv")  # compile
    for _ in range(rounds):
        hybrid, tfidf = run(*score, "hybrid", text, headings), run(*score, "tfidf", text)
        peer = run(sys.executable, "-c", PEER, text)
        np.testing.assert_allclose(
            pl.read_parquet(network)["score"].sum(), float(peer.output), rtol=1e-4
        )
        compare("tfidf", tfidf.seconds, "scikit-learn with sparse_dot_topn", peer.seconds, 1)
        compare("hybrid", hybrid.seconds, "tfidf", tfidf.seconds, 0.5)
        print(f"  peak memory: tfidf {tfidf.megabytes:.0f} MB, hybrid {hybrid.megabytes:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]).resolve(), int([*sys.argv, 1][2]), Path(folder))
