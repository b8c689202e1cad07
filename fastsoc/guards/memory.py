"""Refuse a request that cannot fit before any memory is taken, and allocate one that does."""

import math
from typing import Any

import numpy as np

from . import limits
from .checks import AnyArray

_ALWAYS_FITS = 1 << 27
_HUGE_PAGE = 1 << 21


class TooLargeError(ValueError, MemoryError):
    """A request needs more memory than the machine has."""


def in_units(size: int) -> str:
    """Write a number of bytes in the largest unit of which there is at least one."""
    for power, unit in ((30, "GiB"), (20, "MiB"), (10, "KiB")):
        if size >= 2**power:
            return f"{size / 2**power:,.1f} {unit}"
    return f"{size:,} bytes"


def require(size: int, request: str, remedy: str) -> None:
    """Raise unless `size` bytes fit in nine tenths of the memory that the process may use."""
    if size > _ALWAYS_FITS and size > 0.9 * (capacity := limits.memory()):
        raise TooLargeError(
            f"{request} would take {in_units(size)}, and this process may use "
            f"{in_units(capacity)}; {remedy}"
        )


def aligned(shape: tuple[int, ...], dtype: Any) -> AnyArray:
    """Allocate from the start of a cache line: a vector that straddles two loads more slowly.

    A large array takes whole huge pages, since a part of one would cost hundreds of page faults.
    """
    size = math.prod(shape) * np.dtype(dtype).itemsize
    boundary = _HUGE_PAGE if size >= 16 * _HUGE_PAGE else 64
    raw = np.empty(size + -size % boundary + boundary, np.uint8)
    return np.ndarray(shape, dtype, raw, -raw.ctypes.data % boundary)
