"""Fast Doppler: a product of tile phasors with a table of cosines and sines.

The table is centred on the tile, so each product serves a sample on either side.
"""

from typing import Any

import numpy as np

from .arguments import (
    SILENT,
    AnyArray,
    CisoidTable,
    Points,
    Target,
)
from .compiler import Kernel, inlined, specialised, specialised_step
from .phasor import clear, cosine_sine, find_turns, next_row, sharing_period, turn_weights
from .simd.edges import load_within, store_within
from .simd.loads import load, load_spread, store
from .simd.scratch import empty
from .simd.shuffles import interleave, reverse_pairs
from .simd.vectors import fma, splat

# Cisoids in one pass: their table stays in the first cache, and short sums round less.
_PASS = 64
# Points in one span: they stay in the second cache from pass to pass.
_SPAN = 16384


@inlined
def _distances(first: int, count: int, tile: int, block: int) -> tuple[int, int]:
    """Find the range of distances from a tile's centre that a request needs; a short one, few."""
    near, far = tile // 2, 0
    for point in range(first, first + min(count, tile)):
        distance = abs(2 * (point & (tile - 1)) + 1 - tile) // 2
        near, far = min(near, distance // block * block), max(far, distance + 1)
    return near, far


@specialised_step
def tabulate(real: Any, block: int) -> Kernel:
    """Fill the table, which lies as (block of distances, cisoid, cosine or sine, distance)."""

    def step(
        steps: AnyArray, half_steps: AnyArray, distances: tuple[int, int], table: AnyArray
    ) -> None:
        for n in range(steps.size):
            for point in range(distances[0], distances[1], block):
                phase = splat(steps[n] >> 1, block) * load(half_steps, point, block)
                cosines, sines = cosine_sine(phase, real)
                store(table, 2 * (point * steps.size + n * block), cosines)
                store(table, 2 * (point * steps.size + n * block) + block, sines)

    return step


@specialised_step
def either_side(real: Any, block: int) -> Kernel:
    """Return sum_n (a + jb) (cosine +- j sine), for a block of points after and before a centre.

    `parts` says where the a and the b begin in `phasors`.
    """

    def step(
        phasors: AnyArray, parts: tuple[int, int], table: AnyArray, point: int, size: int
    ) -> Any:
        a_cosine = a_sine = b_cosine = b_sine = splat(real(0), block)
        for n in range(size):
            cosines = load(table, 2 * (point * size + n * block), block)
            sines = load(table, 2 * (point * size + n * block) + block, block)
            a = load_spread(phasors, parts[0] + n, block)
            b = load_spread(phasors, parts[1] + n, block)
            a_cosine, a_sine = fma(a, cosines, a_cosine), fma(a, sines, a_sine)
            b_cosine, b_sine = fma(b, cosines, b_cosine), fma(b, sines, b_sine)
        after = interleave(a_cosine - b_sine, b_cosine + a_sine)
        return after, reverse_pairs(interleave(a_cosine + b_sine, b_cosine - a_sine))

    return step


@specialised
def sum_cisoids(real: Any, lanes: int) -> Kernel:
    """Write each row's sum at some points, whose tile is from 64 to 1,024."""
    block, pairs = 2 * lanes, 4 * lanes
    fill_table, sum_block = tabulate(real, block), either_side(real, block)
    find, turn = find_turns(real), turn_weights(real)

    def kernel(rows: CisoidTable, points: Points, target: Target) -> None:
        (weights, steps, step_rows), (origin, stride, tile, first) = rows, points
        out, column, count = target.out, target.column, target.samples
        cisoids = weights.shape[2]
        table, phasors = empty(tile * _PASS, real), empty((2, _PASS), real)
        to_centre, half_steps = empty(_PASS, np.int64), empty(tile // 2, np.int64)
        for point in range(tile // 2):
            half_steps[point] = (2 * point + 1) * stride
        near, far = _distances(first, count, tile, block)
        # Rows that share their frequencies share the table, and the turns of a span's tiles.
        turns = empty((min(count, _SPAN) // tile + 2, 2, _PASS), real)
        tabled, turned, parts = -1, first - tile, (np.intp(0), np.intp(_PASS))
        row, period = np.intp(0), sharing_period(step_rows)
        for _ in range(len(weights)):
            if step_rows[row] == SILENT:
                clear(out, row, column, count)
                row = next_row(row, period, len(weights))
                continue
            low = 2 * (row * out.shape[1] + column)
            high = low + 2 * count
            for span in range(first // tile * tile, first + count, _SPAN):
                for head in range(0, cisoids, _PASS):
                    own = steps[step_rows[row], head : head + _PASS]
                    if tabled != step_rows[row] * cisoids + head:
                        tabled, turned = step_rows[row] * cisoids + head, first - tile
                        fill_table(own, half_steps, (near, far), table)
                        for n in range(own.size):
                            to_centre[n] = (own[n] >> 1) * stride * (tile - 1)
                    fresh, turned = turned != span, span
                    for index, start in enumerate(
                        range(span, min(span + _SPAN, first + count), tile)
                    ):
                        if fresh:
                            find(own, origin + stride * start, to_centre, turns[index])
                        turn(weights, row, head, own.size, turns[index], phasors)
                        centre = low + 2 * (start - first) + tile
                        for point in range(near, far, block):
                            after, before = sum_block(phasors, parts, table, point, own.size)
                            right, left = centre + 2 * point, centre - 2 * point - pairs
                            if head > 0:
                                after = after + load_within(out, right, pairs, low, high)
                                before = before + load_within(out, left, pairs, low, high)
                            store_within(out, right, after, low, high)
                            store_within(out, left, before, low, high)
            row = next_row(row, period, len(weights))

    return kernel
