"""The mean and the spread of what the linear receivers of `detection` put out."""

import numpy as np

from .arguments import AnyArray
from .compiler import compiled
from .detection import LANES as _WIDE
from .detection import conjugate_times, invert, loaded_gram, times, wide
from .error_arguments import Estimates
from .simd.edges import load_within, store_within
from .simd.functions import square_root
from .simd.loads import load, store
from .simd.scratch import empty
from .simd.shuffles import real_parts, swap_parts
from .simd.vectors import convert, fma, splat
from .simd.width import time_lanes

LANES = 2 * time_lanes(np.float32)


@compiled
def combine(gains: AnyArray, signal: AnyArray, out: Estimates) -> None:
    """Combine at maximal ratio: gains are (rows, branches, 1, n), signal (rows, branches, n)."""
    rows, branches, count = signal.shape
    size = 2 * count
    for row in range(rows):
        for at in range(0, size, LANES):
            useful, squares = splat(np.float32(0), LANES), splat(np.float32(1e-37), LANES)
            for low in range(row * branches * size, (row + 1) * branches * size, size):
                gain = load_within(gains, low + at, LANES, low, low + size)
                received = load_within(signal, low + at, LANES, low, low + size)
                useful = useful + conjugate_times(gain, received)
                squares = fma(gain, gain, squares)
            power, low = squares + swap_parts(squares), row * size
            store_within(out.means, low + at, useful / power, low, low + size)
            store_within(out.amplitudes, low + at, square_root(power), low, low + size)


@compiled
def separate(gains: AnyArray, signal: AnyArray, variance: float, out: Estimates) -> None:
    """Apply (H^H H + variance I)^-1 H^H, unbiased; `out` has a line for each row and stream."""
    rows, receivers, streams, count = gains.shape
    size, zero, one = 2 * count, splat(0.0, _WIDE), splat(1.0, _WIDE)
    h = empty((receivers, streams, _WIDE), np.float64)
    inverse = empty((streams, streams, _WIDE), np.float64)
    for row in range(rows):
        for at in range(0, size, _WIDE):
            for pair in range(receivers * streams):
                store(h, pair * _WIDE, wide(gains, row * receivers * streams + pair, at, size))
            loaded_gram(h, variance, inverse)
            invert(inverse)
            for i in range(streams):
                useful = squares = zero
                for rx in range(receivers):
                    weight = zero
                    for j in range(streams):
                        entry = load(inverse, (i * streams + j) * _WIDE, _WIDE)
                        gain = load(h, (rx * streams + j) * _WIDE, _WIDE)
                        weight = weight + conjugate_times(gain, entry)
                    useful = useful + times(weight, wide(signal, row * receivers + rx, at, size))
                    squares = fma(weight, weight, squares)
                diagonal = real_parts(load(inverse, (i * streams + i) * _WIDE, _WIDE))
                scale = one / (one - splat(variance, _WIDE) * diagonal)
                low = (row * streams + i) * size
                noise = convert((squares + swap_parts(squares)) * scale * scale, np.float32)
                amplitude = splat(np.float32(1), _WIDE) / square_root(noise)
                store_within(
                    out.means, low + at, convert(useful * scale, np.float32), low, low + size
                )
                store_within(out.amplitudes, low + at, amplitude, low, low + size)
