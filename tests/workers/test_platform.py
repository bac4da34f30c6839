"""Containers' limits, and systems without Unix's modules."""

import os
import subprocess
import sys

import pytest

from pairdec.runtime.resources import usable_cores, usable_memory
from tests.support.service import environment

V2 = "30 23 0:26 / {}/unified rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
V1 = (
    "33 32 0:30 /docker/a {0}/cpu\\040time rw - cgroup cgroup rw,cpu,cpuacct\n"
    "34 32 0:31 /docker/a {0}/memory rw - cgroup cgroup rw,memory"
)
V1_GROUPS = "4:memory:/docker/a/b\n3:cpuset:/\n1:cpu,cpuacct:/docker/a/b\n0::/"


@pytest.mark.parametrize(
    ("mounts", "groups", "files", "cores", "memory"),
    [
        (V2, "0::/", {"unified/cpu.max": "150000 100000", "unified/memory.max": "4096"}, 2, 4096),
        (V2, "0::/", {"unified/cpu.max": "max 100000", "unified/memory.max": "max"}, 16, None),
        (V2, "0::/", {"unified/cpu.max": "6400000 100000"}, 16, None),
        (
            V2,
            "0::/pod/app",
            {
                "unified/pod/cpu.max": "30000 100000",
                "unified/pod/app/cpu.max": "400000 100000",
                "unified/pod/memory.max": "8192",
                "unified/pod/app/memory.max": "max",
            },
            1,
            8192,
        ),
        (
            V1,
            V1_GROUPS,
            {
                "cpu time/cpu.cfs_quota_us": "150000",
                "cpu time/cpu.cfs_period_us": "50000",
                "cpu time/b/cpu.cfs_quota_us": "-1",
                "cpu time/b/cpu.cfs_period_us": "100000",
                "memory/memory.limit_in_bytes": "9223372036854771712",
                "memory/b/memory.limit_in_bytes": "4096",
            },
            3,
            4096,
        ),
        (V1, "1:cpu:/elsewhere", {}, 16, None),
        ("", "", {}, 16, None),
    ],
    ids=range(7),
)
def test_control_groups_bound_cores_and_memory(
    tmp_path, monkeypatch, mounts, groups, files, cores, memory
):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    for name, text in {"mountinfo": mounts.format(tmp_path), "cgroup": groups, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert usable_cores(tmp_path) == cores
    assert usable_memory(tmp_path) == (memory or usable_memory(tmp_path / "nothing"))


@pytest.mark.slow
def test_without_unix_each_command_works_or_says_what_it_needs(redis, tmp_path):
    def run(*arguments):
        program = (
            "import sys; sys.modules.update(fcntl=None, pwd=None, grp=None, resource=None); "
            "from app.cli import main; main()"
        )
        command = [sys.executable, "-c", program, *arguments]
        variables = environment(data_dir=tmp_path)
        done = subprocess.run(command, env=variables, cwd=tmp_path, capture_output=True, text=True)
        return done.returncode, done.stderr

    for arguments in (["serve"], ["api"], ["worker"], ["backup", "file"]):
        status, message = run(*arguments)
        assert (status, message.count("\n")) == (1, 1)
        assert "needs the file locks (fcntl) and signals of Linux or macOS" in message
    for command in ("backup", "restore"):
        assert run(command, "file", "--redis-url", redis.url) == (0, "")
