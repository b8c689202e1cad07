"""A response over an even grid of frequencies.

Over even steps of frequency the taps are cisoids, which `direct` sums from a centred table. Where
the gains are one polynomial in time, each block of frequencies is summed for every term, and
written for every time, before the next begins. So its arithmetic hides the wait for memory.
"""

from typing import Any

import numpy as np

from . import direct
from .arguments import (
    AnyArray,
    GridTaps,
)
from .compiler import Kernel, inlined, specialised, specialised_step
from .phasor import cosine_sine
from .simd.edges import store_within
from .simd.loads import load, prefetch, store
from .simd.scratch import empty
from .simd.shuffles import interleave
from .simd.vectors import fma, splat
from .simd.width import cisoid_lanes

_TIMES = 16  # that are summed in one pass, where each has a sum of its own


def block_of(real: Any) -> int:
    """Count the frequencies on each side of the centre that are summed together."""
    return 2 * cisoid_lanes(real)


@specialised_step
def _centre(real: Any) -> Kernel:
    """Write turns[tap], the phasor of each tap so many `halves` of a step into the grid."""

    def step(phases: AnyArray, steps: AnyArray, halves: int, turns: AnyArray) -> None:
        for tap in range(steps.size):
            phase = splat(phases[tap] + (steps[tap] >> 1) * halves, 1)
            cosine, sine = cosine_sine(phase, real)
            store(turns, 2 * tap, interleave(cosine, sine))

    return step


@inlined
def _turn_gains(gains: AnyArray, first: int, end: int, turns: AnyArray, weights: AnyArray) -> None:
    """Write the parts of gains[tap, first + k] * turns[tap] to weights[k, :, tap]."""
    for tap in range(turns.size):
        for k in range(end - first):
            weight = gains[tap, np.uintp(first + k)] * turns[tap]
            weights[k, 0, tap], weights[k, 1, tap] = weight.real, weight.imag


@specialised_step
def _write_times(real: Any) -> Kernel:
    """Evaluate one block's `terms` (any, 2, scalars) on one `side`, into a pair's rows of `out`."""
    scalars = 2 * block_of(real)

    def step(
        terms: AnyArray,
        side: int,
        arguments: AnyArray,
        mirrored: bool,
        out: AnyArray,
        pair: int,
        at: int,
    ) -> None:
        points, size = arguments.size, 2 * out.shape[2]
        for point in range((points + 1) // 2 if mirrored else points):
            u, first = splat(arguments[point], scalars), (2 * len(terms) - 4 + side) * scalars
            even, odd = load(terms, first, scalars), load(terms, first + 2 * scalars, scalars)
            while first >= 4 * scalars:
                first -= 4 * scalars
                even = fma(even, u * u, load(terms, first, scalars))
                odd = fma(odd, u * u, load(terms, first + 2 * scalars, scalars))
            low = (pair * points + point) * size
            store_within(out, low + at, fma(u, odd, even), low, low + size)
            if mirrored:
                low = ((pair + 1) * points - 1 - point) * size
                store_within(out, low + at, fma(-u, odd, even), low, low + size)

    return step


@inlined
def _fetch(
    out: AnyArray, rows: tuple[int, int, int], places: tuple[int, int], scalars: int
) -> None:
    """Ask for the two cache lines at each of two `places`, in a range of rows."""
    for row in range(rows[0], rows[1], rows[2]):
        for at in places:
            prefetch(out, 2 * row * out.shape[2] + at)
            prefetch(out, 2 * row * out.shape[2] + at + scalars // 2)


@specialised
def respond(real: Any) -> Kernel:
    """Write the response out (pairs, times, frequencies) of gains (pairs, taps, any).

    The gains are the terms of a polynomial, to be taken at the `arguments`; if those are `mirrored`
    about 0, each product serves two of them. Without arguments, they are the gains at each time.
    `table` is scratch: two values for each tap and half the frequencies, in whole blocks.
    """
    block, scalars, centre = block_of(real), 2 * block_of(real), _centre(real)
    tabulate, either_side = direct.tabulate(real, block), direct.either_side(real, block)
    write_times = _write_times(real)

    def kernel(
        gains: AnyArray,
        taps: GridTaps,
        arguments: AnyArray,
        mirrored: bool,
        table: AnyArray,
        out: AnyArray,
    ) -> None:
        (pairs, pitch, count), (_, times, width) = gains.shape, out.shape
        half, together = (width + 1) // 2, count if arguments.size else _TIMES
        half_steps, turns = empty(half + block, np.int64), empty(pitch, out.dtype)
        for point in range(half_steps.size):
            half_steps[point] = 2 * point + 1
        weights = empty((together, 2, pitch), real)
        terms = empty((together + together % 2, 2, scalars), real)
        for side in range(2):
            store(terms, terms.size - (side + 1) * scalars, splat(real(0), scalars))
        tabled, used = -1, 0
        for pair in range(pairs):
            link = (taps.first_pair + pair) // taps.pairs % len(taps.steps)
            if link != tabled:
                tabled, used = link, taps.counts[link]
                tabulate(taps.steps[link, :used], half_steps, (np.intp(0), half), table)
                centre(taps.phases[link], taps.steps[link, :used], 2 * half - 1, turns)
            for first in range(0, count, together):
                end = min(first + together, count)
                _turn_gains(gains[pair], first, end, turns[:used], weights)
                for point in range(0, half, block):
                    places = 2 * (half + point), 2 * (half - point) - scalars
                    following = places[0] + scalars + scalars // 2 - 1, places[1] - scalars
                    for k in range(end - first):
                        rows = pair * times + first + k, (pair + 1) * times, count
                        _fetch(out, rows, following, scalars)
                        parts = 2 * k * pitch, (2 * k + 1) * pitch
                        after, before = either_side(weights, parts, table, point, used)
                        if arguments.size:
                            store(terms, 2 * k * scalars, after)
                            store(terms, (2 * k + 1) * scalars, before)
                        else:
                            low = 2 * rows[0] * width
                            store_within(out, low + places[0], after, low, low + 2 * width)
                            store_within(out, low + places[1], before, low, low + 2 * width)
                    for side in range(2 if arguments.size else 0):
                        write_times(terms, side, arguments, mirrored, out, pair, places[side])

    return kernel
