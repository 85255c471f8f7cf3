import shlex
import subprocess
import sys

import pytest
from support import COMMAND, EXAMPLE, write

from meshrel_cli import DataError, memory, rank, score

GB = 10**9
PLENTY = {"proc/meminfo": "MemTotal: 9 kB\nMemAvailable:  64000000 kB\nSwapFree: 0 kB\n"}
# Each leaves 1 GB.
LIMITS = {
    "on this computer": {"proc/meminfo": "MemAvailable:  976563 kB\n"},
    "under ulimit -v": {
        "proc/self/limits": f"Max address space   {GB + 1_024_000}  unlimited  bytes\n",
        "proc/self/status": "VmPeak:\t 9999999 kB\nVmSize:\t 1000 kB\n",
    },
    "under the limit of this container": {
        "proc/self/cgroup": "0::/job/step\n",
        "sys/fs/cgroup/job/step/memory.max": "max\n",
        "sys/fs/cgroup/job/memory.max": f"{3 * GB}\n",
        "sys/fs/cgroup/job/memory.stat": f"anon_thp 5\nanon {2 * GB}\nfile {GB}\n",
    },
    "under the limit of this container or batch job": {
        "proc/self/cgroup": "4:memory:/outside\n0::/\n",
        "sys/fs/cgroup/memory/memory.limit_in_bytes": f"{3 * GB}\n",
        "sys/fs/cgroup/memory/memory.stat": f"total_rss {2 * GB}\n",
    },
}


@pytest.fixture
def system(tmp_path, monkeypatch):
    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    monkeypatch.setattr(memory, "_SYSTEM", tmp_path)
    return write


@pytest.mark.parametrize("limit", LIMITS)
def test_a_doubtful_job_gets_a_warning_and_a_hopeless_one_an_error(system, caplog, limit):
    system(PLENTY | LIMITS[limit])
    memory.check_memory(0.9 * GB, "it", "Do less.")
    assert not caplog.text
    memory.check_memory(2 * GB, "it", "Do less.")
    assert f"it needs roughly 2 GB more memory, and 1 GB is left {limit}" in caplog.text
    with pytest.raises(DataError, match=rf"4 GB more memory, and 1 GB is left {limit}.*Do less"):
        memory.check_memory(4 * GB, "it", "Do less.")


def test_a_job_that_may_fit_by_swapping_is_not_refused(system, caplog):
    system({"proc/meminfo": "MemAvailable: 1000 kB\nSwapFree: 9000000 kB\n"})
    memory.check_memory(4 * GB, "it", "Do less.")
    assert "Memory may run out" in caplog.text


def test_nothing_is_said_where_no_limit_is_known(system, caplog):
    system({"proc/self/limits": "Max address space  unlimited  unlimited  bytes\n"})
    memory.check_memory(1000 * GB, "it", "Do less.")
    assert not caplog.text


@pytest.mark.parametrize(("threads", "too_little", "enough"), [("1", 0.7, 0.9), ("4", 1.2, 1.4)])
def test_a_cap_that_polars_exceeds_is_refused(system, monkeypatch, threads, too_little, enough):
    monkeypatch.setenv("POLARS_MAX_THREADS", threads)
    system({"proc/self/limits": f"Max address space  {too_little * GB:.0f}  unlimited  bytes\n"})
    with pytest.raises(DataError, match=f"{too_little} GB is allowed under ulimit -v"):
        score([401440, 401441], top=1)
    system({"proc/self/limits": f"Max address space  {enough * GB:.0f}  unlimited  bytes\n"})
    assert score([401440, 401441], top=1).to_frame().height == 2


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells its limits")
@pytest.mark.slow
def test_the_command_ends_with_a_message_under_a_real_cap():
    command = shlex.join([*COMMAND, "score", str(EXAMPLE), "--top", "3"])
    ended = subprocess.run(["sh", "-c", f"ulimit -v 600000; {command}"], capture_output=True)
    assert ended.returncode == 1 and b"Raise that limit on memory" in ended.stderr


def test_a_table_that_cannot_fit_is_refused_before_it_is_loaded(system):
    system({"proc/meminfo": "MemAvailable: 1000 kB\n"})
    rows = "".join(f"{pmid // 10 + 1},D006801\n" for pmid in range(20_000))
    with pytest.raises(DataError, match=r"loading long\.csv needs over"):
        score(write("long.csv", f"pmid,descriptor\n{rows}"), top=1)


def test_jobs_are_checked_before_they_score(system):
    system({"proc/meminfo": "MemAvailable: 0 kB\n"})
    with pytest.raises(DataError, match=r"scoring 3 publications needs.*soft_cosine"):
        rank([401440, 401441], seeds=401690)
    with pytest.raises(DataError, match="scoring 2 publications needs"):
        score([401440, 401441])
