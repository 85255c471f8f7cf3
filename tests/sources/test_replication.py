"""`download clef2019` on the true files, and the grid that tests it beside two other datasets."""

import gzip
import shutil
from itertools import cycle
from pathlib import Path

import polars as pl
import pytest
from support import PLAIN, records_in, tsv

import meshrel_cli
from meshrel_cli.evaluation import published
from meshrel_cli.model.records import HAS_HEADINGS, Record
from meshrel_cli.sources.bundled import bundled_records
from meshrel_cli.sources.datasets import named_dataset
from meshrel_cli.sources.remote import eutils, judged


@pytest.fixture
def clef(services, shared):
    for path in judged.CLEF_FILES:
        packed = shared / "data" / "clef2019" / f"{Path(path).name}.gz"
        services.files[path] = gzip.decompress(packed.read_bytes())
    return services


@pytest.mark.long
def test_the_true_files_from_the_server_and_from_a_folder(run, clef, shared, monkeypatch):
    monkeypatch.setattr(eutils, "BATCH_SIZE", 20_000)
    lines = (line for content in clef.files.values() for line in content.decode().splitlines())
    clef.add(Record(line.split()[2], [], "A title") for line in lines)
    for path in list(clef.files)[:2]:  # one of them has CRLF
        shutil.copy(shared / "data" / "clef2019" / f"{Path(path).name}.gz", ".")
        del clef.files[path]
    run("download", "clef2019", "--from", ".")
    dataset = named_dataset("clef2019")
    frame = dataset.judgements.frame
    assert (frame["topic"].n_unique(), frame.height, len(dataset.records)) == (31, 82_421, 80_624)
    assert frame.filter(grade=2).height == 1_682


def test_a_changed_file_is_refused(run, clef):
    path, expected = list(judged.CLEF_FILES.items())[2]
    clef.files[path] += b"CD012661 0 1 1\n"
    assert f"not the expected {expected}" in run("download", "clef2019", code=1).stderr
    assert not clef.fetched


@pytest.mark.slow
def test_the_replication(run, trec):
    ids = [
        record.id for record in records_in(bundled_records().where(HAS_HEADINGS).frame.head(800))
    ]
    triage = zip(ids[:90], cycle("IEE"))
    cohen = "".join(f"T{n // 45}\t{n}\t{id_}\t{code}\tE\n" for n, (id_, code) in enumerate(triage))
    trec.files[judged.COHEN_LABELS] = cohen.encode()
    for number, path in enumerate(judged.CLEF_FILES):  # with 3% relevant
        rows = enumerate(ids[200 * number :][:200])
        trec.files[path] = "".join(f"CD{number} 0 {i} {int(n < 6)}\n" for n, i in rows).encode()
    run("download", "trec2006", "cohen2006", "clef2019", "--no-verify")

    report = meshrel_cli.benchmark("replication", out="out")
    rows = report.to_frame()
    assert rows["dataset"].unique(maintain_order=True).to_list() == [
        *("trec2006", "cohen2006", "clef2019")
    ]
    assert rows.filter(dataset="clef2019")["measure"].to_list() == [*published.TABLE_1, "hybrid"]
    assert report.per_topic().filter(dataset="clef2019")["topic"].n_unique() == 4

    beside = tsv(Path("out/published.tsv").read_text())
    assert beside.height == 9 * 7 + 6 and set(beside["dataset"]) == {"trec2006"}
    for figure, theirs in zip(published.FIGURES, published.TABLE_1[PLAIN], strict=True):
        row = beside.filter(measure=PLAIN, figure=figure).row(0, named=True)
        expected = theirs, rows[figure][0], rows[figure][0] - theirs
        assert (row["published"], row["this_run"], row["difference"]) == pytest.approx(expected)
    assert beside.filter(pl.col("draws_error") > 0)["order"].to_list() == ["number", "text"] * 9
    assert beside.filter(figure="same-topic pairs")["this_run"].item() == 210


def test_reindexing_is_mentioned_only_if_the_counts_differ(run, trec, grid, monkeypatch):
    run("download", "trec2006")
    report = meshrel_cli.benchmark(grid)
    assert "re-index" in report.published_comparison()
    counts = report.published().filter(pl.col("measure").is_null())["figure", "this_run"]
    monkeypatch.setattr(published, "COUNTS", {name: int(n) for name, n in counts.rows()})
    assert "re-index" not in report.published_comparison()
