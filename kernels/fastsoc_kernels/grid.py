"""A response over an even grid of frequencies, at times over which it is one polynomial.

Over even steps of frequency the taps are cisoids, which `direct` sums from a centred table. Each
block of frequencies is summed for every term, and written for every time, before the next begins.
So its arithmetic hides the wait for the next block's memory.
"""

from typing import Any

import numpy as np

from . import direct
from .compiler import AnyArray, Kernel, inlined, lanes_of, specialised, specialised_step
from .simd.loads import load, prefetch, store, store_within
from .simd.vectors import fma, splat


@specialised
def tabulate(real: Any) -> Kernel:
    """Fill table (distances, taps, 2) for `steps`, the taps' turns in 2^-64 cycles a subcarrier."""
    fill = direct.tabulate(real)

    def kernel(steps: AnyArray, table: AnyArray) -> None:
        half_steps = np.empty(len(table), np.int64)
        for point in range(len(table)):
            half_steps[point] = 2 * point + 1
        fill(steps, half_steps, (np.intp(0), len(table)), table)

    return kernel


@specialised_step
def _write_times(real: Any) -> Kernel:
    """Evaluate one block's `terms` (any, 2, scalars) on one `side`, into a pair's rows of `out`."""
    scalars = 4 * lanes_of(real)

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
    """Write out[pair, i] = sum over k of arguments[i]^k times the response of the pair's term k.

    weights (pairs, terms, 2, taps) hold the parts of each tap at the middle of the grid, which lies
    before subcarrier (width + 1) // 2. If the arguments are `mirrored` about 0, each product serves
    two of them.
    """
    block, scalars = 2 * lanes_of(real), 4 * lanes_of(real)
    either_side, write_times = direct.either_side(real), _write_times(real)

    def kernel(
        weights: AnyArray, table: AnyArray, arguments: AnyArray, mirrored: bool, out: AnyArray
    ) -> None:
        (pairs, count, _, taps), half = weights.shape, (out.shape[2] + 1) // 2
        terms, points = np.zeros((count + count % 2, 2, scalars), real), arguments.size
        for pair in range(pairs):
            for point in range(0, half, block):
                places = 2 * (half + point), 2 * (half - point) - scalars
                following = places[0] + scalars + scalars // 2 - 1, places[1] - scalars
                for term in range(count):
                    rows = pair * points + term, (pair + 1) * points, count
                    _fetch(out, rows, following, scalars)
                    first = 2 * (pair * count + term) * taps
                    after, before = either_side(weights, (first, first + taps), table, point, taps)
                    store(terms, 2 * term * scalars, after)
                    store(terms, (2 * term + 1) * scalars, before)
                for side in range(2):
                    write_times(terms, side, arguments, mirrored, out, pair, places[side])

    return kernel
