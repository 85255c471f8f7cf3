"""A damaged index is noticed and built again."""

import os

import numpy as np
import pytest
from support import as_xml, records_in, write

import meshrel_cli
from meshrel_cli.sources.bundled import bundled_records
from meshrel_cli.sources.store import arrays
from meshrel_cli.sources.store.arrays import ArrayFolder
from meshrel_cli.sources.store.home import home

RECORDS = records_in(bundled_records().frame[9_000:9_030])


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


def overwrite(path, change):
    """Change a file in place, and set its times back."""
    before, content = path.stat(), change(path.read_bytes())
    with path.open("r+b") as file:
        file.write(content)
        file.truncate()
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def build(writer):
    writer.append("values", np.arange(50.0))
    writer.append("values", np.arange(50.0, 100))
    return {"width": 7}


@pytest.mark.parametrize("always_checked", [0, 10**6])
@pytest.mark.parametrize("name", ["values", "manifest.json"])
@pytest.mark.parametrize(
    "change",
    [
        flipped,
        lambda content: bytes(len(content)),
        lambda content: content[:-8],
        lambda content: content.replace(b'"width": 7', b'"width": 8').replace(b"@", b"A"),
        lambda content: b"[]",
        None,
    ],
)
def test_any_damage_is_repaired(monkeypatch, caplog, always_checked, name, change):
    monkeypatch.setattr(arrays, "_ALWAYS_CHECKED", always_checked)
    folder = home() / "arrays"
    ArrayFolder.open_or_create(folder, build)
    while change and (folder / name).stat().st_ctime_ns == write("now", "").stat().st_ctime_ns:
        pass  # until the file system's clock has ticked
    overwrite(folder / name, change) if change else (folder / name).unlink()
    stored = ArrayFolder.open_or_create(folder, build)
    assert stored["values"].tolist() == list(range(100)) and stored.facts == {"width": 7}
    assert "is damaged" in caplog.text


def test_a_large_array_is_read_through_only_once_after_it_was_touched(monkeypatch):
    monkeypatch.setattr(arrays, "_ALWAYS_CHECKED", 0)
    folder = home() / "arrays"
    ArrayFolder.open_or_create(folder, build)
    os.utime(folder / "values", (1, 1))
    ArrayFolder.open_or_create(folder, lambda _: pytest.fail("built again"))
    monkeypatch.setattr(arrays, "_checksum_of_file", lambda _: pytest.fail("read through"))
    assert ArrayFolder.open_or_create(folder, build)["values"][99] == 99


def similar():
    return meshrel_cli.similar(RECORDS[0].id, measure="tfidf").to_frame()


@pytest.mark.parametrize("pattern", ["index/*/*/words", "index/*/*/derived/*/data"])
def test_similar_gives_the_same_after_damage(pattern):
    meshrel_cli.import_records(write("r.xml", as_xml(RECORDS)))
    expected = similar()
    [path] = home().glob(pattern)
    overwrite(path, lambda content: bytes(len(content)))
    assert similar().equals(expected)


@pytest.mark.parametrize("value", [np.inf, np.nan])
def test_damage_that_leaves_no_trace_gives_no_impossible_score(monkeypatch, value):
    monkeypatch.setattr(arrays, "_ALWAYS_CHECKED", 0)
    monkeypatch.setattr(arrays, "_stamp", lambda path: [1])
    meshrel_cli.import_records(write("r.xml", as_xml(RECORDS)))
    expected = similar()
    [path] = home().glob("index/*/*/derived/*/data")
    overwrite(path, lambda content: np.full(len(content) // 8, value).tobytes())
    with pytest.raises(meshrel_cli.DataError, match="damaged"):
        similar()
    assert similar().equals(expected)
