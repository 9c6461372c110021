"""The limits of a job, from made-up system files."""

import os
import resource

import pytest

from indexer.core import resources

JOB = "slurm/uid_1/job_7"
SYSTEMS = {
    "version 1 under SLURM": {
        "proc/self/cgroup": f"9:memory:/{JOB}/step_0\n4:cpu,cpuacct:/{JOB}/step_0\n1:name=systemd:/\n0::/\n",
        f"sys/fs/cgroup/memory/{JOB}/step_0/memory.limit_in_bytes": "9223372036854771712\n",
        f"sys/fs/cgroup/memory/{JOB}/memory.limit_in_bytes": "300000000\n",
        f"sys/fs/cgroup/cpu,cpuacct/{JOB}/step_0/cpu.cfs_quota_us": "-1\n",
        f"sys/fs/cgroup/cpu,cpuacct/{JOB}/step_0/cpu.cfs_period_us": "100000\n",
        f"sys/fs/cgroup/cpu,cpuacct/{JOB}/cpu.cfs_quota_us": "250000\n",
        f"sys/fs/cgroup/cpu,cpuacct/{JOB}/cpu.cfs_period_us": "100000\n",
    },
    "version 1 in a container": {
        "proc/self/cgroup": "9:memory:/docker/abc\n4:cpuacct,cpu:/docker/abc\n",
        "sys/fs/cgroup/memory/memory.limit_in_bytes": "300000000\n",
        "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "300000\n",
        "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n",
    },
    "version 2 with only a soft limit": {
        "proc/self/cgroup": "0::/job\n",
        "sys/fs/cgroup/job/memory.max": "max\n",
        "sys/fs/cgroup/job/memory.high": "300000000\n",
        "sys/fs/cgroup/job/cpu.max": "300000 100000\n",
    },
    "version 2": {
        "proc/self/cgroup": "0::/pod/one\n",
        "sys/fs/cgroup/pod/one/memory.max": "max\n",
        "sys/fs/cgroup/pod/one/cpu.max": "max 100000\n",
        "sys/fs/cgroup/pod/memory.max": "300000000\n",
        "sys/fs/cgroup/pod/cpu.max": "150000 50000\n",
    },
}


@pytest.fixture
def system(tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))

    def make(files):
        for name, text in (files | {"proc/meminfo": "MemAvailable: 1000000 kB\n"}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        return resources.thread_count(0), resources.available_memory()

    return make


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_control_group_sets_the_defaults(system, name):
    assert system(SYSTEMS[name]) == (3, 300_000_000)
    assert resources.thread_count(8) == 8


def test_without_one_the_machine_does(system):
    assert system({}) == (64, 1_024_000_000)


def test_a_limit_on_addresses_counts_what_is_in_use(system, monkeypatch):
    monkeypatch.setattr(resource, "getrlimit", lambda _: (500_000_000, -1))
    assert system({"proc/self/statm": "1000 5 5\n"})[1] == 500_000_000 - 1000 * os.sysconf("SC_PAGE_SIZE")
