"""Linear MIMO links in complex64, vectorised over time.

A linear receiver treats signal and noise alike, so each kernel passes both through separately.
Any noise level is then a weighted sum of the two, and one pass serves every Eb/N0.
"""

from typing import Any

import numpy as np

from .arguments import (
    AnyArray,
)
from .compiler import compiled, inlined
from .simd.edges import load_within, store_within
from .simd.loads import load, store
from .simd.scratch import empty
from .simd.shuffles import add_turned, imaginary_parts, real_parts, subtract_turned
from .simd.vectors import convert, fma, splat

LANES = 8
_BLOCK = 32  # for the kernels that do little between their checks of bounds


@inlined
def times(first: Any, second: Any) -> Any:
    return add_turned(real_parts(first) * second, imaginary_parts(first) * second)


@inlined
def conjugate_times(first: Any, second: Any) -> Any:
    return subtract_turned(real_parts(first) * second, imaginary_parts(first) * second)


@compiled
def propagate(gains: AnyArray, symbols: AnyArray, out: AnyArray) -> None:
    """Write out[row, rx] = sum_tx gains[row, rx, tx] * symbols[row, tx]."""
    rows, receivers, transmitters, count = gains.shape
    size = 2 * count
    for row in range(rows):
        for line in range(row * receivers, (row + 1) * receivers):
            for at in range(0, size, _BLOCK):
                value = splat(np.float32(0), _BLOCK)
                for tx in range(transmitters):
                    h, x = (line * transmitters + tx) * size, (row * transmitters + tx) * size
                    gain = load_within(gains, h + at, _BLOCK, h, h + size)
                    value = value + times(gain, load_within(symbols, x + at, _BLOCK, x, x + size))
                store_within(out, line * size + at, value, line * size, (line + 1) * size)


@compiled
def combine(
    gains: AnyArray, signal: AnyArray, noise: AnyArray, signal_out: AnyArray, noise_out: AnyArray
) -> None:
    """Combine at maximal ratio: inputs are (rows, branches, count), outputs (rows, count)."""
    rows, branches, count = gains.shape
    size = 2 * count
    for row in range(rows):
        for at in range(0, size, _BLOCK):
            useful = unwanted = splat(np.float32(0), _BLOCK)
            squares = splat(np.float32(1e-37), _BLOCK)
            for low in range(row * branches * size, (row + 1) * branches * size, size):
                gain = load_within(gains, low + at, _BLOCK, low, low + size)
                received = load_within(signal, low + at, _BLOCK, low, low + size)
                useful = useful + conjugate_times(gain, received)
                received = load_within(noise, low + at, _BLOCK, low, low + size)
                unwanted = unwanted + conjugate_times(gain, received)
                squares = fma(gain, gain, squares)
            scale = splat(np.float32(1), _BLOCK) / (real_parts(squares) + imaginary_parts(squares))
            low = row * size
            store_within(signal_out, low + at, useful * scale, low, low + size)
            store_within(noise_out, low + at, unwanted * scale, low, low + size)


@inlined
def wide(array: AnyArray, line: int, at: int, size: int) -> Any:
    low = line * size
    return convert(load_within(array, low + at, LANES, low, low + size), np.float64)


@inlined
def invert(matrix: AnyArray) -> None:
    """Invert positive definite matrices (n, n, lanes) in place, by Gauss-Jordan elimination."""
    n, zero = len(matrix), splat(0.0, LANES)
    for k in range(n):
        pivot = load(matrix, (k * n + k) * LANES, LANES)
        inverse = splat(1.0, LANES) / real_parts(pivot)
        store(matrix, (k * n + k) * LANES, pivot * inverse)  # 1, as the pivot is real
        for j in range(k * n * LANES, (k + 1) * n * LANES, LANES):
            store(matrix, j, load(matrix, j, LANES) * inverse)
        for i in range(n):
            if i != k:
                factor = load(matrix, (i * n + k) * LANES, LANES)
                store(matrix, (i * n + k) * LANES, zero)
                for j in range(n):
                    change = times(factor, load(matrix, (k * n + j) * LANES, LANES))
                    at = (i * n + j) * LANES
                    store(matrix, at, load(matrix, at, LANES) - change)


@inlined
def loaded_gram(h: AnyArray, variance: float, matrix: AnyArray) -> None:
    """Write H^H H + variance I, for h (rx, tx, lanes)."""
    receivers, streams, _ = h.shape
    for i in range(streams):
        for j in range(streams):
            entry = splat(0.0, LANES)
            for rx in range(0, receivers * streams, streams):
                first = load(h, (rx + i) * LANES, LANES)
                entry = entry + conjugate_times(first, load(h, (rx + j) * LANES, LANES))
            store(matrix, (i * streams + j) * LANES, entry)
        for lane in range(0, LANES, 2):
            matrix[i, i, lane] += variance


@inlined
def _match(
    h: AnyArray, signal: AnyArray, noise: AnyArray, row: int, at: int, matched: AnyArray
) -> None:
    """Write H^H signal and H^H noise to matched (tx, 2, lanes)."""
    (receivers, streams, _), size = h.shape, 2 * signal.shape[2]
    for i in range(streams):
        useful = unwanted = splat(0.0, LANES)
        for rx in range(receivers):
            gain, line = load(h, (rx * streams + i) * LANES, LANES), row * receivers + rx
            useful = useful + conjugate_times(gain, wide(signal, line, at, size))
            unwanted = unwanted + conjugate_times(gain, wide(noise, line, at, size))
        store(matched, 2 * i * LANES, useful)
        store(matched, (2 * i + 1) * LANES, unwanted)


@inlined
def _unbiased(inverse: AnyArray, matched: AnyArray, i: int, variance: float) -> Any:
    """Return stream i of inverse * matched, for the signal and the noise, at a gain of 1."""
    streams = len(inverse)
    useful = unwanted = splat(0.0, LANES)
    for j in range(streams):
        entry = load(inverse, (i * streams + j) * LANES, LANES)
        useful = useful + times(entry, load(matched, 2 * j * LANES, LANES))
        unwanted = unwanted + times(entry, load(matched, (2 * j + 1) * LANES, LANES))
    diagonal = real_parts(load(inverse, (i * streams + i) * LANES, LANES))
    bias = splat(1.0, LANES) - splat(variance, LANES) * diagonal
    return convert(useful / bias, np.float32), convert(unwanted / bias, np.float32)


@compiled
def separate(
    gains: AnyArray,
    signal: AnyArray,
    noise: AnyArray,
    variance: float,
    signal_out: AnyArray,
    noise_out: AnyArray,
) -> None:
    """Apply (H^H H + variance I)^-1 H^H, unbiased: MMSE, or ZF for a variance near 0.

    gains (rows, rx, tx, count); signal and noise (rows, rx, count); outputs (rows, tx, count).
    Forming H^H H squares the condition number, so the work is in double precision.
    """
    rows, receivers, streams, count = gains.shape
    size = 2 * count
    h = empty((receivers, streams, LANES), np.float64)
    matrix = empty((streams, streams, LANES), np.float64)
    matched = empty((streams, 2, LANES), np.float64)
    for row in range(rows):
        for at in range(0, size, LANES):
            for pair in range(receivers * streams):
                store(h, pair * LANES, wide(gains, row * receivers * streams + pair, at, size))
            _match(h, signal, noise, row, at, matched)
            loaded_gram(h, variance, matrix)
            invert(matrix)
            for i in range(streams):
                useful, unwanted = _unbiased(matrix, matched, i, variance)
                low = (row * streams + i) * size
                store_within(signal_out, low + at, useful, low, low + size)
                store_within(noise_out, low + at, unwanted, low, low + size)
