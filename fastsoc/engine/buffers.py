"""Check the arrays that users hand to a channel, and allocate those they do not."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, memory
from ..checks import Array


def output(out: Array | None, shape: tuple[int, ...], dtype: np.dtype, remedy: str) -> Array:
    """Check `out`, or allocate it."""
    if out is None:
        size = math.prod(shape) * dtype.itemsize
        memory.require(size, f"a result of shape {shape}", remedy)
        return np.empty(shape, dtype)
    checks.instance("out", out, np.ndarray, "a NumPy array")
    if out.dtype != dtype:
        raise TypeError(f"out has dtype {out.dtype}; allocate it as {dtype}, the channel's dtype")
    if out.shape != shape:
        raise ValueError(f"out has shape {out.shape}; allocate it with shape {shape}")
    flags = out.flags
    if not (flags.c_contiguous and flags.aligned):
        raise ValueError("out is not C-contiguous and aligned; allocate it with np.empty")
    if not flags.writeable:
        raise ValueError("out is read-only; pass an array that can be written")
    return out


def signal(
    x: ArrayLike, batch: tuple[int, ...], transmitters: int | None, dtype: np.dtype
) -> Array:
    """Check a signal, and give it the shape (..., tx, time) with as many axes as `batch` before.

    `batch` holds the channel's trial and link axes. `transmitters` is None without a tx axis.
    """
    memory.require(getattr(x, "size", 0) * dtype.itemsize, "x", "pass it in blocks to a stream")
    array = checks.numeric("x", x)
    given = array.shape
    if array.ndim and (transmitters is None or (array.ndim == 1 and transmitters == 1)):
        array = array[..., None, :]
    extra = len(batch) + 2 - array.ndim
    if (
        array.ndim < 2
        or extra < 0
        or array.shape[-2] != (transmitters or 1)
        or any(
            size not in (1, full) for size, full in zip(array.shape, batch[extra:], strict=False)
        )
    ):
        one = () if transmitters is None else (transmitters,)
        shapes = dict.fromkeys(f"({', '.join([*map(str, s), 'time'])})" for s in (one, batch + one))
        antennas = f" with {transmitters} transmit antennas" if one else ""
        raise ValueError(
            f"x has shape {given}, but this channel{antennas} takes shape {' or '.join(shapes)}"
        )
    try:
        with np.errstate(over="raise"):
            array = np.require(array, dtype, ["C", "A", "E"])
    except FloatingPointError:
        raise ValueError(f"x is too large for {dtype}; scale it down") from None
    return array.reshape((1,) * extra + array.shape)
