"""From a receiver's Gaussian output to the mean number of wrong bits: sums of Q functions."""

import math
from typing import Any

import numpy as np

from .arguments import AnyArray
from .compiler import compiled, inlined
from .error_arguments import REACH, Constellation, Estimates
from .simd.edges import load_within
from .simd.functions import all_above, count_ones, gaussian_tail, sign, square_root
from .simd.loads import load, load_pair, store
from .simd.scratch import empty
from .simd.shuffles import add_turned, deinterleave, swap_parts
from .simd.vectors import clamp, convert, fma, splat, total
from .simd.width import time_lanes

_LANES = 2 * time_lanes(np.float32)
_PAIRS = 2 * _LANES


@inlined
def _each(value: float) -> Any:
    return splat(np.float32(value), _LANES)


@inlined
def _gray(level: Any) -> Any:
    index = convert(level, np.int32)
    return index ^ (index >> splat(np.int32(1), _LANES))


@inlined
def _on_axes(mean: Any, sharpness: Any, sent: Any, constellation: Constellation) -> Any:
    """Return each axis's wrong bits. `sharpness` is one over its noise's deviation.

    Going outwards from the level sent, each threshold changes the count of wrong bits by one.
    """
    levels, half_distance = constellation.levels, constellation.half_distance
    zero, highest = _each(0), load_pair(constellation.highest, 0, _LANES)
    level = fma(sent, _each(0.5 / half_distance), _each(levels / 2))  # plus a half
    offset, errors = mean - sent, zero
    for direction in range(-1, 2, 2):
        before = zero
        for step in range(1, levels):
            z = (_each((2 * step - 1) * half_distance) - _each(direction) * offset) * sharpness
            if all_above(z, _each(REACH)):
                break
            reached = clamp(level + _each(direction * step), zero, highest)
            wrong = count_ones(_gray(reached) ^ _gray(clamp(level, zero, highest)))
            errors, before = fma(wrong - before, gaussian_tail(z), errors), wrong
    return errors


@inlined
def _on_octants(mean: Any, sharpness: Any, sent: Any) -> Any:
    """Do the same for 8-PSK.

    Two bits are the axes' signs. The third is wrong if just one diagonal is crossed, and the
    noises across the two diagonals are independent.
    """
    signs = gaussian_tail(mean * sign(sent) * sharpness)
    turned = add_turned(mean, mean) * _each(math.sqrt(0.5))
    diagonals = gaussian_tail(turned * sign(add_turned(sent, sent)) * sharpness)
    return fma(diagonals, _each(1) - swap_parts(diagonals), signs)


@compiled
def expect(
    estimates: Estimates,
    sent: AnyArray,
    constellation: Constellation,
    deviation: float,
    ends: AnyArray,
    errors: AnyArray,
) -> None:
    """Write errors (lines, parts), for the parts of each line that stop at `ends`.

    Symbols are added one by one, so leaving out those with no errors changes no bit of a sum.
    """
    lines, count = sent.shape
    zero, huge, scale = _each(0), _each(1e18), _each(math.sqrt(2) / deviation)
    each = empty(_LANES // 2, np.float32)
    for line in range(lines):
        low = 2 * line * count
        for part in range(ends.size):
            high, so_far = 2 * (line * count + ends[part]), 0.0
            for at in range(low, high, _LANES):
                # Where there is no channel at all, NaN becomes an output of pure noise.
                mean = clamp(load_within(estimates.means, at, _LANES, low, high), -huge, huge)
                amplitude = load_within(estimates.amplitudes, at, _LANES, low, high)
                sharpness = clamp(amplitude * scale, zero, huge)
                symbols = load_within(sent, at, _LANES, low, high)
                if constellation.levels:
                    wrong = _on_axes(mean, sharpness, symbols, constellation)
                else:
                    wrong = _on_octants(mean, sharpness, symbols)
                if not all_above(_each(1e-30), wrong):
                    real, imaginary = deinterleave(clamp(wrong, zero, huge))
                    store(each, 0, real + imaginary)
                    for lane in range(min(_LANES, high - at) // 2):
                        so_far += each[np.uintp(lane)]
            errors[line, part], low = so_far, high


@compiled
def expect_combined(gains: AnyArray, weights: AnyArray, scales: AnyArray, errors: AnyArray) -> None:
    """Write errors (rows, scales): the sum over instants and k of weights[k] Q((2k + 1) z).

    z is a scale times the norm over the branches of gains (rows, branches, n).
    """
    rows, branches, count = gains.shape
    norms = empty(count + _LANES, np.float32)
    for row in range(rows):
        for at in range(0, count, _LANES):
            squares = splat(np.float32(0), _PAIRS)
            for low in range(
                2 * row * branches * count, 2 * (row + 1) * branches * count, 2 * count
            ):
                gain = load_within(gains, low + 2 * at, _PAIRS, low, low + 2 * count)
                squares = fma(gain, gain, squares)
            real, imaginary = deinterleave(squares)
            store(norms, at, square_root(real + imaginary))
        store(norms, count, _each(np.inf))  # the lanes past the end make no errors
        for point in range(scales.size):
            sums = splat(0.0, _LANES)
            for at in range(0, count, _LANES):
                for k in range(weights.size):
                    z = load(norms, at, _LANES) * _each((2 * k + 1) * scales[point])
                    if all_above(z, _each(REACH)):
                        break
                    sums = sums + convert(gaussian_tail(z) * _each(weights[k]), np.float64)
            errors[row, point] = total(sums)
