"""Killed runs and full disks."""

import subprocess
import sys
from pathlib import Path

import pytest

from meshrel_cli.files import replacing, replacing_files_in

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs locks and limits")

WRITER = """
from pathlib import Path
from meshrel_cli.files import replacing, replacing_files_in
with replacing_files_in(Path("out")), replacing(Path("out/a.tsv")):
    print(flush=True)
    input()
"""
# A limit on the size of files fails each write as a full disk does, in the temporary folder too.
CRAMPED = """
import resource, meshrel_cli
scores = meshrel_cli.score(list(range(402600, 402700)), measure="jaccard")
resource.setrlimit(resource.RLIMIT_FSIZE, (2_000, 2_000))
for name in ("tsv", "csv", "jsonl", "parquet", "xlsx", "json", "graphml"):
    try:
        scores.write(f"out.{name}")
    except meshrel_cli.DataError as error:
        print(error)
"""


@pytest.mark.slow
def test_a_rerun_removes_the_drafts_of_a_killed_run_but_not_of_a_live_one():
    def left_by_rerun():
        with replacing_files_in(Path("out")), replacing(Path("out/a.tsv")):
            pass
        return len(list(Path("out").glob(".*")))

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", WRITER], **pipes) as process:
        process.stdout.readline()
        Path("out/.my.unfinished").touch()
        assert left_by_rerun() == 3
        process.kill()
        process.wait()
    assert left_by_rerun() == 1


@pytest.mark.slow
def test_a_full_disk_gives_an_error_and_no_traceback_in_any_format():
    result = subprocess.run([sys.executable, "-c", CRAMPED], capture_output=True, text=True)
    assert result.stdout.count("Cannot write out.") == 7 and "Traceback" not in result.stderr
    assert not list(Path().glob("*out.*"))
