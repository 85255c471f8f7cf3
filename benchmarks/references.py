"""How well references without ids are matched, and at what cost.

Usage: python benchmarks/references.py quality FOLDER | sample FOLDER | scale

quality  The pairs of records that are coupled. FOLDER has wos.txt.gz, scopus.csv.gz and
         scopus.ris.gz. Web of Science's DOIs are hidden, and then serve as the truth.
sample   Fifty random pairs of different texts from the Scopus files that were taken for one work.
scale    Whole runs on 100,000 and on a million made-up references in Scopus's style.
"""

import gzip
import random
import re
import sys
import tempfile
from collections import defaultdict
from itertools import combinations
from pathlib import Path

import polars as pl
from timing import MESHREL, describe_machine, run

import meshrel_cli
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import read_records
from meshrel_cli.model.records import WRITTEN
from meshrel_cli.model.reference_matching import ids_in, numbered
from meshrel_cli.model.works import Works

SCOPUS = "scopus.csv.gz", "scopus.ris.gz"


def coupled(path):
    scores = meshrel_cli.score(path, measure="coupling", offline=True).to_frame()
    return set(map(frozenset, scores.filter(pl.col("score") > 0)["id_a", "id_b"].rows()))


def references_in(path):
    records = read_records(InputFile.at(path), Conventions()).frame
    return records, records.select("id", "references").explode("references").drop_nulls()


def pairs_sharing(path, key):
    citing = defaultdict(set)
    for id_, reference in references_in(path)[1].iter_rows():
        for name in key(*reference.partition(WRITTEN)[::2]):
            citing[name].add(id_)
    return {frozenset(pair) for ids in citing.values() for pair in combinations(ids, 2)}


def quality(folder, scratch):
    wos = folder / "wos.txt.gz"
    text = gzip.decompress(wos.read_bytes()).decode()
    by_doi = pairs_sharing(wos, lambda ids, _: ids.split())

    def hidden(lists):
        lines = (line[3:] for line in lists[0].splitlines() if re.search(r", DOI .*10\.\d+/", line))
        return "CR " + "\n   ".join(line.partition(", DOI ")[0] for line in lines) + "\n"

    (scratch / "hidden.txt").write_text(re.sub(r"(?m)^CR .*\n(?:   .*\n)*", hidden, text))
    found = coupled(scratch / "hidden.txt")
    print(
        f"Web of Science, the references with a DOI: that couples {len(by_doi):,} pairs. Hidden, "
        f"{len(found & by_doi) / len(by_doi):.2%} are found, and "
        f"{len(found - by_doi) / len(found):.2%} of those found are false."
    )
    for path in (wos, *(folder / name for name in SCOPUS)):
        equal, found = pairs_sharing(path, lambda _, text: [text.strip()]), coupled(path)
        print(
            f"{path.name}: {len(found):,} pairs. Equal texts give {len(equal):,}, of which "
            f"{len(equal - found)} are not found."
        )


def sample(folder, _):
    for name in SCOPUS:
        records, links = references_in(folder / name)
        texts = links["references"].unique().sort()
        works = numbered(Works(records, ids_in(texts, records).drop_nulls()), texts, records)[0]
        spellings = defaultdict(set)
        for work, text in zip(works, texts, strict=True):
            spellings[work].add(text.partition(WRITTEN)[2].strip())
        rng = random.Random(0)
        for several in rng.sample([sorted(own) for own in spellings.values() if len(own) > 1], 25):
            print(*rng.sample(several, 2), "", sep="\n")


def made_reference(work, rng):
    own = random.Random(work)

    def words(count):
        return " ".join("".join(own.choices("aeioubdklmnrst", k=7)) for _ in range(count)).title()

    names = ", ".join(f"{words(1)} {own.choice('ABCDE')}." for _ in range(own.randint(1, 6)))
    pages = f", pp. {own.randint(1, 3000)}" if rng.random() < 0.7 else ""
    place = f"{words(2)}, {own.randint(1, 200)}{pages}"
    return f"{names}, {words(own.randint(5, 12))}, {place}, ({own.randint(1970, 2025)})"


def scale(scratch):
    describe_machine()
    rng, runs = random.Random(0), []
    for count in (1_000, 100_000, 1_000_000):  # the first compiles
        works = (int(3 * count * rng.random() ** 2) for _ in range(count))
        lists = [
            "; ".join(made_reference(next(works), rng) for _ in range(40))
            for _ in range(count // 40)
        ]
        table = pl.DataFrame({"References": lists}).with_row_index("n")
        table = table.select("References", EID=pl.format("2-s2.0-{}", "n"), Title=pl.lit("x"))
        table.with_columns(Title="EID").write_csv(path := scratch / "scopus.csv")
        options = "--measure", "coupling", "--top", 20, "-o", scratch / "top.parquet"
        runs.append(result := run(*MESHREL, "score", path, *options, MESHREL_HOME=scratch))
        print(
            f"{count:,} references: {result.seconds:.3g} s, {result.megabytes:.0f} MB", flush=True
        )
    print(f"A million take {runs[2].seconds / runs[1].seconds:.1f} times as long (target 12)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        job = {"quality": quality, "sample": sample, "scale": scale}[sys.argv[1]]
        job(*map(Path, [*sys.argv[2:], folder]))
