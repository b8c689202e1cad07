"""Refuse a request that cannot fit, before any memory is taken."""

import contextlib
import os
from pathlib import Path

_ALWAYS_FITS = 1 << 27
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class TooLargeError(ValueError, MemoryError):
    """A request needs more memory than the machine has."""


def _capacity() -> int:
    limits = [1 << 40]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def require(size: int, request: str, remedy: str) -> None:
    """Raise unless `size` bytes fit in nine tenths of the machine's, or container's, memory."""
    if size > _ALWAYS_FITS and size > 0.9 * (capacity := _capacity()):
        raise TooLargeError(
            f"{request} would take {size / 2**30:,.1f} GiB, and this machine has "
            f"{capacity / 2**30:,.1f} GiB; {remedy}"
        )
