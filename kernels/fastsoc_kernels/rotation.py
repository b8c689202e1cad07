"""Multiply samples by the phasor of a Doppler shift."""

from typing import Any

import numpy as np

from .arguments import (
    AnyArray,
    PhasePieces,
    Target,
)
from .compiler import Kernel, inlined, specialised, specialised_step
from .phasor import cosine_sine
from .simd.loads import fence, is_aligned, load, load_pair, load_spread, store, store_streaming
from .simd.scratch import empty, zeros
from .simd.shuffles import interleave, swap_parts
from .simd.vectors import convert, fma, splat, to_phase

_RUN = 16  # samples in a vector
SEGMENT, _SCALARS = _RUN * _RUN, 2 * _RUN
_WHOLE = {np.float32: np.int32, np.float64: np.int64}  # the type of a phase in a vector


@inlined
def _piece_of(starts: AnyArray, sample: int) -> int:
    low, high = 0, starts.size - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if starts[middle] <= sample else (low, middle)
    return low


@inlined
def _slope(bends: AnyArray, u: float, scale: float) -> np.int64:
    """Return what the bends add to the frequency, in 2^-64 cycles a sample."""
    slope = 0.0
    for power in range(bends.size + 1, 1, -1):
        slope = (slope + power * bends[power - 2]) * u
    return np.int64(slope * scale * 2.0**64)


@specialised_step
def _as_phase(real: Any) -> Kernel:
    """Turn cycles, under a half in size, into the phases that `_phasors` adds."""
    if real is np.float64:

        def wide(cycles: Any) -> Any:
            return to_phase(cycles)

        return wide

    def narrow(cycles: Any) -> Any:
        return convert(cycles * splat(np.float32(2.0**32), _RUN), np.int32)

    return narrow


@specialised_step
def _phasors(real: Any) -> Kernel:
    """Return (cosine, sine) at the samples first + stride * lane of a piece.

    Over one vector, single precision needs only the top half of each phase, which is far quicker.
    """
    whole, dropped, as_phase = _WHOLE[real], 32 * (real is np.float32), _as_phase(real)

    def step(
        line: tuple[int, int],
        bends: AnyArray,
        scale: float,
        first: int,
        stride: int,
        counts: tuple[AnyArray, AnyArray],
    ) -> Any:
        start, pace = (line[0] + line[1] * first) >> dropped, (line[1] * stride) >> dropped
        phase = splat(whole(start), _RUN) + splat(whole(pace), _RUN) * load(counts[0], 0, _RUN)
        if bends.size:
            u = fma(load(counts[1], 0, _RUN), splat(real(stride), _RUN), splat(real(first), _RUN))
            u, bend = u * splat(real(scale), _RUN), splat(real(0), _RUN)
            for power in range(bends.size - 1, -1, -1):
                bend = fma(bend, u, load_spread(bends, power, _RUN))
            phase = phase + as_phase(bend * (u * u))
        return cosine_sine(phase, real)

    return step


@inlined
def _lay(table: AnyArray, at: int, phasors: Any) -> None:
    """Store phasors in table (2, any, 2) as (cosine, cosine) and (-sine, sine)."""
    cosine, sine = phasors
    store(table, 2 * at, interleave(cosine, cosine))
    store(table, 2 * (table.shape[1] + at), interleave(-sine, sine))


@inlined
def _turned(values: Any, cosines: Any, sines: Any) -> Any:
    return fma(swap_parts(values), sines, values * cosines)


@specialised_step
def _find_turns(real: Any) -> Kernel:
    """Lay the phasors of a segment, which begins `into` samples into its piece.

    If the frequency holds, `runs` gets one phasor for each run, and `turns` only those within a
    run; they are kept from the last segment unless this one is `fresh` or a new hold begins.
    """
    phasors = _phasors(real)

    def step(
        pieces: PhasePieces,
        piece: int,
        into: int,
        fresh: bool,
        counts: tuple[AnyArray, AnyArray],
        tables: tuple[AnyArray, AnyArray],
    ) -> None:
        (_, phases, steps, all_bends, holds, scale), (turns, runs) = pieces, tables
        line, bends, hold, end = (
            (phases[piece], steps[piece]),
            all_bends[piece],
            holds[piece],
            SEGMENT,
        )
        if hold:
            _lay(runs, 0, phasors(line, bends, scale, into + _RUN // 2, np.intp(_RUN), counts))
            if into & (hold - 1) and not fresh:
                return
            rate = line[1] + _slope(bends, ((into & -hold) + hold // 2) * scale, scale)
            line, bends, into, end = (np.int64(0), rate), bends[:0], -_RUN // 2, _RUN
        for at in range(0, end, _RUN):
            _lay(turns, at, phasors(line, bends, scale, into + at, np.intp(1), counts))

    return step


@inlined
def _turn_runs(
    arrays: tuple[AnyArray, AnyArray],
    bases: tuple[int, int],
    wanted: tuple[int, int],
    tables: tuple[AnyArray, AnyArray],
    held: bool,
    streaming: bool,
) -> None:
    """Turn the runs of a segment that hold the samples `wanted`; `bases` are its first samples."""
    (source, out), (turns, runs) = arrays, tables
    cosines, sines = load(turns, 0, _SCALARS), load(turns, 2 * SEGMENT, _SCALARS)
    for run in range(wanted[0] // _RUN, (wanted[1] + _RUN - 1) // _RUN):
        at = run * _SCALARS
        values = load(source, 2 * bases[0] + at, _SCALARS)
        if held:
            own = load_pair(runs, 2 * run, _SCALARS), load_pair(runs, 2 * (_RUN + run), _SCALARS)
            values = _turned(_turned(values, cosines, sines), own[0], own[1])
        else:
            own = load(turns, at, _SCALARS), load(turns, 2 * SEGMENT + at, _SCALARS)
            values = _turned(values, own[0], own[1])
        store_streaming(out, 2 * bases[1] + at, values, streaming)


@inlined
def _turn_row(
    arrays: tuple[AnyArray, AnyArray],
    row: int,
    columns: tuple[int, int],
    wanted: tuple[int, int],
    tables: tuple[AnyArray, AnyArray],
    spare: AnyArray,
    held: bool,
    large: bool,
) -> None:
    """Turn one row's segment, which begins at the two `columns`; a part of one goes by `spare`."""
    (source, out), whole = arrays, wanted[1] - wanted[0] == SEGMENT
    bases = row * source.shape[1] + columns[0], row * out.shape[1] + columns[1]
    if not whole:
        arrays, bases, large = (spare, spare), (0, 0), False
        for sample in range(wanted[0], wanted[1]):
            spare[0, sample] = source[row, columns[0] + sample]
    _turn_runs(arrays, bases, wanted, tables, held, large and is_aligned(out, 2 * bases[1]))
    if not whole:
        for sample in range(wanted[0], wanted[1]):
            out[row, columns[1] + sample] = spare[0, sample]


@specialised
def turn(real: Any) -> Kernel:
    """Turn each row of `source`, from `first_column` on, as the samples from `start` on.

    The target may be the source itself.
    """
    find_turns, whole = _find_turns(real), _WHOLE[real]

    def kernel(
        pieces: PhasePieces, start: int, source: AnyArray, first_column: int, target: Target
    ) -> None:
        out, column, count, large = target
        columns, end = (first_column, column), start + count
        tables = empty((2, SEGMENT, 2), real), empty((2, _RUN, 2), real)
        counts, spare = (
            (empty(_RUN, whole), empty(_RUN, real)),
            zeros((1, SEGMENT), out.dtype),
        )
        for lane in range(_RUN):
            counts[0][lane] = counts[1][lane] = lane
        starts = pieces.starts
        for piece in range(_piece_of(starts, start), _piece_of(starts, end - 1) + 1):
            origin, last, held = starts[piece], min(starts[piece + 1], end), pieces.holds[piece] > 0
            first = max(start - origin, 0) // SEGMENT * SEGMENT
            for into in range(first, last - origin, SEGMENT):
                find_turns(pieces, piece, into, into == first, counts, tables)
                at = origin + into - start
                wanted, own = (
                    (max(-at, 0), min(last - origin - into, SEGMENT)),
                    (columns[0] + at, columns[1] + at),
                )
                for row in range(len(out)):
                    _turn_row((source, out), row, own, wanted, tables, spare, held, large)
        fence()

    return kernel


@specialised
def turn_lines(real: Any) -> Kernel:
    """Multiply out[row, i, :] by phasors[row // together, i], for the rows `first` up to `end`."""

    def kernel(phasors: AnyArray, together: int, first: int, end: int, out: AnyArray) -> None:
        for row in range(first, end):
            for point in range(out.shape[1]):
                phasor, line = phasors[row // together, point], out[row, point]
                for column in range(line.size):
                    line[column] *= phasor

    return kernel
