"""Check the arrays that users hand to a channel, and allocate those they do not."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import fastsoc_kernels as kernels

from ..guards import checks, memory
from ..guards.checks import AnyArray
from . import costs, threads
from .threads import Span

SEGMENT = 1 << 19  # samples; a larger signal is converted a part at a time
_FEW = 16  # a last axis no longer than this is more likely antennas, or I and Q, than time
_MOST_PORTS = 4096
_REAL = {8: np.float32, 16: np.float64}


def output(
    out: AnyArray | None,
    shape: tuple[int, ...],
    dtype: np.dtype,
    remedy: str,
    allocate: Callable[[tuple[int, ...], np.dtype], AnyArray] = np.empty,
) -> AnyArray:
    """Check `out`, or allocate it."""
    if out is None:
        size = math.prod(shape) * dtype.itemsize
        memory.require(size, f"a result of shape {shape}", remedy)
        return allocate(shape, dtype)
    if not isinstance(out, np.ndarray):
        out = _tensor_memory(out)
    if out.dtype != dtype:
        raise TypeError(f"out has dtype {out.dtype}; allocate it as {dtype}, the result's dtype")
    if out.shape != shape:
        raise ValueError(f"out has shape {out.shape}; allocate it with shape {shape}")
    flags = out.flags
    if not (flags.c_contiguous and flags.aligned):
        raise ValueError("out is not C-contiguous and aligned; allocate it with np.empty")
    if not flags.writeable:
        raise ValueError("out is read-only; pass an array that can be written")
    return out


def _tensor_memory(out: Any) -> AnyArray:
    view = checks.as_numpy("out", out) if hasattr(out, "data_ptr") else None
    if view is None or (view.size and view.ctypes.data != out.data_ptr()):
        raise TypeError(f"out must be a NumPy array or a plain CPU tensor, not {checks.shown(out)}")
    return view


def signal(
    x: ArrayLike,
    batch: tuple[int, ...],
    transmitters: int | None,
    dtype: np.dtype,
    workers: int | None,
) -> AnyArray:
    """Check a signal, and give it the shape (..., tx, time) with at least `batch`'s axes.

    `batch` holds the channel's trial and link axes. `transmitters` is None without a tx axis.
    A small signal comes back as `dtype`, and a large one as it is.
    """
    array = checks.array("x", x)
    given = array.shape
    if array.ndim and (transmitters is None or (array.ndim == 1 and transmitters == 1)):
        array = array[..., None, :]
    extra = len(batch) + 2 - array.ndim
    if (
        array.ndim < 2
        or array.shape[-2] != (transmitters or 1)
        or any(
            size not in (1, full)
            for size, full in zip(array.shape[-3::-1], batch[::-1], strict=False)
        )
        or (extra < 0 and 0 in array.shape[:-extra])
    ):
        one = () if transmitters is None else (transmitters,)
        shapes = dict.fromkeys(f"({', '.join([*map(str, s), 'time'])})" for s in (one, batch + one))
        antennas = f" with {transmitters} transmit antennas" if one else ""
        raise ValueError(
            f"x has shape {given}, but this channel{antennas} takes shape {' or '.join(shapes)}"
            "; a batch of signals goes on axes before all of those"
        )
    if extra < 0 and 0 < given[-1] <= _FEW and max(given[:-extra]) > 2 * given[-1]:
        raise ValueError(
            f"x has shape {given}, which would be a batch of signals of {given[-1]} samples each; "
            "time is the last axis, so pass x.T, or x[:, 0] + 1j * x[:, 1] for I and Q"
        )
    return checked(array.reshape((1,) * extra + array.shape), dtype, workers)


def beam_weights(
    end: str, given: ArrayLike, batch: tuple[int, ...], elements: int, links: tuple[int, int]
) -> AnyArray:
    """Check one end's weights, and return them as `Beams` holds them; `links` is (trial, link)."""
    weights = checks.array(end, given)
    shape = (*weights.shape, 1) if weights.ndim == 1 else weights.shape
    fits = all(n in (1, full) for n, full in zip(shape[-3::-1], batch[::-1], strict=False))
    if not (
        fits
        and 2 <= len(shape) <= len(batch) + 2
        and shape[-2] == elements
        and 0 < shape[-1] <= _MOST_PORTS
    ):
        shapes = dict.fromkeys(
            f"({', '.join(map(str, (*each, elements, 'ports')))})"
            for each in ((), batch[-1:], batch)
        )
        turned = "; transpose them" * (weights.ndim > 1 and shape[-1] == elements != shape[-2])
        raise ValueError(
            f"{end} has shape {weights.shape}, but the weights of these {elements} elements have "
            f"shape {' or '.join(shapes)}, with 1 to {_MOST_PORTS:,} ports{turned}"
        )
    matrix = checks.numeric(end, weights).astype(np.complex128).reshape(shape).swapaxes(-1, -2)
    checks.number(f"the largest weight in {end}", np.abs(matrix).max(), high=1e6)
    matrix = np.array(matrix.conj() if end == "rx" else matrix, order="C")
    return np.broadcast_to(matrix, (*batch, *matrix.shape[-2:])).reshape(*links, *matrix.shape[-2:])


def read_only(array: AnyArray) -> AnyArray:
    """View a user's array as the one type that the kernels compile for."""
    view = array.view()
    view.flags.writeable = False
    return view


def checked(array: AnyArray, dtype: np.dtype, workers: int | None) -> AnyArray:
    """Check that a signal is finite as `dtype`; only a small one is converted too."""
    if array.size <= SEGMENT or is_ready(array, dtype):
        return _checked(array, dtype, workers)
    for part in segments(array, 1):
        _checked(array[..., part], dtype, workers)
    return array


def is_ready(signals: AnyArray, dtype: np.dtype) -> bool:
    """Say whether the kernels can read these signals as they are."""
    return signals.dtype == dtype and signals.flags.c_contiguous and signals.flags.aligned


def in_step(signals: AnyArray, rows: AnyArray) -> bool:
    """Say whether signals that share memory with output `rows` lie in whole rows of it."""
    offset = signals.ctypes.data - rows.ctypes.data
    return is_ready(signals, rows.dtype) and offset % (rows.shape[1] * rows.itemsize) == 0


def segments(signals: AnyArray, shortest: int) -> list[slice]:
    """Cut the time axis into parts that are small enough to copy."""
    size = max(SEGMENT * signals.shape[-1] // max(signals.size, 1), shortest, 4096)
    return [slice(first, first + size) for first in range(0, signals.shape[-1], size)]


def joint_rows(past: AnyArray, signals: AnyArray) -> tuple[int, ...]:
    """Return the shape, without time, that a stream's earlier and present blocks have together."""
    try:
        return np.broadcast_shapes(past.shape[:-1], signals.shape[:-1])
    except ValueError:
        raise ValueError(
            "x holds another batch of signals than the stream's last block; keep the batch the "
            "same, or call flush() first"
        ) from None


def latest(past: AnyArray, signals: AnyArray) -> AnyArray:
    """Return what `past` becomes once `signals` have followed it."""
    kept, count = past.shape[-1], signals.shape[-1]
    parts = past[..., count:], signals[..., max(count - kept, 0) :]
    return np.concatenate(parts, axis=-1, out=np.empty_like(past), casting="unsafe")


def is_finite(signals: AnyArray, workers: int | None) -> bool:
    """Look at every sample of signals that are ready for the kernels."""
    kernel = kernels.signals.finite(_REAL[signals.itemsize])
    rows = read_only(signals.reshape(1, -1))
    faults = []
    if signals.nbytes * costs.SIGNAL_CHECK < 2 * costs.WORTH_A_THREAD:
        return kernel(rows, 0, rows.size)

    def work(_: Span, span: Span) -> None:
        if not kernel(rows, *span):
            faults.append(span)

    cost = {"per_sample": costs.SIGNAL_CHECK * signals.itemsize, "per_line": 0}
    threads.share_out(work, 1, (0, rows.size), period=64, workers=workers, **cost)
    return not faults


def _checked(array: AnyArray, dtype: np.dtype, workers: int | None) -> AnyArray:
    ready = array
    if not is_ready(array, dtype):
        with np.errstate(over="ignore", invalid="ignore"):
            ready = np.array(array, dtype, order="C")
    if not is_finite(ready, workers):
        checks.numeric("x", array)
        raise ValueError(f"x is too large for {dtype}; scale it down")
    return ready
