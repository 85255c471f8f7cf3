import gzip
import hashlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
from fake_services import EFETCH, HTML_PAGE, Reply, empty_set
from support import (
    COMMAND,
    KILLED_AT_RENAME,
    PLAIN,
    SAMPLE,
    as_mesh_xml,
    as_xml,
    records_in,
    tsv,
    write,
)

import meshrel_cli
from meshrel_cli.evaluation import published
from meshrel_cli.model.records import HAS_HEADINGS, Heading, Record, Records
from meshrel_cli.sources.bundled import VOCABULARY_FILE, bundled_records
from meshrel_cli.sources.datasets import named_dataset
from meshrel_cli.sources.remote import eutils, judged
from meshrel_cli.sources.store.library import Library

EDITION = as_mesh_xml(
    [
        ("D006323", "Heart Arrest", ["Asystole"], ["C14.383"]),
        ("D006333", "Heart Failure", [], ["C14.434"]),
        ("D000099314", "Heart Diseases", [], ["C14"]),
        ("D005260", "Female", [], []),
    ]
).encode()
ARCHIVE, CURRENT = "/mesh/2026/xmlmesh/desc2026", "/mesh/MESH_FILES/xmlmesh/desc2026"


@pytest.mark.long
def test_from_download_to_the_papers_table(run, trec):
    message = run("benchmark", "--config", "paper", code=1).stderr
    assert "Run: meshrel download trec2006 mesh2024" in message
    edition = as_mesh_xml(pl.read_parquet(VOCABULARY_FILE).rows())
    trec.files["/mesh/2024/xmlmesh/desc2024.gz"] = gzip.compress(edition.encode(), 1)
    run("download")
    assert sum(map(len, trec.fetched)) == 1_200  # the list, less its error list
    assert {path.suffix for path in Path("home/downloads").rglob("*.*")} == {".parquet", ".json"}
    assert named_dataset("trec2006").topic_titles["160"] == "What’s 160?"

    result = run("benchmark", "--config", "paper")
    rows = tsv(result.stdout)
    assert rows.height == 482
    assert rows.select("n_same", "n_separate").unique().rows() == [(2 * 105, 2 * 15 * 22)]
    assert "records (1,199 publications)" in result.stderr and "lacks 1 of the" in result.stderr
    lines = [line.split() for line in result.stderr.splitlines()]
    first = lines.index([PLAIN, "published", "0.328", "0.173", "0.118", "0.892", "0.178", "0.711"])
    delta = rows["cliffs_delta"][0]
    assert lines[first + 1][:3] == ["this", "run", f"{delta:.3f}"]
    assert lines[first + 2][:2] == ["difference", f"{delta - 0.328:+.3f}"]
    assert ["same-topic", "pairs", "66,208", "210", "-65,998"] in lines


def test_the_published_phi_is_compared_under_both_orders(run, services, monkeypatch):
    records = records_in(bundled_records().where(HAS_HEADINGS).frame.head(60))
    services.add(record._replace(id=str(9_999_970 + n)) for n, record in enumerate(records))
    ids = list(services.records)
    grades = [("160", id_, "NOT" if n % 3 else "DEFINITELY") for n, id_ in enumerate(ids)]
    services.serve_trec(grades, ids, errors=[])
    run("download", "trec2006", "--no-verify")

    def benchmark(order):
        text = f"dataset: trec2006\nclassification: {{order: {order}}}\nmeasures: ['{PLAIN}']"
        return meshrel_cli.benchmark(write("grid.yaml", text))

    number, text = (benchmark(order).to_frame().to_dicts()[0] for order in ("number", "text"))
    assert number["phi"] != text["phi"] and number["cliffs_delta"] == text["cliffs_delta"]
    margin = 1.96 * 2**0.5 * text["phi_se"]
    for off, verdict in ((0.95, "yes"), (1.05, "no")):
        theirs = text["phi"] + off * margin
        monkeypatch.setitem(published.TABLE_1, PLAIN, (0, theirs, 0, 0, 0, 0))
        shown = " ".join(benchmark("number").published_comparison().split())
        assert f"{PLAIN} number {theirs:.3f} {number['phi']:.3f}" in shown
        assert (
            f"text {theirs:.3f} {text['phi']:.3f} {-off * margin:.3f} {margin:.3f} {verdict}"
            in shown
        )
    assert "publications 3,226 60 -3,166" in shown and "counts are not the paper's" in shown


def test_a_dataset_is_a_snapshot(run, trec, grid):
    run("download", "trec2006")
    before, requests = run("benchmark", "--config", grid).stdout, len(trec.requests)
    Library().add_answers(Records.collect(SAMPLE[0]._replace(id=id_) for id_ in trec.records))
    assert "was downloaded on" in run("download", "trec2006").stderr
    assert run("benchmark", "--config", grid).stdout == before
    assert len(trec.requests) == requests


def test_a_checksum_mismatch(run, trec, grid):
    trec.files[judged.TREC_TOPICS] += b"<199>More\r\n"
    stderr = run("download", "trec2006", code=1).stderr
    assert judged.MD5[judged.TREC_TOPICS] in stderr
    assert hashlib.md5(trec.files[judged.TREC_TOPICS]).hexdigest() in stderr
    assert not trec.fetched
    run("download", "trec2006", "--no-verify")
    table = " ".join(run("benchmark", "--config", grid, "--format", "table").stdout.split())
    assert f"--no-verify; unexpected checksums: {judged.TREC_TOPICS}" in table


@pytest.mark.parametrize(
    ("reply", "message"), [(Reply(body=HTML_PAGE), "an HTML page"), (Reply(404), "status 404")]
)
def test_a_missing_list_is_not_taken_for_one(run, trec, reply, message):
    trec.files[judged.TREC_ERRORS] = reply
    stderr = run("download", "trec2006", code=1).stderr
    assert message in stderr and trec.url + judged.TREC_ERRORS in stderr


def test_a_cut_off_list_is_fetched_again(run, trec):
    trec.faults[judged.TREC_PMIDS] = [lambda reply: Reply(body=reply.body[:500], withheld=9)]
    run("download", "trec2006")
    assert len(named_dataset("trec2006").records) == 1_199


KILLED = f"""{KILLED_AT_RENAME}
from meshrel_cli.sources.remote import eutils
eutils.SECONDS_APART[False] = 0
meshrel_cli.download("trec2006", verify=False)
"""


@pytest.mark.long
def test_killed_at_any_point_a_rerun_resumes(run, trec, grid):
    run("download", "trec2006")
    expected = named_dataset("trec2006")
    for point in range(100):
        shutil.rmtree("home")
        if (
            subprocess.run(
                [sys.executable, "-c", KILLED, str(point)], capture_output=True
            ).returncode
            == 0
        ):
            break
        if not Path("home/downloads/trec2006").exists():
            assert "meshrel download" in run("benchmark", "--config", grid, code=1).stderr
        trec.requests.clear()
        run("download", "trec2006")
        assert len(trec.fetched) == max(0, 3 - (point + 1) // 2)
        assert named_dataset("trec2006").records.frame.equals(expected.records.frame)
        assert not Path("home/downloads/trec2006.partial").exists()
    assert point == 2 * 7  # three batches, two frames, the manifest and the folder


def test_a_failed_download_resumes(run, trec):
    trec.faults[EFETCH] = [lambda reply: reply, lambda _: Reply(400)]
    run("download", "trec2006", code=1)
    run("download", "trec2006")
    assert [len(batch) for batch in trec.fetched] == [500, 500, 500, 200]


def test_an_empty_reply_leaves_no_hole(run, trec):
    trec.faults[EFETCH] = [empty_set]
    run("download", "trec2006")
    assert len(named_dataset("trec2006").records) == 1_199


def test_a_batch_that_stays_empty_fails_however_small_its_share(run, trec, monkeypatch):
    monkeypatch.setattr(eutils, "BATCH_SIZE", 40)
    trec.faults[EFETCH] = [empty_set] * 3
    stderr = run("download", "trec2006", "--no-verify", code=1).stderr
    assert "no record for 41 of 1,200" in stderr and not Path("home/downloads/trec2006").exists()
    trec.requests.clear()
    run("download", "trec2006")
    assert len(named_dataset("trec2006").records) == 1_199 and len(trec.fetched) == 2


def test_too_many_scattered_gaps_fail_and_are_asked_for_again(run, trec):
    withheld = [trec.records.pop(id_) for id_ in list(trec.records)[:-1:10]]
    assert "no record for 121 of 1,200" in run("download", "trec2006", code=1).stderr
    trec.add(withheld)
    run("download", "trec2006")
    assert len(named_dataset("trec2006").records) == 1_199


def test_refresh_asks_only_for_what_was_missing(run, trec):
    late = trec.records.pop(next(iter(trec.records)))
    run("download", "trec2006")
    trec.add([late])
    trec.requests.clear()
    run("download", "trec2006", "--refresh")
    assert trec.fetched == [[late.id, "99999999"]]
    assert late.id in named_dataset("trec2006").records.ids


def test_a_hole_of_an_earlier_release_is_named_and_repaired(run, trec, grid):
    run("download", "trec2006")
    whole, folder = run("benchmark", "--config", grid), Path("home/downloads/trec2006")
    assert "hole" not in whole.stderr
    records = pl.read_parquet(folder / "records.parquet").sort(pl.col("id").cast(int))
    pl.concat([records[:5], records[505:]]).write_parquet(folder / "records.parquet")
    facts = json.loads((folder / "manifest.json").read_text())
    del facts["missing_pmids"], facts["stored_sha256"]
    write(folder / "manifest.json", json.dumps(facts | {"format": 2, "pmids_without_record": 501}))
    caveat = named_dataset("trec2006").caveat
    assert "501 PMIDs, which may be a hole" in caveat and "without checksums" in caveat

    trec.add(record._replace(abstract="New") for record in list(trec.records.values()))
    trec.faults[EFETCH] = [empty_set] * 3
    run("download", "trec2006", "--refresh", code=1)
    assert "Added 500 missing records" in run("download", "trec2006", "--refresh").stderr
    repaired = run("benchmark", "--config", grid)
    assert repaired.stdout == whole.stdout and "hole" not in repaired.stderr
    # The records that it had are brought up to the same fields as those that were added.
    assert set(named_dataset("trec2006", ["abstract"]).records.frame["abstract"]) == {"New"}


@pytest.mark.slow
def test_two_downloads_at_once_fetch_once(trec):
    command = [*COMMAND, "download", "trec2006", "--no-verify"]
    processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
    assert [process.wait() for process in processes] == [0, 0]
    assert len(trec.fetched) == 3 and len(named_dataset("trec2006").records) == 1_199


@pytest.mark.parametrize(
    "files",
    [
        {f"{ARCHIVE}.gz": gzip.compress(EDITION)},
        {f"{CURRENT}.gz": gzip.compress(EDITION)},
        {f"{CURRENT}.gz": EDITION},
        {
            f"{CURRENT}.gz": Reply(
                body=gzip.compress(EDITION), headers=(("Content-Encoding", "gzip"),)
            )
        },
        {f"{ARCHIVE}.xml": EDITION},
        {
            f"{ARCHIVE}.gz": Reply(302, headers=(("Location", "/sorry"),)),
            "/sorry": HTML_PAGE,
            f"{CURRENT}.gz": gzip.compress(EDITION),
        },
    ],
    ids=[
        "archive",
        "current",
        "not compressed",
        "content encoding",
        "xml only",
        "redirect to HTML",
    ],
)
@pytest.mark.long
def test_an_edition_wherever_and_however_it_is_served(run, services, files):
    services.files |= files
    run("download", "mesh2026")
    path = write("r.tsv", "pmid\tdescriptor\n1\tAsystole\n1\tFemale\n2\tD006333\n")
    options = "--measure", "mts(graph=unit,lambda=distance)", "--strict"
    for vocabulary in ("mesh2026", write("desc.xml", EDITION)):
        assert (
            tsv(run("score", path, "--vocabulary", vocabulary, *options).stdout)["score"][0] == -2
        )


@pytest.mark.parametrize("content", [gzip.compress(EDITION)[:-40], EDITION[:-40]])
def test_a_cut_off_edition_is_never_kept(run, services, content):
    services.files[f"{ARCHIVE}.gz"] = content
    assert "cut off" in run("download", "mesh2026", code=1).stderr
    assert (
        "meshrel download mesh2026" in run("score", "1", "--vocabulary", "mesh2026", code=1).stderr
    )


def test_editions_up_to_2010_have_a_folder_of_their_own(run, services):
    services.files["/mesh/1999-2010/xmlmesh/desc2010.gz"] = gzip.compress(EDITION)
    assert "mesh2010 is ready" in run("download", "mesh2010").stderr


def test_unknown_downloads(run, services):
    assert "Did you mean 'trec2006'" in run("download", "trec", code=2).stderr
    assert f"{services.url}/mesh has no MeSH 2099" in run("download", "mesh2099", code=1).stderr


def test_a_newer_id_is_matched_by_its_name():
    path = write("r.xml", as_xml([Record("1", [Heading("D999999999", "Cardiac Arrest")])]))
    assert meshrel_cli.load(path, strict=True)["descriptor"].to_list() == ["D006323"]
