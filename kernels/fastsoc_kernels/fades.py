"""Find the instants at which a channel is weak enough to cause an error, and collect them."""

import numpy as np

from .arguments import AnyArray
from .compiler import compiled, inlined
from .error_arguments import Selection
from .simd.edges import load_within
from .simd.functions import all_above
from .simd.loads import load, store
from .simd.shuffles import deinterleave
from .simd.vectors import clamp, fma, splat
from .simd.width import time_lanes

_LANES = 2 * time_lanes(np.float32)
_PAIR = 2 * _LANES  # the real parts, and then the imaginary parts
_ROUNDING = 4e-6  # of a diagonal entry; it covers what single precision loses in a pivot


@inlined
def _parts(array: AnyArray, entry: int) -> tuple:
    return load(array, entry * _PAIR, _LANES), load(array, entry * _PAIR + _LANES, _LANES)


@inlined
def _least_pivot(h: AnyArray, bound: float, factor: AnyArray) -> object:
    """Factor H^H H - bound I by Cholesky's method, for h (rx, tx, 2, lanes).

    All pivots are positive just where the least eigenvalue exceeds the bound.
    """
    receivers, streams = h.shape[:2]
    zero, least = splat(np.float32(0), _LANES), splat(np.float32(1), _LANES)
    for i in range(streams):
        for j in range(i + 1):
            real = imaginary = zero
            for rx in range(0, receivers * streams, streams):
                (a, b), (c, d) = _parts(h, rx + i), _parts(h, rx + j)
                real, imaginary = real + fma(a, c, b * d), imaginary + fma(a, d, -(b * c))
            if i == j:
                kept = splat(np.float32(1 - _ROUNDING * streams), _LANES)
                real = fma(real, kept, splat(np.float32(-bound), _LANES))
            for k in range(j):
                (a, b), (c, d) = _parts(factor, i * streams + k), _parts(factor, j * streams + k)
                inverse = load(factor, (k * streams + k) * _PAIR, _LANES)
                real = fma(fma(a, c, b * d), -inverse, real)
                imaginary = fma(fma(b, c, -(a * d)), -inverse, imaginary)
            if i == j:
                least = clamp(real, zero, least)
                real = splat(np.float32(1), _LANES) / real
            store(factor, (i * streams + j) * _PAIR, real)
            store(factor, (i * streams + j) * _PAIR + _LANES, imaginary)
    return least


@compiled
def find_fades(gains: AnyArray, bound: float, fades: Selection) -> None:
    """Select where H^H H may have an eigenvalue below `bound`, for gains (rows, rx, tx, n)."""
    rows, receivers, streams, count = gains.shape
    pairs, found, zero = receivers * streams, 0, splat(np.float32(0), _LANES)
    h = np.empty((receivers, streams, _PAIR), np.float32)
    factor = np.empty((streams, streams, _PAIR), np.float32)
    pivots = np.empty(_LANES, np.float32)
    for row in range(rows):
        for at in range(0, count, _LANES):
            least = splat(np.float32(-bound), _LANES)
            for pair in range(pairs):
                low = 2 * (row * pairs + pair) * count
                a, b = deinterleave(load_within(gains, low + 2 * at, _PAIR, low, low + 2 * count))
                if streams == 1:
                    least = least + fma(a, a, b * b)
                else:
                    store(h, pair * _PAIR, a)
                    store(h, pair * _PAIR + _LANES, b)
            if streams > 1:
                least = _least_pivot(h, bound, factor)
            if not all_above(least, zero):
                store(pivots, 0, least)
                for lane in range(min(_LANES, count - at)):
                    fades.instants[np.uintp(found)] = at + lane
                    found += pivots[np.uintp(lane)] <= 0
        fades.ends[row] = found


@compiled
def collect(values: AnyArray, fades: Selection, out: AnyArray) -> None:
    """Copy the selected instants of values (rows, lines, n) to out (lines, selected)."""
    first = 0
    for row in range(len(values)):
        for line in range(len(out)):
            for index in range(first, fades.ends[row]):
                out[line, np.uintp(index)] = values[row, line, fades.instants[np.uintp(index)]]
        first = fades.ends[row]
