"""Slow Doppler: over a tile of samples, a sum of cisoids is a polynomial of low degree.

The polynomial's argument u = (2 i + 1 - tile) / tile runs from -1 to 1 over the samples i.
"""

from typing import Any

import numpy as np

from .arguments import (
    SILENT,
    AnyArray,
    CisoidTable,
    Target,
)
from .compiler import Kernel, specialised, specialised_step
from .phasor import clear, find_turns, next_row, sharing_period, turn_weights
from .simd.edges import store_within
from .simd.loads import (
    fence,
    is_aligned,
    load,
    load_pair,
    load_pairs,
    load_spread,
    store,
    store_streaming,
)
from .simd.scratch import empty
from .simd.shuffles import reverse_pairs
from .simd.vectors import convert, fma, horner, splat, to_float, totals
from .simd.width import cisoid_lanes, time_lanes

_ORDERS = 4  # moments taken in one pass
POINTS = 8  # that `evaluate_at` takes together
_PARTIAL_SUM = 1024  # cisoids added in working precision before the sum moves to float64


@specialised_step
def _take_moments(real: Any) -> Kernel:
    """Write moments[k] = sum_n phasors[n] * angles[n]^k, as pairs. It uses the phasors up."""
    lanes = cisoid_lanes(real)

    def step(phasors: AnyArray, angles: AnyArray, orders: int, moments: AnyArray) -> None:
        count = angles.size
        for order in range(0, orders, _ORDERS):
            lower = upper = splat(0.0, 4)
            for first in range(0, count, _PARTIAL_SUM):
                a_0 = b_0 = a_1 = b_1 = a_2 = b_2 = a_3 = b_3 = splat(real(0), lanes)
                for n in range(first, min(first + _PARTIAL_SUM, count), lanes):
                    angle = load(angles, n, lanes)
                    a, b = load(phasors, n, lanes), load(phasors, count + n, lanes)
                    a_0, b_0, a, b = a_0 + a, b_0 + b, a * angle, b * angle
                    a_1, b_1, a, b = a_1 + a, b_1 + b, a * angle, b * angle
                    a_2, b_2, a, b = a_2 + a, b_2 + b, a * angle, b * angle
                    a_3, b_3 = a_3 + a, b_3 + b
                    store(phasors, n, a * angle)
                    store(phasors, count + n, b * angle)
                # An odd moment comes times j.
                lower = lower + convert(totals((a_0, b_0, -b_1, a_1)), np.float64)
                upper = upper + convert(totals((a_2, b_2, -b_3, a_3)), np.float64)
            store(moments, 2 * order, lower)
            store(moments, 2 * order + 4, upper)

    return step


@specialised_step
def _to_coefficients(real: Any) -> Kernel:
    """Turn moments into coefficients. Each takes only the moments of its own parity."""

    def step(moments: AnyArray, conversion: AnyArray, out: AnyArray, first: int) -> None:
        terms, orders = conversion.shape
        for term in range(terms):
            value = splat(0.0, 2)
            for order in range(term, orders, 2):
                weight = load_spread(conversion, term * orders + order, 2)
                value = value + weight * load(moments, 2 * order, 2)
            store(out, 2 * (first + term), convert(value, real))

    return step


@specialised
def expand(real: Any) -> Kernel:
    """Find each tile's coefficients from the moments sum_n phasor_n * (its half-tile angle)^k.

    starts (tiles,) are first samples, and conversion (degree + 1, even) turns moments into
    coefficients. out (rows, tiles * (degree + 1)) is complex.
    """
    lanes, find, turn = cisoid_lanes(real), find_turns(real), turn_weights(real)
    take_moments, to_coefficients = _take_moments(real), _to_coefficients(real)

    def kernel(
        table: CisoidTable, starts: AnyArray, tile: int, conversion: AnyArray, out: AnyArray
    ) -> None:
        weights, steps, step_rows = table
        count = weights.shape[2]
        terms, orders = conversion.shape
        angles, to_centre = empty(count, real), empty(count, np.int64)
        phasors, moments = empty((2, count), real), empty((orders + _ORDERS, 2), np.float64)
        to_angle, one = splat(np.pi * tile * 2.0**-64, lanes), splat(np.int64(1), lanes)
        turns, last = empty((2, count), real), SILENT
        row, period = np.intp(0), sharing_period(step_rows)
        for _ in range(len(weights)):
            if step_rows[row] == SILENT:
                clear(out, row, np.intp(0), out.shape[1])
                row = next_row(row, period, len(weights))
                continue
            own, fresh, last = steps[step_rows[row]], step_rows[row] != last, step_rows[row]
            if fresh:
                for n in range(0, count, lanes):
                    step = load(own, n, lanes)
                    store(angles, n, convert(to_float(step) * to_angle, real))
                    half_step = (step >> one) ^ (step & splat(np.int64(-(1 << 63)), lanes))
                    store(to_centre, n, half_step * splat(tile - 1, lanes))
            for index in range(starts.size):
                if fresh or starts.size > 1:
                    find(own, starts[index], to_centre, turns)
                turn(weights, row, np.intp(0), count, turns, phasors)
                take_moments(phasors, angles, orders, moments)
                to_coefficients(moments, conversion, out, row * out.shape[1] + index * terms)
            row = next_row(row, period, len(weights))

    return kernel


@specialised
def evaluate_at(real: Any) -> Kernel:
    """Evaluate each row's polynomials at some points.

    coefficients (pairs, taps, tiles, terms). Point i lies in tiles[i], at the pair arguments[i];
    that array has `POINTS` more to spare. `strides` are the steps in `out` for a pair, a tap and a
    point.
    """
    pairs = 2 * POINTS

    def kernel(
        coefficients: AnyArray,
        tiles: AnyArray,
        arguments: AnyArray,
        out: AnyArray,
        strides: tuple[int, int, int],
    ) -> None:
        antenna_pairs, taps, per_row, terms = coefficients.shape
        values = empty(POINTS, out.dtype)
        for row in range(antenna_pairs * taps):
            pair, tap = divmod(row, taps)
            point, at = 0, pair * strides[0] + tap * strides[1]
            while point < tiles.size:
                tile, u = tiles[np.uintp(point)], load(arguments, 2 * point, pairs)
                first, value = 2 * (row * per_row + tile) * terms, splat(real(0), pairs)
                for term in range(terms - 1, -1, -1):
                    value = fma(value, u, load_pair(coefficients, first + 2 * term, pairs))
                store(values, 0, value)
                for lane in range(min(POINTS, tiles.size - point)):
                    if tiles[np.uintp(point)] != tile:
                        break
                    out[np.uintp(at)] = values[lane]
                    point, at = point + 1, at + strides[2]

    return kernel


@specialised
def evaluate(real: Any, degree: int) -> Kernel:
    """Write each row's samples, from `skip` samples after the start of its first tile on.

    The degree is odd, and coefficients are (rows, tiles * (degree + 1)). The even and odd parts
    serve u and -u.
    """
    lanes = time_lanes(real)
    samples = lanes // 2
    half_terms = (degree + 1) // 2

    def kernel(coefficients: AnyArray, tile: int, skip: int, target: Target) -> None:
        out, column, count, large = target
        ramp = empty(lanes, real)
        for lane in range(lanes):
            ramp[lane] = (2 * (lane // 2) + 1 - tile) / tile
        advance = splat(real(2 * samples / tile), lanes)
        first_tile, end_tile, pace = skip // tile, (skip + count + tile - 1) // tile, real(2 / tile)
        for row in range(coefficients.shape[0]):
            low = 2 * (row * out.shape[1] + column)
            streaming = large and is_aligned(out, low - 2 * skip)
            for index in range(first_tile, end_tile):
                source = 2 * (row * coefficients.shape[1] + index * (degree + 1))
                even = load_pairs(coefficients, source, 4, half_terms, lanes)
                odd = load_pairs(coefficients, source + 2, 4, half_terms, lanes)
                first = max(skip - index * tile, 0)
                last = min(skip + count - index * tile, tile)
                origin = low + 2 * (index * tile - skip)
                u = load(ramp, 0, lanes) + splat(real(first) * pace, lanes)
                if last - first == tile:
                    for offset in range(0, tile, lanes):
                        even_part, odd_part = horner(even, u * u), horner(odd, u * u)
                        early = fma(u, odd_part, even_part)
                        late = reverse_pairs(fma(-u, odd_part, even_part))
                        store_streaming(out, origin + offset, early, streaming)
                        store_streaming(out, origin + 2 * tile - lanes - offset, late, streaming)
                        u = u + advance
                else:
                    for offset in range(2 * first, 2 * last, lanes):
                        value = fma(u, horner(odd, u * u), horner(even, u * u))
                        store_within(
                            out, origin + offset, value, origin + offset, origin + 2 * last
                        )
                        u = u + advance
        fence()

    return kernel
