"""A time-varying MIMO delay line: y[rx, k] = sum over tx and taps of h[k] * x[tx](k - delay).

Work goes in pieces of `PIECE` samples, anchored at absolute indices so that a sample rounds the
same way in any block. Real and imaginary parts lie apart, and a delayed signal goes from the
filter bank to several receivers without leaving the registers.
"""

from typing import Any

import numpy as np

from .compiler import AnyArray, Kernel, inlined, lanes_of, specialised, specialised_step
from .signals import finite, read_pairs, remember
from .simd.loads import load, load_rows, load_spread, spread_horner, store, store_within
from .simd.shuffles import deinterleave, interleave, repeat, split
from .simd.vectors import fma, splat

PIECE = 32
_PART = 64  # paths in one running sum, if a long one is added up in parts


@specialised_step
def _filter_line(real: Any) -> Kernel:
    """Pass `count` values from `first` on through five filters, into lines `pitch` apart."""
    block = 2 * lanes_of(real)

    def step(
        lines: AnyArray,
        first: int,
        count: int,
        halves: AnyArray,
        length: int,
        shift: int,
        pitch: int,
    ) -> None:
        for at in range(first, first + count, block):
            even_0 = even_1 = even_2 = odd_0 = odd_1 = splat(real(0), block)
            for i in range(len(halves)):
                early, late = load(lines, at + i, block), load(lines, at + length - 1 - i, block)
                even, odd = early + late, early - late
                even_0 = fma(splat(halves[i, 0], block), even, even_0)
                even_1 = fma(splat(halves[i, 1], block), even, even_1)
                even_2 = fma(splat(halves[i, 2], block), even, even_2)
                odd_0 = fma(splat(halves[i, 3], block), odd, odd_0)
                odd_1 = fma(splat(halves[i, 4], block), odd, odd_1)
            store(lines, at + shift, even_0)
            store(lines, at + shift + pitch, even_1)
            store(lines, at + shift + 2 * pitch, even_2)
            store(lines, at + shift + 3 * pitch, odd_0)
            store(lines, at + shift + 4 * pitch, odd_1)

    return step


@specialised
def run_bank(real: Any) -> Kernel:
    """Copy a stretch of each signal, from index `first` on, to line 0; filter it into the others.

    past and signals are as in `signals`.
    bank (groups, ceil(length / 2), 5): the first halves of three even and two odd filters.
    lines (signals, 1 + 5 * groups, 2, room), real: `count` values are filtered, and `room` leaves
    space for the filter and two last vectors.
    """
    block, read, filter_line = 2 * lanes_of(real), read_pairs(real), _filter_line(real)

    def kernel(
        past: AnyArray,
        signals: AnyArray,
        first: int,
        count: int,
        bank: AnyArray,
        length: int,
        lines: AnyArray,
    ) -> None:
        room = lines.shape[3]
        pitch = 2 * room
        for signal in range(len(signals)):
            base = signal * lines.shape[1] * pitch
            for at in range(0, count + length + block, block):
                real_part, imaginary_part = deinterleave(read(past, signals, signal, first + at))
                store(lines, base + at, real_part)
                store(lines, base + room + at, imaginary_part)
            for group in range(len(bank)):
                shift = (1 + 5 * group) * pitch
                for part in range(base, base + pitch, room):
                    filter_line(lines, part, count, bank[group], length, shift, pitch)

    return kernel


@inlined
def _differentiate(
    gains: AnyArray, head: int, paths: int, orders: int, together: int, derivatives: AnyArray
) -> None:
    """Turn the polynomials in gains[:, head:] into those of their first Taylor coefficients.

    A row of `derivatives` is one power. It lies as (receivers / together, path, real or
    imaginary, order, together).
    """
    part = orders * together
    for term in range(len(derivatives)):
        binomial = 1.0
        for order in range(min(orders, term + 1)):
            for rx in range(len(gains) // paths):
                at = rx // together * paths * 2 * part + together * order + rx % together
                for row in range(rx * paths, (rx + 1) * paths):
                    scaled = binomial * gains[row, head + term]
                    derivatives[term - order, at] = scaled.real
                    derivatives[term - order, at + part] = scaled.imag
                    at += 2 * part
            binomial *= (term - order) / (order + 1)


@specialised_step
def _expand_about(real: Any) -> Kernel:
    """Evaluate `derivatives` at a piece's centre, which gives every gain's Taylor series there."""
    block = 8 * lanes_of(real)

    def step(derivatives: AnyArray, centre: float, series: AnyArray) -> None:
        terms, size = derivatives.shape
        argument = splat(real(centre), block)
        for at in range(0, size, block):
            value = load(derivatives, (terms - 1) * size + at, block)
            for term in range(terms - 2, -1, -1):
                value = fma(value, argument, load(derivatives, term * size + at, block))
            store(series, at, value)

    return step


@specialised_step
def _delayed(real: Any, filters: int, samples: int) -> Kernel:
    """Return the parts of x(k - delay): a blend of the filtered lines, or the signal itself."""

    def step(lines: AnyArray, at: int, blends: AnyArray, tap: int, between: AnyArray) -> Any:
        room = lines.shape[3]
        if filters == 0 or not between[np.uintp(tap)]:
            return load(lines, at, samples), load(lines, at + room, samples)
        x_real = x_imaginary = splat(real(0), samples)
        for line in range(filters):
            blend = load_spread(blends, tap * filters + line, samples)
            at += 2 * room
            x_real = fma(blend, load(lines, at, samples), x_real)
            x_imaginary = fma(blend, load(lines, at + room, samples), x_imaginary)
        return x_real, x_imaginary

    return step


@specialised_step
def _gain(degree: int, samples: int, together: int) -> Kernel:
    """Return the parts of h[k] on one path, for `together` receivers from `rx` on."""
    orders, pairs = degree + 1, 2 * samples
    part = orders * together

    def from_series(
        series: AnyArray, rx: int, path: int, paths: int, time: Any, elapsed: int
    ) -> Any:
        at = (rx * paths + path * together) * 2 * orders
        h_real = spread_horner(series, at, orders, together, time)
        return h_real, spread_horner(series, at + part, orders, together, time)

    def from_samples(
        gains: AnyArray, rx: int, path: int, paths: int, time: Any, elapsed: int
    ) -> Any:
        pitch = 2 * gains.shape[1]
        at = (rx * paths + path) * pitch + 2 * elapsed
        return deinterleave(load_rows(gains, at, paths * pitch, together, pairs))

    return from_series if degree else from_samples


@specialised_step
def _add_paths(real: Any, degree: int, filters: int, together: int, in_parts: bool) -> Kernel:
    """Write one piece of one link: y[rx, k] = sum over tx and taps of h[k] * x[tx](k - delay).

    `begins` says where the piece does in the lines, in the gains and in `out`, of which only the
    columns within `kept` are written. A sum `in_parts` rounds less, and is a little slower.
    """
    samples = lanes_of(real) * (1 if together == 4 else 2)
    wide = together * samples
    delayed, gain = _delayed(real, filters, samples), _gain(degree, samples, together)

    def step(
        gains: AnyArray,
        ramp: AnyArray,
        lines: AnyArray,
        taps: tuple[AnyArray, AnyArray, AnyArray],
        begins: tuple[int, int, int],
        out: AnyArray,
        kept: tuple[int, int],
    ) -> None:
        (offsets, blends, between), (in_lines, in_gains, column) = taps, begins
        paths, per_signal = len(lines) * offsets.size, (filters + 1) * 2 * lines.shape[3]
        zero = splat(real(0), wide)
        for rx in range(0, len(out), together):
            for sample in range(0, PIECE, samples):
                y_real = y_imaginary = done_real = done_imaginary = zero
                time, path = load(ramp, sample, samples), 0
                for tx in range(len(lines)):
                    for tap in range(offsets.size):
                        at = tx * per_signal + in_lines + sample + offsets[np.uintp(tap)]
                        a, b = delayed(lines, at, blends, tap, between)
                        x_real, x_imaginary = repeat(a, together), repeat(b, together)
                        h_real, h_imaginary = gain(gains, rx, path, paths, time, in_gains + sample)
                        y_real = fma(h_real, x_real, y_real)
                        y_imaginary = fma(h_real, x_imaginary, y_imaginary)
                        y_real = fma(-h_imaginary, x_imaginary, y_real)
                        y_imaginary = fma(h_imaginary, x_real, y_imaginary)
                        path += 1
                        if in_parts and path & (_PART - 1) == 0:
                            done_real, y_real = done_real + y_real, zero
                            done_imaginary, y_imaginary = done_imaginary + y_imaginary, zero
                row = 2 * rx * out.shape[1]
                for y in split(
                    interleave(done_real + y_real, done_imaginary + y_imaginary), together
                ):
                    at = row + 2 * (column + sample)
                    store_within(out, at, y, row + 2 * kept[0], row + 2 * kept[1])
                    row += 2 * out.shape[1]

    return step


@specialised
def combine(real: Any, degree: int, filters: int, together: int, in_parts: bool) -> Kernel:
    """Write `count` output samples of a run of links to out (links * rx, any), from `column` on.

    past and signals are as in `signals`; signal_rows (links,) gives each link's first transmitter.
    `bank`, `length` and the scratch `lines` are as in `run_bank`, which takes `chunk` samples at a
    time. For the first output, a tap reads from sample `oldest` + offsets[tap] on, and `spread`
    is the largest offset. blends (taps,
    filters) are its weights for the filtered lines; `between` is false for a tap on a sample.

    The gains, (links * rx * tx * taps, any), begin `elapsed` samples before the first output, at a
    multiple of `PIECE`. With degree 0 they are samples. Otherwise they are polynomials of `terms`
    coefficients for each `tile`, and each piece expands them afresh to the low `degree` that so
    short a time needs.

    In a stream's `whole_call` the kernel also checks the signals, and then moves `past` on. It
    returns False, having written nothing, if they are not finite.
    """
    orders, block = degree + 1, 8 * lanes_of(real)
    bank_of_filters, all_finite = run_bank(real), finite(real)
    expand_about = _expand_about(real)
    add_paths = _add_paths(real, degree, filters, together, in_parts)

    def kernel(
        past: AnyArray,
        signals: AnyArray,
        oldest: int,
        signal_rows: AnyArray,
        gains: AnyArray,
        elapsed: int,
        sizes: tuple[int, ...],
        bank: AnyArray,
        offsets: AnyArray,
        blends: AnyArray,
        between: AnyArray,
        lines: AnyArray,
        count: int,
        out: AnyArray,
        column: int,
        whole_call: bool,
    ) -> bool:
        if whole_call and not all_finite(signals, np.intp(0), signals.size):
            return False
        transmitters, tile, terms, length, chunk, spread = sizes
        rows, receivers = len(gains) // signal_rows.size, len(out) // signal_rows.size
        size = (2 * orders * rows + block - 1) // block * block if degree else 0
        derivatives, series = np.zeros((terms, size), real), np.empty(size, real)
        ramp = np.empty(PIECE, real)
        for sample in range(PIECE):
            ramp[sample] = (2 * sample + 1 - PIECE) / tile
        taps, kept, last = (offsets, blends, between), (column, column + count), elapsed + count
        for first in range(elapsed // PIECE * PIECE, last, chunk):
            end = min(first + chunk, last + -last % PIECE)
            index = oldest + first - elapsed
            bank_of_filters(past, signals, index, end - first + spread, bank, length, lines)
            for link in range(signal_rows.size):
                own = gains[link * rows : (link + 1) * rows]
                x = lines[signal_rows[link] : signal_rows[link] + transmitters]
                y = out[link * receivers : (link + 1) * receivers]
                for start in range(first, end, PIECE):
                    begins = start - first, start, column + start - elapsed
                    if degree == 0:
                        add_paths(own, ramp, x, taps, begins, y, kept)
                        continue
                    into_tile = start & (tile - 1)
                    if start == first or into_tile == 0:
                        head, paths = start // tile * terms, rows // receivers
                        _differentiate(own, head, paths, orders, together, derivatives)
                    expand_about(derivatives, (2 * into_tile + PIECE - tile) / tile, series)
                    add_paths(series, ramp, x, taps, begins, y, kept)
        if whole_call:
            remember(past, signals)
        return True

    return kernel
