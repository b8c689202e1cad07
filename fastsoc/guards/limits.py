"""The memory and the processors that this process may really use.

Slurm, systemd and containers limit a process through its control group, or through any group above
that. Libraries such as psutil, Dask and joblib read only the root group, so it is done here.
"""

import contextlib
import functools
import importlib
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_SYSTEM = Path("/")


def _numbers(path: Path) -> list[int]:
    """Read a limit; a file that is missing or says "max" sets none."""
    try:
        return [int(word) for word in path.read_text().split()]
    except (OSError, ValueError):
        return []


def _groups(controller: str, system: Path) -> Iterator[Path]:
    """Yield the folder of each group that binds this process, under cgroup version 1 or 2."""
    lines = ["0::/"]
    with contextlib.suppress(OSError):
        lines += (system / "proc/self/cgroup").read_text().splitlines()
    for _, controllers, own in (line.split(":", 2) for line in lines if line.count(":") > 1):
        if not controllers or controller in controllers.split(","):
            # CentOS 7 lists cpuacct,cpu for the folder cpu,cpuacct; others mount it as cpu alone.
            names = {
                controllers,
                ",".join(sorted(controllers.split(","))),
                controllers and controller,
            }
            path = PurePosixPath(own.lstrip("/"))
            for name in names:
                yield from (
                    system / "sys/fs/cgroup" / name / each for each in (path, *path.parents)
                )


def _address_space(system: Path) -> Iterator[int]:
    """Yield what `ulimit -v` and `ulimit -d` leave."""
    if sys.platform != "win32":
        import resource

        pages = _numbers(system / "proc/self/statm") or [0] * 7
        for kind, used in ((resource.RLIMIT_AS, pages[0]), (resource.RLIMIT_DATA, pages[5])):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield max(limit - used * resource.getpagesize(), 0)


def memory(system: Path = _SYSTEM) -> int:
    """Return the most bytes that one request could take."""
    limits = [1 << 40, *_address_space(system)]
    try:
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    except (AttributeError, ValueError, OSError):
        with contextlib.suppress(ImportError):  # it is required where the above can fail
            limits.append(importlib.import_module("psutil").virtual_memory().total)
    for group in _groups("memory", system):
        limits += _numbers(group / "memory.max") + _numbers(group / "memory.limit_in_bytes")
    return min(limits)


@functools.cache
def _quota(system: Path) -> int:
    shares = [1 << 20]
    for group in _groups("cpu", system):
        older = _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        if len(pair := _numbers(group / "cpu.max") or older) == 2 and min(pair) > 0:
            shares.append(math.ceil(pair[0] / pair[1]))
    return min(shares)


def cores(system: Path = _SYSTEM) -> int:
    """Count the cores that this process may run on, and that its CPU quota can keep busy."""
    if hasattr(os, "sched_getaffinity"):
        return min(len(os.sched_getaffinity(0)), _quota(system))
    return os.cpu_count() or 1
