"""A time-varying MIMO delay line: y[rx, k] = sum over tx and taps of h[k] * x[tx](k - delay).

Work goes in pieces of `PIECE` samples, anchored at absolute indices so that a sample rounds the
same way in any block. A piece delays the signals, finds the gains and adds up the products
without leaving the first cache.
"""

from typing import Any

import numpy as np

from .compiler import Array, Kernel, lanes_of, specialised
from .memory import load, load_pairs, load_within, store, store_within
from .shuffles import add_turned, imaginary_parts, real_parts
from .vector import fma, horner, splat

PIECE = 32


@specialised
def run_bank(real: Any) -> Kernel:
    """Copy a stretch of each signal to line 0, and filter it into the other lines.

    signals (signals, samples) are zero outside their samples; the stretch starts at `first`.
    bank (groups, ceil(length / 2), 5): the first halves of three even and two odd filters.
    lines (signals, 1 + 5 * groups, room): `count` values are filtered, and `room` leaves space
    for the filter and a last vector.
    """
    block = 2 * lanes_of(real)

    def kernel(
        signals: Array, first: int, count: int, bank: Array, length: int, lines: Array
    ) -> None:
        samples = signals.shape[1]
        pitch = 2 * lines.shape[2]
        for signal in range(signals.shape[0]):
            low, base = 2 * signal * samples, signal * lines.shape[1] * pitch
            for at in range(0, 2 * (count + length) + block, block):
                value = load_within(signals, low + 2 * first + at, block, low, low + 2 * samples)
                store(lines, base + at, value)
            for group in range(bank.shape[0]):
                for at in range(base, base + 2 * count, block):
                    even_0 = even_1 = even_2 = odd_0 = odd_1 = splat(real(0), block)
                    for i in range(bank.shape[1]):
                        early = load(lines, at + 2 * i, block)
                        late = load(lines, at + 2 * (length - 1 - i), block)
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
def combine(real: Any, degree: int) -> Kernel:
    """Write the `count` output samples from absolute index `position` on, for a run of links.

    lines come from `run_bank`; signal_rows (links,) gives each link's first transmit signal.
    offsets (taps,): where in the lines each tap finds the first piece. blends (taps, lines - 1):
    a tap's weights for the filtered lines, all zero for a tap that falls on a sample.
    out (links * rx, any) is written from `column`.

    With degree 0, gains (links * rx * tx * taps, samples) cover the pieces. Otherwise they are
    polynomials of `terms` coefficients for each `tile`, and each piece expands them afresh to
    the low `degree` that so short a time needs.
    """
    lanes = lanes_of(real)
    block, wide = 4 * lanes, 8 * lanes
    orders = degree + 1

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
        taps, filters = blends.shape
        pitch = 2 * lines.shape[2]
        rows = gains.shape[0] // signal_rows.size
        paths = transmitters * taps
        receivers = rows // paths
        room = (2 * rows + block - 1) // block * block
        delayed = np.empty(2 * PIECE * paths, real)
        derivatives = np.zeros((orders, terms, room), real)
        local = np.empty(orders * room, real)
        ramp = np.empty(2 * PIECE, real)
        for lane in range(2 * PIECE):
            ramp[lane] = (2 * (lane // 2) + 1 - PIECE) / tile
        between = np.zeros(taps, np.bool_)
        for tap in range(taps):
            for line in range(filters):
                between[tap] |= blends[tap, line] != 0
        first = position // PIECE * PIECE
        for link in range(signal_rows.size):
            for start in range(first, position + count, PIECE):
                tx = tap = 0
                for path in range(paths):
                    source = (signal_rows[link] + tx) * (filters + 1) * pitch
                    source += 2 * (offsets[tap] + start - first)
                    for at in range(0, 2 * PIECE, wide):
                        if between[tap]:
                            signal = splat(real(0), wide)
                            for line in range(filters):
                                filtered = load(lines, source + (line + 1) * pitch + at, wide)
                                signal = fma(splat(blends[tap, line], wide), filtered, signal)
                        else:
                            signal = load(lines, source + at, wide)
                        store(delayed, 2 * PIECE * path + at, signal)
                    tx, tap = (tx, tap + 1) if tap + 1 < taps else (tx + 1, 0)

                if degree > 0:
                    into_tile = start & (tile - 1)
                    if start == first or into_tile == 0:
                        head = (start // tile - first // tile) * terms
                        for term in range(terms):
                            binomial = 1.0
                            for order in range(min(orders, term + 1)):
                                for row in range(rows):
                                    scaled = binomial * gains[link * rows + row, head + term]
                                    derivatives[order, term, 2 * row] = scaled.real
                                    derivatives[order, term, 2 * row + 1] = scaled.imag
                                binomial *= (term - order) / (order + 1)
                    centre = splat(real((2 * into_tile + PIECE - tile) / tile), block)
                    for order in range(orders):
                        for at in range(0, room, block):
                            value = splat(real(0), block)
                            for term in range(terms - 1, order - 1, -1):
                                source = (order * terms + term) * room + at
                                value = fma(value, centre, load(derivatives, source, block))
                            store(local, order * room + at, value)

                for rx in range(receivers):
                    low = 2 * ((link * receivers + rx) * out.shape[1] + column)
                    for at in range(0, 2 * PIECE, block):
                        by_real = by_imaginary = splat(real(0), block)
                        time = load(ramp, at, block)
                        for path in range(paths):
                            row = rx * paths + path
                            if degree > 0:
                                gain = horner(load_pairs(local, 2 * row, room, orders, block), time)
                            else:
                                sample = (link * rows + row) * gains.shape[1] + start - first
                                gain = load(gains, 2 * sample + at, block)
                            x = load(delayed, 2 * PIECE * path + at, block)
                            by_real = fma(gain, real_parts(x), by_real)
                            by_imaginary = fma(gain, imaginary_parts(x), by_imaginary)
                        y = add_turned(by_real, by_imaginary)
                        target = low + 2 * (start - position) + at
                        store_within(out, target, y, low, low + 2 * count)

    return kernel
