"""Read signals at positions that drift between their samples."""

import math
from typing import Any

import numpy as np

from .arguments import AnyArray, DriftFilter, DriftPieces, Target
from .compiler import Kernel, inlined, specialised, specialised_step
from .filter_bank import run_bank
from .simd.edges import store_within
from .simd.loads import load, spread_horner
from .simd.scratch import zeros
from .simd.shuffles import interleave
from .simd.vectors import fma, splat
from .simd.width import time_lanes

CHUNK = 1024  # outputs at a time; they read at most twice as many inputs
TERMS = 10  # of a blend's polynomial


@inlined
def _find_places(
    line: AnyArray, first: int, count: int, leads: AnyArray, arguments: AnyArray
) -> None:
    """Split how far a piece's outputs read ahead into whole samples and the blend's argument."""
    fraction, slope, bend = line[0], line[1], line[2]
    for at in range(count):
        lead = fraction + (first + at) * (slope + (first + at) * bend)
        whole = math.floor(lead)
        leads[np.uintp(at)], arguments[np.uintp(at)] = whole, 1 - 2 * (lead - whole)


@specialised_step
def _blend(real: Any) -> Kernel:
    """Return a vector of outputs, as pairs, from the filtered lines at `at`."""
    lanes = time_lanes(real)

    def step(lines: AnyArray, at: int, series: AnyArray, argument: Any) -> Any:
        room = lines.shape[3]
        real_part = imaginary_part = splat(real(0), lanes)
        for line in range(len(series)):
            blend = spread_horner(series, line * TERMS, TERMS, 1, argument)
            at += 2 * room
            real_part = fma(blend, load(lines, at, lanes), real_part)
            imaginary_part = fma(blend, load(lines, at + room, lanes), imaginary_part)
        return interleave(real_part, imaginary_part)

    return step


@specialised
def resample(real: Any) -> Kernel:
    """Write the outputs from sample `start` on, which the pieces must cover.

    The signals `present` begin at sample `origin` of the input, and follow their `past`. `lines` is
    the filter bank's scratch for one signal.
    """
    lanes, bank_of_filters, blend = time_lanes(real), run_bank(real), _blend(real)

    def kernel(
        signals: tuple[AnyArray, AnyArray, int],
        pieces: DriftPieces,
        filters: DriftFilter,
        start: int,
        lines: AnyArray,
        target: Target,
    ) -> None:
        (past, present, origin), (out, column, count, _), starts = signals, target, pieces.starts
        leads, arguments = zeros(CHUNK, np.int64), zeros(CHUNK + lanes, real)
        for piece in range(starts.size - 1):
            end = min(starts[piece + 1], start + count)
            for first in range(max(starts[piece], start), end, CHUNK):
                size = min(CHUNK, end - first)
                _find_places(pieces.leads[piece], first - starts[piece], size, leads, arguments)
                oldest = pieces.oldest[piece] + first - starts[piece] + leads[0] - origin
                needed = size + leads[size - 1] - leads[0]
                for row in range(len(out)):
                    own = past[row : row + 1], present[row : row + 1]
                    bank_of_filters(
                        own[0], own[1], oldest, needed, filters.bank, filters.length, lines
                    )
                    at, low = 0, 2 * (row * out.shape[1] + column + first - start)
                    while at < size:
                        # In a run with one lead, neighbouring outputs read neighbouring inputs.
                        lead, stop = leads[at], at + 1
                        while stop < size and leads[np.uintp(stop)] == lead:
                            stop += 1
                        for k in range(at, stop, lanes):
                            argument = load(arguments, k, lanes)
                            value = blend(lines, k + lead - leads[0], filters.series, argument)
                            store_within(out, low + 2 * k, value, low, low + 2 * stop)
                        at = stop

    return kernel
