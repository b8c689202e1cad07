"""The delay line's inner loop: y[rx, k] = sum over tx and taps of h[k] * x[tx](k - delay).

Work goes in pieces of `PIECE` samples, anchored at absolute indices so that a sample rounds the
same way in any block. Real and imaginary parts lie apart, and a delayed signal goes from the
filter bank to several receivers without leaving the registers.
"""

import functools
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir

from .arguments import (
    AnyArray,
    Target,
)
from .compiler import Kernel, address_of, inlined, specialised_loop, specialised_step
from .simd.edges import store_within
from .simd.loads import load, load_rows, load_spread, spread_horner, store
from .simd.shuffles import deinterleave, interleave, repeat, split
from .simd.vectors import fma, instruction, splat
from .simd.width import cisoid_lanes, time_lanes

PIECE = 32
_PART = 64  # paths in one running sum; a longer one would round too much


class Pieces(NamedTuple):
    """The pieces of one link from `start` up to `end`, counted from the start of its gains.

    They lie within one tile. The lines begin at `lines_start`, and the output at `out_start`.
    """

    gains: AnyArray  # (rx * tx * all taps, any), which only a degree of 0 reads
    derivatives: AnyArray  # see `differentiate`
    series: AnyArray  # scratch, as long as a row of the derivatives
    ramp: AnyArray  # the polynomials' argument over a piece, from its centre
    lines: AnyArray  # (tx, 1 + filters, 2, any), from the filter bank
    offsets: AnyArray  # these three are the link's `BlendedTaps`, for its taps with power
    blends: AnyArray
    between: AnyArray
    tile: int
    start: int
    end: int
    lines_start: int
    out_start: int
    target: Target


@functools.cache
def _type_of_pieces(real: Any) -> Any:
    def empty(dimensions: int, dtype: Any = real) -> AnyArray:
        return np.empty((1,) * dimensions, dtype)

    samples, whole = empty(2, np.result_type(real, np.complex64)), empty(1, np.int64)
    arrays = samples, empty(2), empty(1), empty(1), empty(4), whole, empty(2), empty(1, bool)
    return numba.typeof(Pieces(*arrays, 0, 0, 0, 0, 0, Target(samples, 0, 0)))


@functools.cache
def address(real: Any, degree: int, together: int, filters: int) -> int:
    """Compile the loop that `sum_paths` calls, for gains of this `degree` over a piece."""
    return address_of(_loop(real, degree, together, max(filters, 5)), _type_of_pieces(real))


@instruction
def sum_paths(_: Any, loop: Any, pieces: Any) -> Any:
    """Call the loop at an `address`."""
    if pieces != _type_of_pieces(getattr(np, str(pieces[1].dtype))):
        raise TypeError(f"the loop over paths was not compiled for {pieces}")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(arguments[0].type, [arguments[1].type])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return numba.intp(numba.intp, pieces), emit


@inlined
def differentiate(
    gains: AnyArray,
    head: int,
    sizes: tuple[int, int, int],
    orders: int,
    together: int,
    derivatives: AnyArray,
) -> None:
    """Turn the polynomials in gains[:, head:] into those of their first Taylor coefficients.

    `sizes` are the receivers, the transmitters and the taps with power. A row of `derivatives` is
    one power. It lies as (receivers / together, path, real or imaginary, order, together).
    """
    (receivers, transmitters, taps), part = sizes, orders * together
    pitch = len(gains) // (receivers * transmitters)
    for term in range(len(derivatives)):
        binomial = 1.0
        for order in range(min(orders, term + 1)):
            for rx in range(receivers):
                at = (
                    rx // together * transmitters * taps * 2 * part
                    + together * order
                    + rx % together
                )
                for pair in range(rx * transmitters, (rx + 1) * transmitters):
                    for row in range(pair * pitch, pair * pitch + taps):
                        scaled = binomial * gains[np.uintp(row), np.uintp(head + term)]
                        derivatives[np.uintp(term - order), np.uintp(at)] = scaled.real
                        derivatives[np.uintp(term - order), np.uintp(at + part)] = scaled.imag
                        at += 2 * part
            binomial *= (term - order) / (order + 1)


def series_block(real: Any) -> int:
    """Count the values to a multiple of which the derivatives are padded."""
    return 8 * cisoid_lanes(real)


@specialised_step
def _expand_about(real: Any) -> Kernel:
    """Evaluate `derivatives` at a piece's centre, which gives every gain's Taylor series there."""
    block = series_block(real)

    def step(derivatives: AnyArray, used: int, centre: float, series: AnyArray) -> None:
        terms, size = derivatives.shape
        argument = splat(real(centre), block)
        for at in range(0, used, block):
            value = load(derivatives, (terms - 1) * size + at, block)
            for term in range(terms - 2, -1, -1):
                value = fma(value, argument, load(derivatives, term * size + at, block))
            store(series, at, value)

    return step


@specialised_step
def _delayed(real: Any, samples: int, filters: int) -> Kernel:
    """Return the parts of x(k - delay): a blend of the filtered lines, or the signal itself."""

    def step(lines: AnyArray, at: int, blends: AnyArray, tap: int, between: AnyArray) -> Any:
        room = lines.shape[3]
        if not between[np.uintp(tap)]:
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
def _from_series(orders: int, together: int) -> Kernel:
    """Return the parts of h[k] on one path, for `together` receivers."""

    def step(series: AnyArray, at: int, time: Any) -> Any:
        h_real = spread_horner(series, at, orders, together, time)
        return h_real, spread_horner(series, at + orders * together, orders, together, time)

    return step


@inlined
def _added(y: Any, h: Any, x_real: Any, x_imaginary: Any) -> Any:
    """Return the parts of y + h x."""
    y_real, y_imaginary = fma(h[0], x_real, y[0]), fma(h[0], x_imaginary, y[1])
    return fma(-h[1], x_imaginary, y_real), fma(h[1], x_real, y_imaginary)


@specialised_loop
def _loop(real: Any, degree: int, together: int, filters: int) -> Kernel:
    """Write some pieces, for `together` receivers at a time."""
    samples = time_lanes(real) * (1 if together == 4 else 2)
    wide, pairs, orders = together * samples, 2 * samples, degree + 1
    expand_about, delayed = _expand_about(real), _delayed(real, samples, filters)

    from_series = _from_series(orders, together)

    def loop(pieces: Pieces) -> int:
        gains, derivatives, series, ramp, lines, offsets, blends, between = pieces[:8]
        (out, column, count, _), tile, taps = pieces.target, pieces.tile, offsets.size
        paths, per_signal = len(lines) * taps, lines.shape[1] * 2 * lines.shape[3]
        pitch, per_receiver = 2 * gains.shape[1], len(gains) // len(out)
        per_transmitter = per_receiver // len(lines)
        zeros = splat(real(0), wide), splat(real(0), wide)
        for start in range(pieces.start, pieces.end, PIECE):
            if degree:
                centre = (2 * (start & (tile - 1)) + PIECE - tile) / tile
                expand_about(derivatives, 2 * orders * len(out) * paths, centre, series)
            for rx in range(0, len(out), together):
                for sample in range(start, start + PIECE, samples):
                    y = done = zeros
                    time, in_series = load(ramp, sample - start, samples), rx * paths * 2 * orders
                    summed = 0
                    for tx in range(len(lines)):
                        first = tx * per_signal + sample - pieces.lines_start
                        row = rx * per_receiver + tx * per_transmitter
                        for head in range(0, taps, _PART):
                            for tap in range(head, min(head + _PART, taps)):
                                at = first + offsets[np.uintp(tap)]
                                a, b = delayed(lines, at, blends, tap, between)
                                if degree:
                                    h = from_series(series, in_series, time)
                                    in_series += 2 * orders * together
                                else:
                                    at = (row + tap) * pitch + 2 * sample
                                    h = deinterleave(
                                        load_rows(gains, at, per_receiver * pitch, together, pairs)
                                    )
                                y = _added(y, h, repeat(a, together), repeat(b, together))
                            summed += min(_PART, taps - head)
                            if summed >= _PART:
                                done, y, summed = (done[0] + y[0], done[1] + y[1]), zeros, 0
                    low = 2 * (rx * out.shape[1] + column)
                    for value in split(interleave(done[0] + y[0], done[1] + y[1]), together):
                        store_within(
                            out, low + 2 * (sample - pieces.out_start), value, low, low + 2 * count
                        )
                        low += 2 * out.shape[1]
        return 0

    return loop
