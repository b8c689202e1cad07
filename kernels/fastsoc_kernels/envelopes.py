"""Change the size of samples and keep their phase: by shadowing, or by a map of the envelope."""

from typing import Any

from .arguments import AnyArray, EnvelopeTable, ShadowLogs, Target
from .compiler import Kernel, inlined, specialised, specialised_step
from .simd.edges import load_within, store_within
from .simd.exponents import exponential, part_of_octave
from .simd.loads import fence, gather_pairs, is_aligned, load, store, store_streaming
from .simd.scratch import empty
from .simd.shuffles import deinterleave, interleave
from .simd.vectors import clamp, fma, horner, splat
from .simd.width import time_lanes

SEGMENT = 1024  # samples whose shadowing waits in the first cache for all rows of a link
PART_BITS = 4  # an envelope's table has 2^4 polynomials for each octave of the power


@inlined
def _put(out: AnyArray, at: int, values: Any, end: int, whole: bool, streaming: bool) -> None:
    if whole:
        store_streaming(out, at, values, streaming)
    else:
        store_within(out, at, values, at, end)


@specialised_step
def _exponentials(real: Any) -> Kernel:
    """Write exp(the real part) of `size` scalars of the logs to `gains`, each twice."""
    lanes = time_lanes(real)
    pairs = 2 * lanes

    def step(logs: AnyArray, origin: int, size: int, gains: AnyArray) -> None:
        low, high = splat(real(-80), lanes), splat(real(80), lanes)
        for at in range(0, size, pairs):
            log = deinterleave(load_within(logs, origin + at, pairs, 0, origin + size))[0]
            gain = exponential(clamp(log, low, high))
            store(gains, at, interleave(gain, gain))

    return step


@specialised_step
def _interpolate(real: Any) -> Kernel:
    """Replace four gains by their cubic, from `into` samples after the second on."""
    lanes = time_lanes(real)
    pairs = 2 * lanes

    def step(gains: AnyArray, stride: int, into: int, size: int, ramp: AnyArray) -> None:
        before, rise, after = gains[0] - gains[2], gains[4] - gains[2], gains[6] - gains[2]
        square, cube = (before + rise) / 2, (after - before - 3 * rise) / 6
        terms = (
            splat(gains[2], pairs),
            splat(real(rise - square - cube), pairs),
            splat(real(square), pairs),
            splat(real(cube), pairs),
        )
        u = (load(ramp, 0, pairs) + splat(real(into), pairs)) * splat(real(1 / stride), pairs)
        advance = splat(real(lanes / stride), pairs)  # exact, as the stride is a power of two
        for at in range(0, size, pairs):
            store(gains, at, horner(terms, u))
            u = u + advance

    return step


@specialised
def shadow(real: Any) -> Kernel:
    """Multiply source[:, first_column:] by exp(the real part of the logs).

    Row r takes row (r + skipped) // together of the logs. The target may be the source.
    """
    pairs, exponentials, interpolate = 2 * time_lanes(real), _exponentials(real), _interpolate(real)

    def kernel(
        shadows: ShadowLogs,
        rows: tuple[int, int],
        source: AnyArray,
        first_column: int,
        target: Target,
    ) -> None:
        (logs, stride, elapsed), (out, column, count, large) = shadows, target
        (skipped, together), gains, ramp = rows, empty(2 * SEGMENT, real), empty(pairs, real)
        for lane in range(pairs):
            ramp[lane] = lane // 2
        for link in range(len(logs)):
            first, first_row = 0, link * together - skipped
            while first < count:
                index, into = divmod(elapsed + first, stride)
                size = 2 * min(SEGMENT if stride == 1 else stride - into, count - first)
                exponentials(
                    logs, 2 * (link * logs.shape[1] + index), size if stride == 1 else 8, gains
                )
                if stride > 1:
                    interpolate(gains, stride, into, size, ramp)
                for row in range(max(first_row, 0), min(first_row + together, len(out))):
                    read = 2 * (row * source.shape[1] + first_column + first)
                    write = 2 * (row * out.shape[1] + column + first)
                    streaming = large and is_aligned(out, write)
                    for at in range(0, size, pairs):
                        values = load_within(source, read + at, pairs, 0, read + size)
                        values = values * load(gains, at, pairs)
                        _put(out, write + at, values, write + size, at + pairs <= size, streaming)
                first += size // 2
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
            read = 2 * (row * source.shape[1] + first_column)
            write = 2 * (row * out.shape[1] + column)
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
