"""Downloads from servers that are down or untidy, and snapshots that change afterwards."""

import gzip
import json
import shutil
import socket
from pathlib import Path

import polars as pl
import pytest
from fake_services import EFETCH, HTML_PAGE, Reply
from support import as_mesh_xml, tsv, write

import meshrel_cli
from meshrel_cli.formats.dataset_files import read_pmids
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.sources.datasets import named_dataset
from meshrel_cli.sources.remote import heading_counts, judged

EDITION = as_mesh_xml([("D006333", "Heart Failure", [], ["C14"])]).encode()
ADDRESSES = [
    f"/mesh/{folder}/xmlmesh/desc2026.{suffix}"
    for suffix in ("gz", "xml")
    for folder in ("2026", "MESH_FILES")
]
TREC_FILES = judged.TREC_JUDGEMENTS, judged.TREC_PMIDS, judged.TREC_ERRORS, judged.TREC_TOPICS
SNAPSHOT = Path("home/downloads/trec2006")


@pytest.fixture
def take_down(monkeypatch):
    """Point a server's variable at a port that refuses connections, and return the address."""
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{unused.getsockname()[1]}"
        yield lambda variable: monkeypatch.setenv(variable, address) or address


def by_hand(services, paths):
    for path in paths:
        write(Path("mine", path.rpartition("/")[2]), services.files.pop(path))


@pytest.mark.slow
def test_the_papers_job_with_files_by_hand_and_nlm_down(run, trec, take_down):
    ohsu, nlm = take_down("MESHREL_OHSU_URL"), take_down("MESHREL_MESH_URL")
    failure = run("download", code=1).stderr
    assert all(ohsu + path in failure for path in TREC_FILES[:3])
    assert "meshrel download trec2006 --from FOLDER" in failure and "rerun resumes" in failure

    by_hand(trec, TREC_FILES)
    warnings = run("download", "--from", "mine", "--quiet").stderr
    assert "bundled MeSH 2024" in warnings and f"{nlm}/2024/xmlmesh/desc2024.gz" in warnings
    assert "--vocabulary" not in warnings and "UTF-8" not in warnings
    assert {request.path for request in trec.requests} == {EFETCH}

    result = run("benchmark", "--config", "paper", "--check")
    assert tsv(result.stdout).height == 482 and "The check passed" in result.stderr
    assert "Warning: mesh2024 has not been downloaded, so this runs on the bundled" in result.stderr
    assert "The published Table 1" in result.stderr


def test_the_stand_in_for_mesh2024_is_on_record(run):
    grid = write("g.yaml", "dataset: demo\nvocabulary: mesh2024\nmeasures: [jaccard]")
    assert any("bundled MeSH 2024" in note for note in meshrel_cli.benchmark(grid).notes)
    write(grid, grid.read_text().replace("2024", "2023"))
    assert "meshrel download mesh2023" in run("benchmark", "--config", grid, code=1).stderr


def test_an_edition_that_is_asked_for_alone_must_arrive(run, services, take_down):
    take_down("MESHREL_MESH_URL")
    assert "mesh2024 --from FOLDER" in run("download", "mesh2024", code=1).stderr


def test_only_the_files_that_the_folder_lacks_are_asked_for(run, trec):
    by_hand(trec, [judged.TREC_PMIDS])
    write("mine/2006topics.txt.gz", gzip.compress(trec.files.pop(judged.TREC_TOPICS)))
    lost = trec.files.pop(judged.TREC_ERRORS)
    failure = run("download", "trec2006", "--from", "mine", code=1).stderr
    assert trec.url + judged.TREC_ERRORS in failure and judged.TREC_PMIDS not in failure
    trec.files[judged.TREC_ERRORS] = lost
    meshrel_cli.download("trec2006", folder="mine")
    dataset = named_dataset("trec2006")
    assert len(dataset.records) == 1_199 and dataset.topic_titles["160"] == "What’s 160?"
    assert "unexpected" not in dataset.caveat


def test_a_file_by_hand_has_the_usual_checksum(run, trec):
    trec.files[judged.TREC_JUDGEMENTS] += b"# Changed\n"
    by_hand(trec, TREC_FILES)
    failure = run("download", "trec2006", "--from", "mine", code=1).stderr
    assert "mine/trec2006.raw" in failure and judged.MD5[judged.TREC_JUDGEMENTS] in failure
    run("download", "trec2006", "--from", "mine", "--no-verify")


def test_another_file_called_pmids_is_not_the_collection(run, trec):
    write("mine/pmids.txt", "401440\n401441\n")
    assert "not TREC's list" in run("download", "trec2006", "--from", "mine", code=1).stderr
    assert "is no folder" in run("download", "--from", "mine/pmids.txt", code=1).stderr


def test_a_list_that_lacks_a_judged_pmid_is_doubted(run, trec):
    header, first, *rest = trec.files[judged.TREC_PMIDS].splitlines()
    trec.files[judged.TREC_PMIDS] = b"\n".join([header, *rest])
    assert f"not cut off: {first.decode()}" in run("download", "trec2006").stderr


@pytest.mark.parametrize(
    ("name", "file", "content"),
    [
        ("mesh2026", "desc2026.gz", gzip.compress(EDITION)),
        ("mesh2026", "desc2026", EDITION),
        ("mesh2026", "desc2026.xml", EDITION),
        ("medline2024", "MH_freq_counts_2024.txt", b"DUI|Total\nD006333|7\n"),
    ],
)
def test_a_download_of_one_file_by_hand_needs_no_network(run, name, file, content):
    write(f"mine/{file}", HTML_PAGE)
    assert f"mine/{file}" in run("download", name, "--from", "mine", code=1).stderr
    write(f"mine/{file}", content)
    assert f"{name} is ready" in run("download", name, "--from", "mine").stderr


@pytest.mark.parametrize(
    ("text", "is_doubted"),
    [
        ("11111111\n2222222\n33333333", False),
        ("11111111, 2222222\t33333333\r\n\r\n", False),
        ('"1","11111111"\n"2","2222222"\n"3","33333333"\n', False),
        ("PMID\n11111111\n2222222\n33333333\n\n(3 rows)\nTotal: 162259\n", True),
        ("# Made on 20060501, by us\n11111111 not in MEDLINE\nPMID:2222222\n33333333.html", True),
        ("11111111\n2222222\n0\n33333333\n12345678901234\n", True),
    ],
)
def test_lists_of_any_layout(caplog, text, is_doubted):
    found = read_pmids(InputFile("pmids.txt", text.encode()), like=["7654321", "12345678"])
    assert found == {"11111111", "2222222", "33333333"}
    assert ("pmids.txt: the text of" in caplog.text) == is_doubted


def test_untidy_files_give_the_same_dataset(run, trec):
    run("download", "trec2006")
    expected, files = named_dataset("trec2006"), trec.files
    shutil.rmtree("home")
    comments = "# Columns: topic, PMID, offset, length, span, relevance\n#Topic\tPMID\tGrade\n# é\n"
    files[judged.TREC_JUDGEMENTS] = comments.encode("cp1252") + files[judged.TREC_JUDGEMENTS]
    files[judged.TREC_JUDGEMENTS] += b"End of file\n"
    files[judged.TREC_PMIDS] += b"\n\n1201 rows selected.\n"
    files[judged.TREC_ERRORS] = b"These had errors:\n" + files[judged.TREC_ERRORS] + b" (twice)"
    stderr = run("download", "trec2006", "--no-verify").stderr
    assert "'1201 rows selected.'" in stderr and "'End of file'" in stderr
    assert "UTF-8" not in stderr
    found = named_dataset("trec2006")
    assert found.judgements.frame.equals(expected.judgements.frame)
    assert found.records.frame.equals(expected.records.frame)


def test_a_judgement_that_cannot_be_read_is_an_error(run, trec):
    trec.files[judged.TREC_JUDGEMENTS] = b"# One\n160 401440 1 2 a NOT\n160 401441 1 2\n"
    assert ", line 3: expected" in run("download", "trec2006", "--no-verify", code=1).stderr


@pytest.mark.parametrize("reply", [Reply(404), Reply(503), HTML_PAGE, b"No topics"])
def test_the_topics_are_optional(run, trec, reply):
    trec.files[judged.TREC_TOPICS] = reply
    assert "The topics will have no titles" in run("download", "trec2006").stderr
    assert not named_dataset("trec2006").topic_titles


@pytest.mark.parametrize(
    "reply",
    [
        Reply(503),
        Reply(400),
        Reply(401),
        Reply(body=EDITION[:-40]),
        Reply(302, headers=(("Location", ADDRESSES[0]),)),
        None,
    ],
    ids=["busy", "bad", "unauthorised", "cut off", "circle", "closed"],
)
def test_every_address_of_an_edition_is_tried(run, services, reply):
    services.files |= {**dict.fromkeys(ADDRESSES, reply), ADDRESSES[-1]: EDITION}
    assert "mesh2026 is ready" in run("download", "mesh2026").stderr


def test_an_address_that_fails_for_now_is_tried_again(run, services):
    services.files[ADDRESSES[1]] = EDITION
    services.faults[ADDRESSES[1]] = [lambda _: Reply(503)] * 4
    assert "mesh2026 is ready" in run("download", "mesh2026").stderr


def without_a_topic(path):
    pl.read_parquet(path).filter(pl.col("topic") != "163").write_parquet(path)


@pytest.mark.parametrize(
    ("file", "change"),
    [
        ("judgements", without_a_topic),
        ("judgements", Path.unlink),
        ("records", lambda path: pl.read_parquet(path)[1:].write_parquet(path)),
        ("records", lambda path: path.write_bytes(path.read_bytes()[:-9])),
    ],
)
def test_a_changed_snapshot_is_noticed_and_replaced(run, trec, grid, file, change):
    run("download", "trec2006")
    expected = run("benchmark", "--config", grid).stdout
    change(SNAPSHOT / f"{file}.parquet")
    for arguments in (
        ["benchmark", "--config", grid],
        ["score", 1, 2, "--frequencies", "trec2006"],
    ):
        stderr = run(*arguments, code=1).stderr
        assert f"{file}.parquet was changed or damaged" in stderr
        assert stderr.endswith("run: meshrel download trec2006\n")
    assert tsv(run("download", "--list").stdout)["status"][0] == "damaged"
    run("download", "trec2006")
    assert run("benchmark", "--config", grid).stdout == expected
    assert len(list(SNAPSHOT.parent.glob("trec2006.damaged-*/manifest.json"))) == 1


def test_changed_counts_and_editions_are_noticed(run, services):
    services.files |= {heading_counts.PATH: b"DUI|Total\nD006333|7\n", ADDRESSES[0]: EDITION}
    for folder, option in zip(
        meshrel_cli.download("medline2024", "mesh2026"),
        ["--frequencies", "--vocabulary"],
        strict=True,
    ):
        [path] = folder.glob("*.parquet")
        pl.concat([pl.read_parquet(path)] * 2).write_parquet(path)
        assert "changed or damaged" in run("score", 1, 2, option, folder.name, code=1).stderr


def test_the_list_of_downloads(run, trec):
    def statuses():
        return dict(tsv(run("download", "--list").stdout)["name", "status"].rows())

    assert set(statuses().values()) == {"absent"} and not trec.requests
    trec.faults[EFETCH] = [lambda reply: reply, lambda _: Reply(400)]
    assert "rerun resumes" in run("download", "trec2006", code=1).stderr
    assert statuses()["trec2006"] == "unfinished"
    trec.files[ADDRESSES[0]] = EDITION
    run("download", "trec2006", "mesh2026")
    assert [name for name, is_ in statuses().items() if is_ == "here"] == ["trec2006", "mesh2026"]
    date = json.loads((SNAPSHOT / "manifest.json").read_text())["downloaded"]
    assert meshrel_cli.list_downloads()["date"][0] == date
    write(SNAPSHOT / "manifest.json", "{")
    assert statuses()["trec2006"] == "damaged"
    run("download", "--list", "trec2006", code=2)
