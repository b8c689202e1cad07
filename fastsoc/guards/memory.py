"""Refuse a request that cannot fit, before any memory is taken."""

from . import limits

_ALWAYS_FITS = 1 << 27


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
