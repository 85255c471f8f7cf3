"""A data folder that the first release wrote opens whole, and gains its text."""

import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest
from support import KILLED_AT_RENAME, SAMPLE, as_xml, tsv, write

import meshrel_cli
from meshrel_cli.sources.datasets import named_dataset

STORED = Path(__file__).with_name("version1")
FILES = [STORED / name for name in ("baseline.xml", "update.xml", "export.ris")]
IDS = [*(f"9000000{n}" for n in range(1, 6)), "https://doi.org/10.5555/Own"]


@pytest.fixture(autouse=True)
def old_home():
    def restore():
        shutil.rmtree("home", ignore_errors=True)
        shutil.copytree(STORED / "home", "home")

    restore()
    return restore


def assert_whole():
    """The DOI may have gained its standard spelling."""
    found, released = meshrel_cli.load(IDS), tsv((STORED / "headings.tsv").read_text("utf-8"))
    assert found.drop("id").rows() == released.drop("id").rows()
    assert found["id"][:-2].equals(released["id"][:-2])


def abstracts():
    return meshrel_cli.load(IDS, text=True).unique("id", maintain_order=True)["abstract"].to_list()


def test_it_opens_unchanged_and_asks_for_nothing(services):
    before = {path: path.read_bytes() for path in Path("home").rglob("*.*")}
    assert_whole()
    assert meshrel_cli.similar("10.5555/own").to_frame().height == 3
    grid = write("grid.yaml", "dataset: cohen2006\nmeasures: [jaccard]")
    assert meshrel_cli.benchmark(grid).to_frame()["cliffs_delta"].item() == 1
    assert not services.requests and all(path.read_bytes() == old for path, old in before.items())


def test_importing_again_adds_the_text_and_undoes_no_update():
    assert not meshrel_cli.import_records(FILES[0])["skipped"].any()
    assert abstracts() == ["About Arrêt cardiaque.", None, None, None]
    assert meshrel_cli.import_records(FILES)["skipped"].to_list() == [True, False, False]
    assert abstracts() == ["About Arrêt cardiaque.", "About Revised.", None, "About Own."]
    assert_whole()


def test_the_text_also_reaches_a_copy_that_was_imported_in_between():
    meshrel_cli.import_records(write("later.csv", "pmid,title\n90000001,Mine"))
    meshrel_cli.import_records(FILES[0])
    row = meshrel_cli.load(90000001, text=True).row(0, named=True)
    assert (row["title"], row["abstract"]) == ("Mine", "About Arrêt cardiaque.")


def test_refresh_adds_the_text_once_and_keeps_the_headings(services):
    services.add(SAMPLE[2]._replace(id=id_, abstract="New") for id_ in (IDS[0], IDS[3]))
    for _ in range(2):
        meshrel_cli.load([IDS[0], IDS[1], IDS[3]], refresh=True)
    assert services.fetched == [[IDS[0], IDS[1], IDS[3]]]
    assert abstracts() == ["New", None, "New", None]
    assert_whole()


def test_a_download_gains_its_text(run, services):
    before = named_dataset("cohen2006", ["abstract"])
    assert "download --refresh cohen2006" in before.caveat
    services.add(SAMPLE[0]._replace(id=record.id, abstract="New") for record in SAMPLE[:2])
    for _ in range(2):
        run("download", "--refresh", "cohen2006")
    after = named_dataset("cohen2006", ["abstract"])
    assert after.records.frame.sort("id")["abstract"].to_list() == ["New", "New", None]
    assert after.records.frame.drop("abstract").equals(before.records.frame.drop("abstract"))
    assert len(services.fetched) == 1 and "--refresh" not in after.caveat


@pytest.mark.parametrize(
    "step",
    [
        "import_records(sys.argv[2])",
        "load(90000004, refresh=True)",
        "download('cohen2006', refresh=True)",
    ],
)
@pytest.mark.long
def test_a_kill_at_any_point_loses_nothing(old_home, services, step):
    services.add(r._replace(abstract="New") for r in [*SAMPLE, SAMPLE[0]._replace(id="90000004")])
    headings = named_dataset("cohen2006").records.frame["headings"]
    for point in count():
        old_home()
        command = [
            sys.executable,
            "-c",
            f"{KILLED_AT_RENAME}meshrel_cli.{step}",
            str(point),
            FILES[0],
        ]
        code = subprocess.run(command).returncode
        assert_whole()
        assert named_dataset("cohen2006").records.frame["headings"].equals(headings)
        if code >= 0:
            break
    assert code == 0 and point >= 4


def test_no_abstracts_until_they_are_asked_for(run):
    path = write("new.xml", as_xml([SAMPLE[0]._replace(id="7", abstract="Text", doi="10.5555/7")]))
    for options, expected in [
        (["--no-abstracts"], None),
        ([], "Text"),
        (["--no-abstracts"], "Text"),
    ]:
        run("import", path, *options)
        assert meshrel_cli.load("10.5555/7", text=True)["id", "abstract"].row(0) == ("7", expected)
