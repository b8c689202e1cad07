"""Add white Gaussian noise."""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.random import PCG64
from numpy.typing import ArrayLike

import fastsoc_kernels as kernels

from .design.draws import checked_seed
from .engine import buffers, costs, threads
from .engine.threads import Span
from .guards import checks
from .guards.checks import AnyArray
from .measure.bursts import signal_level

# NumPy's PCG64, and the distance between its `jumped` streams. Row r has the r-th of those.
_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
_JUMP = 0x9E3779B97F4A7C15F39CC0605CEDC835


@functools.cache
def _jump() -> tuple[int, int]:
    """Return (a, c) such that a jump takes a state s to a s + c times the increment."""
    wide = (_MULTIPLIER - 1) << 128
    power = pow(_MULTIPLIER, _JUMP, wide)
    return power % 2**128, (power - 1) // (_MULTIPLIER - 1)


def add_white(
    x: AnyArray, deviation: float, seed: int, start: int, out: AnyArray, workers: int | None
) -> None:
    """Write x plus complex noise to `out`. Both are (rows, samples), and ready for the kernels."""
    kernel, (factor, addend) = kernels.noise.add(x.real.dtype.type), _jump()

    def work(rows: Span, span: Span) -> None:
        state = PCG64(seed).advance((rows[0] * _JUMP + start + span[0]) % 2**128).state["state"]
        numbers = state["state"], _MULTIPLIER, state["inc"], factor, addend * state["inc"]
        words = np.array(
            [(each >> 64 & 2**64 - 1, each & 2**64 - 1) for each in numbers], np.uint64
        )
        kernel(words, np.float32(deviation), buffers.read_only(x), *rows, *span, out)

    cost = {"per_sample": costs.NOISE_SAMPLE, "per_line": 50}
    threads.share_out(work, len(x), (0, x.shape[1]), period=256, workers=workers, **cost)


def add_noise(
    x: ArrayLike,
    *,
    power: float | None = None,
    snr_db: float | None = None,
    seed: int | None = None,
    start: int = 0,
    out: AnyArray | None = None,
    bursts: bool = False,
    real: bool = False,
    workers: int | None = None,
) -> AnyArray:
    """Return x plus white, circular complex Gaussian noise.

    Sample k's noise depends only on the seed, the row and k. So a signal can be given in chunks,
    each with its `start` and all with one `power`.

    Args:
        x: Any shape, with time last. The result is complex128 if x is in double precision, and
            otherwise complex64.
        power: The mean of |noise|^2, over the whole band of the sample rate.
        snr_db: In place of `power`: the mean power of this x, over all its rows, to the noise's.
        seed: A whole number from 0 on; None takes a fresh one.
        start: The index k of x[..., 0].
        out: A C-contiguous array for the result; it may be `x`.
        bursts: Measure x over its bursts alone. That leaves out a noise floor from about 7 dB
            below them, and anything else that is 15 dB or more below.
        real: Add real noise of that power to a real x, and return real samples.
        workers: The most threads to use; None for one on each core.

    Example:
        >>> y = add_noise(np.ones(10**6, np.complex64), snr_db=10, seed=1)
        >>> print(f"{np.var(y):.2f}")
        0.10
    """
    if (power is None) == (snr_db is None):
        given = "neither was" if power is None else "both were"
        raise ValueError(f"give either the noise's power or snr_db, but {given} given")
    if checks.flag("bursts", bursts) and snr_db is None:
        raise ValueError(
            "bursts=True says how to measure the signal for snr_db; give that, not power"
        )
    signal = checks.array("x", x, "iuf" if checks.flag("real", real) else "iufc")
    if signal.ndim == 0:
        raise ValueError(f"x must have a time axis, but is {checks.shown(x)}; put it in a list")
    seed, start = checked_seed(seed), checks.count("start", start)
    workers = None if workers is None else checks.count("workers", workers, 1)
    dtype = np.dtype(np.complex128 if signal.real.dtype.itemsize >= 8 else np.complex64)
    result = np.empty(0, dtype).real.dtype if real else dtype
    out = buffers.output(out, signal.shape, result, "add the noise in chunks, each with its start")
    level = checks.number("power, which is linear,", power or 0.0, 0, 1e60)
    if not signal.size:
        return out
    signal = buffers.checked(signal, dtype, workers)
    parts = buffers.segments(signal, 1)
    if snr_db is not None:
        ratio = 10 ** (checks.number("snr_db", snr_db, -200, 200) / 10)
        sent = signal_level(lambda: (signal[..., p] for p in parts), bursts, "pass bursts=True")
        level = sent.power / ratio
        checks.number("the noise's power", level, 1e-60, 1e60)
    rows, deviation = np.asarray(out).reshape(-1, signal.shape[-1]), math.sqrt(level * (1 + real))
    if np.may_share_memory(signal, rows) and signal.__array_interface__ != out.__array_interface__:
        signal = signal.copy()
    if buffers.is_ready(signal, dtype) and not real:
        add_white(signal.reshape(rows.shape), deviation, seed, start, rows, workers)
        return out
    for part in parts:
        block = np.array(signal[..., part], dtype, order="C").reshape(len(rows), -1)
        add_white(block, deviation, seed, start + part.start, block, workers)
        rows[:, part] = block.real if real else block
    return out
