"""A downloaded dataset's name, where a file of records may stand."""

from pathlib import Path

import pytest
from support import as_xml, records_in, tsv, with_abstracts, write

import meshrel_cli
from meshrel_cli.model.records import HAS_HEADINGS
from meshrel_cli.sources.bundled import bundled_records
from meshrel_cli.sources.remote.judged import COHEN_LABELS

A, B = "90000000", "90000001"


@pytest.fixture
def cohen(services, monkeypatch):
    """Thirty records that only the download has, and the same in same.xml."""
    bundled = records_in(bundled_records(["authors"]).where(HAS_HEADINGS).frame.head(30))
    records = [
        record._replace(id=str(90_000_000 + n), doi=f"10.5555/{n}", pmcid=None)
        for n, record in enumerate(with_abstracts(bundled))
    ]
    services.add(records)
    rows = (f"Drug\t1\t{r.id}\t{'IE'[n % 2]}\tE\n" for n, r in enumerate(records))
    services.files[COHEN_LABELS] = "".join(rows).encode()
    meshrel_cli.download("cohen2006")
    monkeypatch.setenv("MESHREL_OFFLINE", "1")
    write("same.xml", as_xml(records))


@pytest.mark.parametrize(
    "line",
    [
        "score {} --top 2 --measure hybrid",
        f"score {A} --against {{}}",
        f"score {A} 10.5555/1 --records {{}} --frequencies records",
        f"explain {A} {B} --records {{}}",
        f"similar {A} --records {{}}",
        f"rank {{}} --seeds {A} --format ris",
        f"rank {{}} --seeds {A}",
        "map {}",
        "diversity {} --by year",
        "pivots {} --by author",
        "terms Humans Animals --records {} --frequencies records",
    ],
)
def test_a_name_reads_as_a_file_of_the_same_records(run, cohen, line):
    by_name, by_file = (run(*line.format(name).split()) for name in ("cohen2006", "same.xml"))
    assert by_name.stdout == by_file.stdout and len(by_name.stdout.splitlines()) > 1


def test_a_dataset_can_be_imported_and_be_a_grids_records(run, cohen):
    write("qrels", "".join(f"t 0 {90_000_000 + n} {n % 2}\n" for n in range(30)))
    own = write("g.yaml", "dataset: {judgements: qrels, records: cohen2006}\nmeasures: [mts]")
    assert meshrel_cli.benchmark(own).to_frame()["n_same"].item() == 105
    assert meshrel_cli.import_records("cohen2006")["records"].item() == 30
    run("score", A, B, "--strict")


def test_a_file_of_that_name_comes_first_but_no_folder(run, cohen):
    write("cohen2006", "401440\n401441\n")
    assert tsv(run("score", "cohen2006").stdout).height == 1
    Path("cohen2006").unlink()
    Path("cohen2006").mkdir()
    assert tsv(run("score", "cohen2006").stdout).height == 30 * 29 / 2


def test_ids_that_a_download_has_are_pointed_out_and_not_used(run, cohen):
    result = run("score", 401440, 401441, A, "10.5555/2", 99999999)
    assert "The download cohen2006 has 2 publications" in result.stderr
    assert "--records cohen2006" in result.stderr and tsv(result.stdout).height == 1
    assert "The download" not in run("score", 401440, 401441, 99999999).stderr
    write("home/downloads/cohen2006/records.parquet", "damaged")
    run("score", 401440, 401441, A)


@pytest.mark.parametrize("arguments", [["relish"], [401440, "--records", "relish"]])
def test_a_dataset_that_is_not_there(run, arguments):
    assert "Run: meshrel download relish" in run("score", *arguments, code=1).stderr


def test_an_own_id_may_be_spelled_like_a_dataset(run):
    write("own.csv", "id,headings\nrelish,Asthma\nmustard,Asthma\n")
    assert tsv(run("score", "relish", "mustard", "--records", "own.csv").stdout).height == 1
