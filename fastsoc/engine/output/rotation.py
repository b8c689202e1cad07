"""Turn results by the phase of a Doppler shift that all paths share.

The fading is generated without the shift and turned afterwards, so a large shift does not change
its plan.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import fastsoc_kernels as kernels

from ...guards.checks import AnyArray
from ...shifts import Shift
from .. import costs, threads
from ..gains import plans
from ..threads import Span
from .phases import phase_of

_PIECES_AHEAD, _MOST_PIECES = 16, 4096


class _Pieces(NamedTuple):
    """As the kernels take them; `starts` ends with the sample after the last piece."""

    starts: AnyArray
    phases: AnyArray
    steps: AnyArray
    bends: AnyArray
    holds: AnyArray


def _holds(bends: AnyArray, piece: int, real: plans.Real) -> AnyArray:
    """Find for how many samples each piece's frequency may count as steady; 0 if for no stretch.

    It then errs by the curvature times half that time, for the 8 samples to an exact phase.
    """
    powers, shortest = np.arange(2, bends.shape[1] + 2), kernels.rotation.STRETCH
    curvature = (np.abs(bends) * powers * (powers - 1)).sum(axis=1) / piece**2
    longest = np.minimum(2 * plans.TOLERANCE[real] / (8 * np.pi * curvature + 1e-300), piece)
    return np.where(longest < shortest, 0, 1 << np.log2(np.maximum(longest, 1)).astype(np.int64))


class ShiftRotation:
    """Turns rows of samples in place.

    Args:
        offsets: For each trial, the samples by which the shift is ahead; None if it is not.
    """

    def __init__(
        self, shift: Shift, sample_rate: float, real: plans.Real, offsets: tuple[int, ...] | None
    ) -> None:
        self._phase, self._real = phase_of(shift, sample_rate, real is np.float64), real
        self._offsets = offsets or (0,)
        self._latest: _Pieces | None = None  # only saves time, so threads may race for it

    def _covering(self, start: int, end: int) -> _Pieces:
        latest, piece = self._latest, self._phase.piece
        if latest and latest.starts[0] <= start and end <= latest.starts[-1]:
            return latest
        ahead = _PIECES_AHEAD * piece * (len(self._offsets) == 1)
        first, last = start - start % piece, max(end, start + ahead)
        last += -last % piece
        starts = np.union1d(np.arange(first, last + 1, piece), self._phase.breaks(first, last))
        phases, steps, bends = self._phase.series(starts[:-1])
        scaled = bends * float(piece) ** np.arange(2, bends.shape[1] + 2)
        holds = _holds(scaled, piece, self._real)
        found = _Pieces(starts, phases, steps, scaled.astype(self._real, order="C"), holds)
        self._latest = found
        return found

    def _parts(
        self, rows: int, time: Span, first_row: int, all_rows: int
    ) -> Iterator[tuple[slice, Span, int]]:
        """Cut rows by trial, and time to a bounded number of pieces; give each trial's offset."""
        each, longest = all_rows // len(self._offsets), _MOST_PIECES * self._phase.piece
        for trial in range(first_row // each, -(-(first_row + rows) // each)):
            own = slice(max(trial * each - first_row, 0), (trial + 1) * each - first_row)
            for start in range(*time, longest):
                yield own, (start, min(start + longest, time[1])), self._offsets[trial]

    def turn(self, out: AnyArray, column: int, time: Span, first_row: int, all_rows: int) -> None:
        """Turn out[:, column:] for `time`. Its rows are those from `first_row` of `all_rows`."""
        kernel, scale = kernels.rotation.turn(self._real), 1 / self._phase.piece
        for rows, (start, end), offset in self._parts(len(out), time, first_row, all_rows):
            span, at = (start + offset, end + offset), column + start - time[0]
            kernel(
                tuple(self._covering(*span)), scale, *span, out[rows], out[rows], (at, at), False
            )

    def synthesise(
        self,
        plan: plans.Polynomial | plans.Interpolated,
        values: AnyArray,
        time: Span,
        out: AnyArray,
        column: int,
        rows: Span,
        large: bool,
    ) -> None:
        """Do the plan's `synthesise`, and turn; `rows` is (out's first row, the number of all)."""
        if isinstance(plan, plans.Polynomial):
            degree, width, window = plan.degree, 0, np.empty((0, 0, 0), self._real)
        else:
            degree, width, window = 0, plan.width, plan.window
        kernel, scale = (
            kernels.rotation.synthesise_and_turn(self._real, degree, width),
            1 / self._phase.piece,
        )
        for own, (start, end), offset in self._parts(len(out), time, *rows):
            span, skip = (start + offset, end + offset), time[0] % plan.period + start - time[0]
            given = values[own], window, plan.period, skip, tuple(self._covering(*span)), scale
            kernel(*given, span, out[own], column + start - time[0], large)

    def turn_at(self, indices: AnyArray, out: AnyArray, workers: int | None) -> None:
        """Turn out (rows, indices, columns) by the phase at each of those samples."""
        samples = np.add.outer(self._offsets, indices)
        cycles = self._phase.series(samples.ravel()).phases.reshape(samples.shape) * 2.0**-64
        phasors, kernel = (
            np.exp(2j * np.pi * cycles).astype(out.dtype),
            kernels.rotation.turn_lines(self._real),
        )

        def work(rows: Span, _: Span) -> None:
            kernel(phasors, len(out) // len(phasors), *rows, out)

        cost = {"per_sample": costs.TURN_SAMPLE * out[0].size, "per_line": 0}
        threads.share_out(work, len(out), (0, 1), period=1, workers=workers, **cost)
