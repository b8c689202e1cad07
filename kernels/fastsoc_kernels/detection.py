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
from .simd.loads import load, load_within, store, store_within
from .simd.shuffles import add_turned, imaginary_parts, real_parts, subtract_turned
from .simd.vectors import convert, fma, splat

_LANES = 8
_BLOCK = 32  # for the kernels that do little between their checks of bounds


@inlined
def _times(first: Any, second: Any) -> Any:
    return add_turned(real_parts(first) * second, imaginary_parts(first) * second)


@inlined
def _conjugate_times(first: Any, second: Any) -> Any:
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
                    value = value + _times(gain, load_within(symbols, x + at, _BLOCK, x, x + size))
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
                useful = useful + _conjugate_times(gain, received)
                received = load_within(noise, low + at, _BLOCK, low, low + size)
                unwanted = unwanted + _conjugate_times(gain, received)
                squares = fma(gain, gain, squares)
            scale = splat(np.float32(1), _BLOCK) / (real_parts(squares) + imaginary_parts(squares))
            low = row * size
            store_within(signal_out, low + at, useful * scale, low, low + size)
            store_within(noise_out, low + at, unwanted * scale, low, low + size)


@inlined
def _wide(array: AnyArray, line: int, at: int, size: int) -> Any:
    low = line * size
    return convert(load_within(array, low + at, _LANES, low, low + size), np.float64)


@inlined
def _invert(matrix: AnyArray) -> None:
    """Invert positive definite matrices (n, n, lanes) in place, by Gauss-Jordan elimination."""
    n, zero = len(matrix), splat(0.0, _LANES)
    for k in range(n):
        pivot = load(matrix, (k * n + k) * _LANES, _LANES)
        inverse = splat(1.0, _LANES) / real_parts(pivot)
        store(matrix, (k * n + k) * _LANES, pivot * inverse)  # 1, as the pivot is real
        for j in range(k * n * _LANES, (k + 1) * n * _LANES, _LANES):
            store(matrix, j, load(matrix, j, _LANES) * inverse)
        for i in range(n):
            if i != k:
                factor = load(matrix, (i * n + k) * _LANES, _LANES)
                store(matrix, (i * n + k) * _LANES, zero)
                for j in range(n):
                    change = _times(factor, load(matrix, (k * n + j) * _LANES, _LANES))
                    at = (i * n + j) * _LANES
                    store(matrix, at, load(matrix, at, _LANES) - change)


@inlined
def _loaded_gram(h: AnyArray, variance: float, matrix: AnyArray) -> None:
    """Write H^H H + variance I, for h (rx, tx, lanes)."""
    receivers, streams, _ = h.shape
    for i in range(streams):
        for j in range(streams):
            entry = splat(0.0, _LANES)
            for rx in range(0, receivers * streams, streams):
                first = load(h, (rx + i) * _LANES, _LANES)
                entry = entry + _conjugate_times(first, load(h, (rx + j) * _LANES, _LANES))
            store(matrix, (i * streams + j) * _LANES, entry)
        for lane in range(0, _LANES, 2):
            matrix[i, i, lane] += variance


@inlined
def _match(
    h: AnyArray, signal: AnyArray, noise: AnyArray, row: int, at: int, matched: AnyArray
) -> None:
    """Write H^H signal and H^H noise to matched (tx, 2, lanes)."""
    (receivers, streams, _), size = h.shape, 2 * signal.shape[2]
    for i in range(streams):
        useful = unwanted = splat(0.0, _LANES)
        for rx in range(receivers):
            gain, line = load(h, (rx * streams + i) * _LANES, _LANES), row * receivers + rx
            useful = useful + _conjugate_times(gain, _wide(signal, line, at, size))
            unwanted = unwanted + _conjugate_times(gain, _wide(noise, line, at, size))
        store(matched, 2 * i * _LANES, useful)
        store(matched, (2 * i + 1) * _LANES, unwanted)


@inlined
def _unbiased(inverse: AnyArray, matched: AnyArray, i: int, variance: float) -> Any:
    """Return stream i of inverse * matched, for the signal and the noise, at a gain of 1."""
    streams = len(inverse)
    useful = unwanted = splat(0.0, _LANES)
    for j in range(streams):
        entry = load(inverse, (i * streams + j) * _LANES, _LANES)
        useful = useful + _times(entry, load(matched, 2 * j * _LANES, _LANES))
        unwanted = unwanted + _times(entry, load(matched, (2 * j + 1) * _LANES, _LANES))
    diagonal = real_parts(load(inverse, (i * streams + i) * _LANES, _LANES))
    bias = splat(1.0, _LANES) - splat(variance, _LANES) * diagonal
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
    h = np.empty((receivers, streams, _LANES))
    matrix = np.empty((streams, streams, _LANES))
    matched = np.empty((streams, 2, _LANES))
    for row in range(rows):
        for at in range(0, size, _LANES):
            for pair in range(receivers * streams):
                store(h, pair * _LANES, _wide(gains, row * receivers * streams + pair, at, size))
            _match(h, signal, noise, row, at, matched)
            _loaded_gram(h, variance, matrix)
            _invert(matrix)
            for i in range(streams):
                useful, unwanted = _unbiased(matrix, matched, i, variance)
                low = (row * streams + i) * size
                store_within(signal_out, low + at, useful, low, low + size)
                store_within(noise_out, low + at, unwanted, low, low + size)
