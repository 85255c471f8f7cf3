"""Time and memory of `download clef2019` and `--config replication`, against a server on loopback.

The judgements of clef2019 and cohen2006 are the true ones, and those of trec2006 are random. Each
PMID gets a record drawn from Cohen's, with some headings and words changed, so this shows no
result. Usage: python benchmarks/replication_scale.py DATA
"""

import gzip
import random
import sys
import tempfile
from pathlib import Path

import polars as pl
from corpora import resampled, write_search
from download_scale import EFETCH, RECORDS, FakeServices, padded, passages, records_in
from timing import MESHREL, ROOT, describe_machine, run

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import read_records
from meshrel_cli.sources.remote.judged import CLEF_FILES, COHEN_LABELS


def serve(services, data, scratch):
    for path in CLEF_FILES:
        packed = data / "clef2019" / f"{Path(path).name}.gz"
        services.files[path] = gzip.decompress(packed.read_bytes())
    services.files[COHEN_LABELS] = (data / "cohen2006" / "epc-ir.clean.tsv").read_bytes()
    lines = (line for content in services.files.values() for line in content.decode().splitlines())
    judged = {line.split()[2] for line in lines}
    trec = [str(50_000_000 + number) for number in range(RECORDS)]
    services.serve_trec(list(passages(trec, random.Random(0))), trec, trec[:100])
    services.faults[EFETCH] = [padded] * RECORDS

    pmids = [*sorted(judged), *trec]
    headings = read_records(InputFile.at(data / "cohen2006" / "headings.tsv.gz"), Conventions())
    text = pl.read_csv(write_search(data / "cohen2006", len(pmids), scratch)[1])
    frame = resampled(headings, len(pmids)).frame
    services.add(records_in(frame.with_columns(*text["title", "abstract"], id=pl.Series(pmids))))


def main(services, data, scratch):
    describe_machine()
    serve(services, data, scratch)
    measures = (ROOT / "configs" / "replication.yaml").read_text().partition("\nmeasures:")[2]
    alone = scratch / "clef2019.yaml"
    alone.write_text(f"dataset: clef2019\nmin_relevant_share: 0\nmeasures:{measures}")
    variables = {"MESHREL_HOME": scratch / "home", "MESHREL_OFFLINE": "", "NCBI_API_KEY": ""}
    for command in (
        ["download", "clef2019"],
        ["benchmark", "--config", alone, "--out", scratch / "alone"],
        ["download", "trec2006", "cohen2006", "--no-verify"],
        ["benchmark", "--config", "replication", "--out", scratch / "all"],
    ):
        result = run(*MESHREL, *command, **variables, **services.environment)
        print(*command[:3], f": {result.seconds:.0f} s, {result.megabytes:.0f} MB", flush=True)


if __name__ == "__main__":
    with FakeServices() as fake, tempfile.TemporaryDirectory() as folder:
        main(fake, Path(sys.argv[1]), Path(folder))
