"""Lay cisoids out for the kernels that sum them."""

import math
from typing import Any

import numpy as np

from .arguments import (
    AnyArray,
    DistinctRows,
    Emphasis,
    TablePlace,
    TableRoom,
)
from .compiler import Kernel, inlined, specialised, specialised_step
from .simd.edges import load_within, store_within
from .simd.loads import gather_pairs, load, store
from .simd.scratch import empty
from .simd.shuffles import deinterleave
from .simd.vectors import convert, fma, splat, to_phase
from .simd.width import CISOID_LANES

# Of sin(x) / x in x^2, highest power first. A little past pi / 2 it is still within 3e-15.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(10)))


@inlined
def _vector_at(n: int, count: int) -> int:
    """Move a last vector back to overlap the one before, since a part of a vector is slow."""
    return count - CISOID_LANES if n + CISOID_LANES > count >= CISOID_LANES else n


@inlined
def _copy_frequencies(
    cycles: AnyArray,
    scale: float,
    powers: AnyArray,
    steps: AnyArray,
    target: int,
    emphasis: AnyArray,
) -> None:
    """Write one row's steps, and the polynomial `powers` in (scale * frequency)^2 as `emphasis`."""
    count = cycles.size
    for vector in range(0, count, CISOID_LANES):
        n = _vector_at(vector, count)
        values = load_within(cycles, n, CISOID_LANES, 0, count)
        store_within(steps, target + n, to_phase(values), 0, target + count)
        if powers.size:
            x, factor = values * splat(scale, CISOID_LANES), splat(powers[0], CISOID_LANES)
            for index in range(1, powers.size):
                factor = factor * (x * x) + splat(powers[index], CISOID_LANES)
            store(emphasis, n, factor)


@specialised_step
def _copy_weights(real: Any) -> Kernel:
    """Write one row's weights as parts, times any `emphasis`."""
    pairs = 2 * CISOID_LANES

    def step(weights: AnyArray, emphasis: AnyArray, packed: AnyArray, target: int) -> None:
        count, columns = weights.size, packed.shape[3]
        for vector in range(0, count, CISOID_LANES):
            n = _vector_at(vector, count)
            a, b = deinterleave(load_within(weights, 2 * n, pairs, 0, 2 * count))
            if emphasis.size:
                a, b = a * load(emphasis, n, CISOID_LANES), b * load(emphasis, n, CISOID_LANES)
            store_within(packed, target + n, convert(a, real), 0, target + count)
            store_within(
                packed, target + columns + n, convert(b, real), 0, target + columns + count
            )

    return step


@inlined
def _source_row(strides: tuple[int, ...], index: tuple[int, int, int, int]) -> int:
    trial, line, rx, tx = index
    return trial * strides[0] + line * strides[1] + rx * strides[2] + tx * strides[3]


@specialised
def pack(real: Any) -> Kernel:
    """Copy the `given` weights and frequencies of a group of taps to their place in a table."""
    copy_weights = _copy_weights(real)

    def kernel(
        given: tuple[DistinctRows, DistinctRows],
        place: TablePlace,
        scaling: Emphasis,
        room: TableRoom,
    ) -> None:
        (weights, weight_strides), (frequencies, frequency_strides) = given
        (group, links, receivers, transmitters, first_tap, column), (scale, powers) = place, scaling
        packed, steps, step_rows, first_pair, sharing = room
        _, taps, _, columns = packed.shape
        emphasis = empty((group, weights.shape[1] + CISOID_LANES if powers.size else 0), np.float64)
        for pair in range(len(packed)):
            rest, tx = divmod(first_pair + pair, transmitters)
            rest, rx = divmod(rest, receivers)
            trial, link = divmod(rest, links)
            shared = (first_pair + pair) // sharing - first_pair // sharing
            fresh = pair == 0 or (first_pair + pair) % sharing == 0
            for tap in range(first_tap, first_tap + group):
                index = trial, (tap - first_tap) * links + link, rx, tx
                own = emphasis[tap - first_tap]
                step_rows[pair, tap] = step_row = shared * taps + tap
                if fresh:
                    cycles = frequencies[_source_row(frequency_strides, index)]
                    _copy_frequencies(
                        cycles, scale, powers, steps, step_row * columns + column, own
                    )
                first = weights[_source_row(weight_strides, index)]
                copy_weights(first, own, packed, 2 * (pair * taps + tap) * columns + column)

    return kernel


@inlined
def _isotropic_steps(places: Any, count: int, doppler: float) -> Any:
    """Return the steps of doppler * cos(2 pi places / count - pi), for places of 0 to `count`."""
    x = splat(np.pi / 2, CISOID_LANES) - abs(
        fma(places, splat(2 * np.pi / count, CISOID_LANES), splat(-np.pi, CISOID_LANES))
    )
    value = splat(_SINE[0], CISOID_LANES)
    for index in range(1, len(_SINE)):
        value = fma(value, x * x, splat(_SINE[index], CISOID_LANES))
    return to_phase(value * (x * splat(doppler, CISOID_LANES)))


@inlined
def _copy_strata(
    offsets: AnyArray, doppler: float, places: AnyArray, steps: AnyArray, target: int
) -> None:
    """Write one row's steps from its offsets (half, inner, outer). `places` holds 0, 1, 2, ..."""
    count, half, inner, outer = places.size, offsets[0], offsets[1], offsets[2]
    end = int(half * count)
    places[end] = end + outer - inner
    for vector in range(0, count, CISOID_LANES):
        n = _vector_at(vector, count)
        own = load(places, n, CISOID_LANES) + splat(half + inner, CISOID_LANES)
        store(steps, target + n, _isotropic_steps(own, count, doppler))
    places[end] = end


@specialised_step
def _look_up(real: Any) -> Kernel:
    """Write one row's weights circle[levels] * amplitude as parts, times any `emphasis`."""

    def step(
        circle: AnyArray,
        levels: AnyArray,
        amplitude: float,
        emphasis: AnyArray,
        packed: AnyArray,
        target: int,
    ) -> None:
        count, columns = levels.size, packed.shape[3]
        for vector in range(0, count, CISOID_LANES):
            n = _vector_at(vector, count)
            a, b = deinterleave(gather_pairs(circle, load(levels, n, CISOID_LANES)))
            a, b = a * splat(amplitude, CISOID_LANES), b * splat(amplitude, CISOID_LANES)
            if emphasis.size:
                a, b = a * load(emphasis, n, CISOID_LANES), b * load(emphasis, n, CISOID_LANES)
            store(packed, target + n, convert(a, real))
            store(packed, target + columns + n, convert(b, real))

    return step


@specialised
def pack_strata(real: Any) -> Kernel:
    """Do `pack` for `weights` (circle, levels, amplitudes), and clear the rest of their rows.

    A weight is circle[level] * amplitude.
    levels is (trial * group * link * rx * tx, N), with N of 8 or more; amplitudes (group * link,).
    If `doppler` is negative, `shifts` are the frequencies of each row. Otherwise they are the three
    offsets of its strata of isotropic angles, and `doppler` is the highest frequency.
    """
    look_up = _look_up(real)

    def kernel(
        weights: tuple[AnyArray, AnyArray, AnyArray],
        shifts: AnyArray,
        doppler: float,
        place: TablePlace,
        scaling: Emphasis,
        room: TableRoom,
    ) -> None:
        (circle, levels, amplitudes), (scale, powers) = weights, scaling
        (group, links, receivers, transmitters, first_tap, _), count = place, levels.shape[1]
        packed, steps, step_rows, first_pair, _ = room
        _, taps, _, columns = packed.shape
        emphasis = empty(count + CISOID_LANES if powers.size else 0, np.float64)
        places = empty(count, np.float64)
        for n in range(count):
            places[n] = n
        for pair in range(len(packed)):
            rest, antennas = divmod(first_pair + pair, receivers * transmitters)
            trial, link = divmod(rest, links)
            for tap in range(group):
                line = tap * links + link
                source = (trial * group * links + line) * receivers * transmitters + antennas
                step_rows[pair, first_tap + tap] = row = pair * taps + first_tap + tap
                for n in range(count // CISOID_LANES * CISOID_LANES, columns, CISOID_LANES):
                    store(steps, row * columns + n, splat(np.int64(0), CISOID_LANES))
                    store(packed, 2 * row * columns + n, splat(real(0), CISOID_LANES))
                    store(packed, (2 * row + 1) * columns + n, splat(real(0), CISOID_LANES))
                if doppler < 0:
                    _copy_frequencies(shifts[source], scale, powers, steps, row * columns, emphasis)
                else:
                    _copy_strata(shifts[source], doppler, places, steps, row * columns)
                look_up(
                    circle, levels[source], amplitudes[line], emphasis, packed, 2 * row * columns
                )

    return kernel
