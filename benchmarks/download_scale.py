"""Time `download` and `benchmark --config paper` at full size, against a server on loopback.

The 162,000 records are resampled from the bundled ones and the judgements are random, so this
shows time and memory, not Table 1. Usage: python benchmarks/download_scale.py
"""

import gzip
import random
import sys
import tempfile

import polars as pl
from timing import MESHREL, ROOT, describe_machine, run

from meshrel_cli.sources.bundled import VOCABULARY_FILE, bundled_records

sys.path.append(str(ROOT / "tests"))
from fake_services import EFETCH, FakeServices, Reply
from support import as_mesh_xml, records_in

RECORDS = 162_000
# Text that is read and thrown away, to bring the XML up to the size of the real files.
AUTHORS = b"<Author><LastName>Last</LastName><ForeName>First</ForeName></Author>" * 120
QUALIFIERS = "<AllowableQualifier><QualifierUI>Q000008</QualifierUI></AllowableQualifier>" * 125


def passages(pmids, rng):
    """Nine topics of about the size of TREC's that are kept, and 19 that are not."""
    for topic in range(160, 188):
        relevant = 102 if topic < 169 else 10
        grades = ["DEFINITELY"] * relevant + ["POSSIBLY"] * 15 + ["NOT"] * 285
        for pmid, grade in zip(rng.sample(pmids, len(grades)), grades, strict=True):
            yield from [(str(topic), pmid, grade), (str(topic), pmid, "NOT")]


def padded(reply):
    return Reply(body=reply.body.replace(b"</Article>", AUTHORS + b"</Article>"))


def main(services, home):
    describe_machine()
    rng = random.Random(0)
    sample = rng.choices(records_in(bundled_records().frame), k=RECORDS)
    services.add(record._replace(id=str(10_000_000 + i)) for i, record in enumerate(sample))
    pmids = list(services.records)
    services.serve_trec(list(passages(pmids, rng)), pmids, pmids[:100])
    services.faults[EFETCH] = [padded] * RECORDS
    edition = as_mesh_xml(pl.read_parquet(VOCABULARY_FILE).rows())
    edition = edition.replace("<ConceptList>", QUALIFIERS + "<ConceptList>").encode()
    services.files["/mesh/2024/xmlmesh/desc2024.gz"] = gzip.compress(edition, 1)
    print(f"MeSH XML: {len(edition) / 1e6:.0f} MB")

    variables = {"MESHREL_HOME": home, "MESHREL_OFFLINE": "", "NCBI_API_KEY": ""}
    for command in (
        "download mesh2024",
        "download trec2006 --no-verify",
        "benchmark --config paper",
    ):
        result = run(*MESHREL, *command.split(), **variables, **services.environment)
        print(f"{command}: {result.seconds:.0f} s, {result.megabytes:.0f} MB", flush=True)
    print(f"{len(services.fetched)} requests; {len(result.output.splitlines()) - 1} variants")


if __name__ == "__main__":
    with FakeServices() as fake, tempfile.TemporaryDirectory() as folder:
        main(fake, folder)
