"""Change the size of samples and keep their phase: by shadowing, or by a map of the envelope."""

from typing import Any

from .arguments import AnyArray, EnvelopeTable, Target
from .compiler import Kernel, inlined, specialised
from .simd.edges import load_within, store_within
from .simd.exponents import exponential, part_of_octave
from .simd.loads import fence, gather_pairs, is_aligned, load, store, store_streaming
from .simd.scratch import empty
from .simd.shuffles import deinterleave, interleave
from .simd.vectors import clamp, fma, splat
from .simd.width import time_lanes

_SEGMENT = 1024  # samples whose shadowing waits in the first cache for all rows of a link
PART_BITS = 4  # an envelope's table has 2^4 polynomials for each octave of the power


@inlined
def _put(out: AnyArray, at: int, values: Any, end: int, whole: bool, streaming: bool) -> None:
    if whole:
        store_streaming(out, at, values, streaming)
    else:
        store_within(out, at, values, at, end)


@specialised
def shadow(real: Any) -> Kernel:
    """Multiply source[:, first_column:] by exp(the real part of logs[:, first_log:]).

    Row r takes row (r + skipped) // together of the logs. The target may be the source.
    """
    lanes = time_lanes(real)
    pairs = 2 * lanes

    def kernel(
        logs: AnyArray,
        first_log: int,
        rows: tuple[int, int],
        source: AnyArray,
        first_column: int,
        target: Target,
    ) -> None:
        (out, column, count, large), (skipped, together) = target, rows
        gains, low, high = (
            empty(2 * _SEGMENT, real),
            splat(real(-80), lanes),
            splat(real(80), lanes),
        )
        for link in range(len(logs)):
            first_row = link * together - skipped
            for first in range(0, count, _SEGMENT):
                size, origin = (
                    2 * min(_SEGMENT, count - first),
                    2 * (link * logs.shape[1] + first_log + first),
                )
                for at in range(0, size, pairs):
                    log = deinterleave(load_within(logs, origin + at, pairs, 0, origin + size))[0]
                    gain = exponential(clamp(log, low, high))
                    store(gains, at, interleave(gain, gain))
                for row in range(max(first_row, 0), min(first_row + together, len(out))):
                    read = 2 * (row * source.shape[1] + first_column + first)
                    write = 2 * (row * out.shape[1] + column + first)
                    streaming = large and is_aligned(out, write)
                    for at in range(0, size, pairs):
                        values = load_within(source, read + at, pairs, 0, read + size)
                        values = values * load(gains, at, pairs)
                        _put(out, write + at, values, write + size, at + pairs <= size, streaming)
        fence()

    return kernel


@specialised
def map_envelope(real: Any) -> Kernel:
    """Multiply source[:, first_column:] by the table's function of each sample's power.

    The target may be the source.
    """
    lanes = time_lanes(real)
    pairs = 2 * lanes

    def kernel(table: EnvelopeTable, source: AnyArray, first_column: int, target: Target) -> None:
        (out, column, count, large), terms = target, table.terms
        scale = splat(real(table.scale), pairs)
        lowest, highest = splat(real(table.lowest), lanes), splat(real(table.highest), lanes)
        first_part = part_of_octave(lowest, PART_BITS)[0]
        for row in range(len(out)):
            read, write = (
                2 * (row * source.shape[1] + first_column),
                2 * (row * out.shape[1] + column),
            )
            size, streaming = 2 * count, large and is_aligned(out, write)
            for at in range(0, size, pairs):
                values = load_within(source, read + at, pairs, 0, read + size)
                a, b = deinterleave(scale * values)
                part, u = part_of_octave(clamp(fma(a, a, b * b), lowest, highest), PART_BITS)
                part, gain = part - first_part, splat(real(0), lanes)
                for pair in range(len(terms)):
                    higher, lower = deinterleave(gather_pairs(terms[pair], part))
                    gain = fma(fma(gain, u, higher), u, lower)
                values = values * interleave(gain, gain)
                _put(out, write + at, values, write + size, at + pairs <= size, streaming)
        fence()

    return kernel
