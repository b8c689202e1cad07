"""A time-varying MIMO delay line: y[rx, k] = sum over tx and taps of h[k] * x[tx](k - delay).

Work goes in pieces of `PIECE` samples, anchored at absolute indices so that a sample rounds the
same way in any block. Real and imaginary parts lie apart, and a delayed signal goes from the
filter bank to several receivers without leaving the registers.
"""

from typing import Any

import numpy as np

from .compiler import Array, Kernel, lanes_of, specialised
from .memory import load, load_rows, load_spread, load_within, spread_horner, store, store_within
from .shuffles import deinterleave, interleave, repeat, split
from .vector import fma, splat

PIECE = 32


@specialised
def run_bank(real: Any) -> Kernel:
    """Copy a stretch of each signal to line 0, and filter it into the other lines.

    signals (signals, samples) are zero outside their samples; the stretch starts at `first`.
    bank (groups, ceil(length / 2), 5): the first halves of three even and two odd filters.
    lines (signals, 1 + 5 * groups, 2, room), real: `count` values are filtered, and `room` leaves
    space for the filter and two last vectors.
    """
    block = 2 * lanes_of(real)
    pairs = 2 * block

    def kernel(
        signals: Array, first: int, count: int, bank: Array, length: int, lines: Array
    ) -> None:
        samples, room = signals.shape[1], lines.shape[3]
        pitch = 2 * room
        for signal in range(signals.shape[0]):
            low, base = 2 * signal * samples, signal * lines.shape[1] * pitch
            for at in range(0, count + length + block, block):
                value = load_within(signals, low + 2 * (first + at), pairs, low, low + 2 * samples)
                real_part, imaginary_part = deinterleave(value)
                store(lines, base + at, real_part)
                store(lines, base + room + at, imaginary_part)
            for group in range(bank.shape[0]):
                for part in (base, base + room):
                    for at in range(part, part + count, block):
                        even_0 = even_1 = even_2 = odd_0 = odd_1 = splat(real(0), block)
                        for i in range(bank.shape[1]):
                            early = load(lines, at + i, block)
                            late = load(lines, at + length - 1 - i, block)
                            even, odd = early + late, early - late
                            even_0 = fma(splat(bank[group, i, 0], block), even, even_0)
                            even_1 = fma(splat(bank[group, i, 1], block), even, even_1)
                            even_2 = fma(splat(bank[group, i, 2], block), even, even_2)
                            odd_0 = fma(splat(bank[group, i, 3], block), odd, odd_0)
                            odd_1 = fma(splat(bank[group, i, 4], block), odd, odd_1)
                        target = at + (1 + 5 * group) * pitch
                        store(lines, target, even_0)
                        store(lines, target + pitch, even_1)
                        store(lines, target + 2 * pitch, even_2)
                        store(lines, target + 3 * pitch, odd_0)
                        store(lines, target + 4 * pitch, odd_1)

    return kernel


@specialised
def combine(real: Any, degree: int, filters: int, together: int) -> Kernel:
    """Write the `count` output samples from absolute index `position` on, for a run of links.

    lines come from `run_bank`; signal_rows (links,) gives each link's first transmit signal.
    offsets (taps,): where in the lines each tap finds the first piece. blends (taps, filters):
    a tap's weights for the filtered lines, all zero for a tap that falls on a sample.
    out (links * rx, any) is written from `column`, `together` receivers at once.

    With degree 0, gains (links * rx * tx * taps, samples) cover the pieces. Otherwise they are
    polynomials of `terms` coefficients for each `tile`, and each piece expands them afresh to
    the low `degree` that so short a time needs.
    """
    samples = lanes_of(real) * (1 if together == 4 else 2)
    pairs, wide, block = 2 * samples, together * samples, 8 * lanes_of(real)
    # The coefficients of one path lie as (real or imaginary, order, receiver).
    orders = degree + 1
    per_path = 2 * orders * together

    def kernel(
        gains: Array,
        tile: int,
        terms: int,
        lines: Array,
        signal_rows: Array,
        transmitters: int,
        offsets: Array,
        blends: Array,
        position: int,
        count: int,
        out: Array,
        column: int,
    ) -> None:
        taps, room, pitch = offsets.size, lines.shape[3], 2 * gains.shape[1]
        rows = gains.shape[0] // signal_rows.size
        paths = transmitters * taps
        receivers = rows // paths
        size = (rows // together * per_path + block - 1) // block * block
        derivatives = np.zeros((terms, size), real)
        local = np.empty(size, real)
        ramp = np.empty(PIECE, real)
        for sample in range(PIECE):
            ramp[sample] = (2 * sample + 1 - PIECE) / tile
        between = np.zeros(taps, np.bool_)
        for tap in range(taps):
            for line in range(filters):
                between[tap] |= blends[tap, line] != 0
        first = position // PIECE * PIECE
        for link in range(signal_rows.size):
            for start in range(first, position + count, PIECE):
                if degree > 0:  # Taylor's series about the piece's centre, for every row at once
                    into_tile = start & (tile - 1)
                    if start == first or into_tile == 0:
                        head = (start // tile - first // tile) * terms
                        for term in range(terms):
                            binomial = 1.0
                            for order in range(min(degree, term) + 1):
                                for rx in range(receivers):
                                    at = rx // together * paths * per_path + rx % together
                                    at += together * order
                                    for row in range(rx * paths, (rx + 1) * paths):
                                        scaled = binomial * gains[link * rows + row, head + term]
                                        derivatives[term - order, at] = scaled.real
                                        derivatives[term - order, at + per_path // 2] = scaled.imag
                                        at += per_path
                                binomial *= (term - order) / (order + 1)
                    centre = splat(real((2 * into_tile + PIECE - tile) / tile), block)
                    for at in range(0, size, block):
                        value = load(derivatives, (terms - 1) * size + at, block)
                        for term in range(terms - 2, -1, -1):
                            value = fma(value, centre, load(derivatives, term * size + at, block))
                        store(local, at, value)

                for rx in range(0, receivers, together):
                    for sample in range(0, PIECE, samples):
                        y_real = y_imaginary = splat(real(0), wide)
                        time = load(ramp, sample, samples)
                        elapsed, path = start - first + sample, 0
                        for signal in range(signal_rows[link], signal_rows[link] + transmitters):
                            base = signal * (filters + 1) * 2 * room + elapsed
                            for tap in range(taps):
                                at = base + offsets[tap]  # the delayed signal is a + jb
                                if filters > 0 and between[tap]:
                                    a = b = splat(real(0), samples)
                                    for line in range(filters):
                                        blend = load_spread(blends, tap * filters + line, samples)
                                        at += 2 * room
                                        a = fma(blend, load(lines, at, samples), a)
                                        b = fma(blend, load(lines, at + room, samples), b)
                                else:
                                    a, b = load(lines, at, samples), load(lines, at + room, samples)

                                if degree > 0:
                                    at = (rx // together * paths + path) * per_path
                                    h_real = spread_horner(local, at, orders, together, time)
                                    at += per_path // 2
                                    h_imaginary = spread_horner(local, at, orders, together, time)
                                else:
                                    at = (link * rows + rx * paths + path) * pitch + 2 * elapsed
                                    h = load_rows(gains, at, paths * pitch, together, pairs)
                                    h_real, h_imaginary = deinterleave(h)

                                x_real, x_imaginary = repeat(a, together), repeat(b, together)
                                y_real = fma(h_real, x_real, y_real)
                                y_imaginary = fma(h_real, x_imaginary, y_imaginary)
                                y_real = fma(-h_imaginary, x_imaginary, y_real)
                                y_imaginary = fma(h_imaginary, x_real, y_imaginary)
                                path += 1
                        low = 2 * ((link * receivers + rx) * out.shape[1] + column)
                        for y in split(interleave(y_real, y_imaginary), together):
                            at = low + 2 * (start + sample - position)
                            store_within(out, at, y, low, low + 2 * count)
                            low += 2 * out.shape[1]

    return kernel
