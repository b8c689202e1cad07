"""Fast Doppler: a product of tile phasors with a table of cosines and sines.

The table is centred on the tile, so each product serves a sample on either side.
"""

from typing import Any

import numpy as np

from .compiler import Array, Kernel, lanes_of, specialised
from .memory import load, load_within, store, store_within
from .phasor import cosine_sine
from .shuffles import interleave, reverse_pairs
from .vector import fma, splat

# Cisoids in one pass: their table stays in the first cache, and short sums round less.
_PASS = 64
# Points in one span: they stay in the second cache from pass to pass.
_SPAN = 16384


@specialised
def sum_cisoids(real: Any) -> Kernel:
    """Write the sum at the samples origin + stride * m, for `count` points from m = first.

    weights, steps and step_rows are as in `polynomial.expand`. `tile` is a power of two from
    32 to 1024. out (rows, any) is written from `column`.
    """
    lanes = lanes_of(real)
    block, pairs = 2 * lanes, 4 * lanes

    def kernel(
        weights: Array,
        steps: Array,
        step_rows: Array,
        origin: int,
        stride: int,
        tile: int,
        first: int,
        count: int,
        out: Array,
        column: int,
    ) -> None:
        cisoids = weights.shape[2]
        table = np.empty(tile * _PASS, real)
        phasors = np.empty(2 * _PASS, real)
        to_centre = np.empty(_PASS, np.int64)
        half_steps = np.empty(tile // 2, np.int64)
        for point in range(tile // 2):
            half_steps[point] = (2 * point + 1) * stride
        # A short request needs only some distances from the centre.
        near, far = tile // 2, 0
        for point in range(first, first + min(count, tile)):
            distance = abs(2 * (point & (tile - 1)) + 1 - tile) // 2
            near, far = min(near, distance // block * block), max(far, distance + 1)
        zero = splat(real(0), block)
        tabled = -1
        for row in range(weights.shape[0]):
            step_row = step_rows[row]
            low = 2 * (row * out.shape[1] + column)
            high = low + 2 * count
            for span in range(first // tile * tile, first + count, _SPAN):
                for head in range(0, cisoids, _PASS):
                    size = min(_PASS, cisoids - head)
                    if tabled != step_row * cisoids + head:
                        tabled = step_row * cisoids + head
                        for n in range(size):
                            half_step = steps[step_row, head + n] >> 1
                            to_centre[n] = half_step * stride * (tile - 1)
                            for point in range(near, far, block):
                                phase = splat(half_step, block) * load(half_steps, point, block)
                                cosines, sines = cosine_sine(phase, real)
                                store(table, 2 * (point * size + n * block), cosines)
                                store(table, 2 * (point * size + n * block) + block, sines)
                    for start in range(span, min(span + _SPAN, first + count), tile):
                        sample = splat(origin + stride * start, lanes)
                        for n in range(0, size, lanes):
                            turn = load(steps, tabled + n, lanes) * sample
                            cosine, sine = cosine_sine(turn + load(to_centre, n, lanes), real)
                            a = load(weights, 2 * row * cisoids + head + n, lanes)
                            b = load(weights, (2 * row + 1) * cisoids + head + n, lanes)
                            store(phasors, n, a * cosine - b * sine)
                            store(phasors, _PASS + n, fma(a, sine, b * cosine))
                        centre = low + 2 * (start - first) + tile
                        for point in range(near, far, block):
                            a_cosine = a_sine = b_cosine = b_sine = zero
                            for n in range(size):
                                cosines = load(table, 2 * (point * size + n * block), block)
                                sines = load(table, 2 * (point * size + n * block) + block, block)
                                wide_a = splat(phasors[np.uintp(n)], block)
                                wide_b = splat(phasors[np.uintp(_PASS + n)], block)
                                a_cosine = fma(wide_a, cosines, a_cosine)
                                a_sine = fma(wide_a, sines, a_sine)
                                b_cosine = fma(wide_b, cosines, b_cosine)
                                b_sine = fma(wide_b, sines, b_sine)
                            after = interleave(a_cosine - b_sine, b_cosine + a_sine)
                            before = reverse_pairs(interleave(a_cosine + b_sine, b_cosine - a_sine))
                            right, left = centre + 2 * point, centre - 2 * point - pairs
                            if head > 0:
                                after = after + load_within(out, right, pairs, low, high)
                                before = before + load_within(out, left, pairs, low, high)
                            store_within(out, right, after, low, high)
                            store_within(out, left, before, low, high)

    return kernel
