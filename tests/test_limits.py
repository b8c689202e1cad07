"""The limits of the process, and input that is refused before it takes memory."""

import os
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import fastsoc as fs
from fastsoc.guards import limits

SYSTEMS = {
    "version 2": {
        "proc/self/cgroup": "0::/slurm/job/step",
        "sys/fs/cgroup/slurm/job/step/memory.max": "max",
        "sys/fs/cgroup/slurm/job/step/cpu.max": "max 100000",
        "sys/fs/cgroup/slurm/job/memory.max": "12345",
        "sys/fs/cgroup/slurm/job/cpu.max": "250000 100000",
        "sys/fs/cgroup/other/memory.max": "1",
    },
    "version 1": {
        "proc/self/cgroup": "4:memory:/job\n3:cpu,cpuacct:/job\n2:cpuset:/",
        "sys/fs/cgroup/memory/job/memory.limit_in_bytes": "12345",
        "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us": "300000",
        "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us": "100000",
        "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us": "-1",
        "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us": "100000",
    },
    **{
        f"CentOS 7, in {folder}": {
            "proc/self/cgroup": "4:memory:/job\n3:cpuacct,cpu:/job",
            "sys/fs/cgroup/memory/job/memory.limit_in_bytes": "12345",
            f"sys/fs/cgroup/{folder}/job/cpu.cfs_quota_us": "300000",
            f"sys/fs/cgroup/{folder}/job/cpu.cfs_period_us": "100000",
        }
        for folder in ("cpu,cpuacct", "cpu")
    },
    "a container": {
        "proc/self/cgroup": "0::/not/mounted/here",
        "sys/fs/cgroup/memory.max": "12345",
        "sys/fs/cgroup/cpu.max": "300000 100000",
    },
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_control_groups_of_the_process(name, tmp_path, monkeypatch):
    for path, text in SYSTEMS[name].items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(f"{text}\n")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert (limits.memory(tmp_path), limits.cores(tmp_path)) == (12345, 3)


def test_a_system_without_sysconf(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "sysconf", raising=False)
    psutil = SimpleNamespace(virtual_memory=lambda: SimpleNamespace(total=777))
    monkeypatch.setitem(sys.modules, "psutil", psutil)
    assert limits.memory(tmp_path) == 777


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_ulimit(python):
    code = """
import resource, fastsoc
channel = fastsoc.Rayleigh(9.0).realize(1e6, seed=1)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**30,) * 2)
try:
    channel.gains(2**27)
except ValueError as error:
    print(error)
"""
    assert "this process may use 1.0 GiB; use channel.blocks" in python(code)


def test_absurd_input_is_refused_at_once():
    model, channel = fs.Rayleigh(9.0), fs.Rayleigh(9.0).realize(1e3, seed=1)
    for huge in (range(10**10), range(10**30), np.broadcast_to(0, 10**10)):
        with pytest.raises(ValueError, match="1 to 1,000 numbers"):
            fs.simulate_ber(model, huge, sample_rate=1e3)
    for call in (channel.apply, channel.frequency_response, model.reference.acf, fs.measure.power):
        with pytest.raises(ValueError, match="too long"):
            call(range(10**10))
    for copies in (1, 3):
        with pytest.raises(ValueError, match="list the clusters in one Mixture"):
            part = fs.Isotropic()
            for _ in range(3000):
                part = fs.Mixture([part] * copies)
