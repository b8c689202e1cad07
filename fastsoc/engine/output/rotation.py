"""Turn results by the phase of a Doppler shift that all paths share."""

import numpy as np

import fastsoc_kernels as kernels
from fastsoc_kernels.arguments import PhasePieces, Target

from ...guards.checks import AnyArray
from ...shifts import Shift
from ..precision import TOLERANCE, Real
from ..threads import Span
from .phases import phase_of

_WINDOW, _MOST_PIECES = 1 << 22, 4096  # samples, and pieces, whose phase is worked out at once
_MOST_KEPT = 32  # windows


def _holds(bends: AnyArray, piece: int, real: Real) -> AnyArray:
    """Find for how many samples each piece's frequency may count as steady; 0 if for no segment.

    It then errs by the curvature times half that time, for the 8 samples to an exact phase.
    """
    powers, shortest = np.arange(2, bends.shape[1] + 2), kernels.rotation.SEGMENT
    curvature = (np.abs(bends) * powers * (powers - 1)).sum(axis=1) / piece**2
    longest = np.minimum(2 * TOLERANCE[real] / (8 * np.pi * curvature + 1e-300), piece)
    return np.where(longest < shortest, 0, 1 << np.log2(np.maximum(longest, 1)).astype(np.int64))


class ShiftRotation:
    """A `Factor` of the output stage.

    Args:
        offsets: For each trial, the samples by which the shift is ahead; None if it is not.
    """

    def __init__(
        self, shift: Shift, sample_rate: float, real: Real, offsets: tuple[int, ...] | None
    ) -> None:
        self._phase, self._real = phase_of(shift, sample_rate, real is np.float64), real
        self._offsets = offsets or (0,)
        samples = _WINDOW if offsets is None else _WINDOW // 64  # each trial then needs its own
        self._window = self._phase.piece * min(samples // self._phase.piece, _MOST_PIECES)
        self._kept: dict[int, PhasePieces] = {}  # only saves time, so threads may race for it

    def _pieces(self, first: int) -> PhasePieces:
        """Describe the phase over the window that begins at this sample."""
        if found := self._kept.get(first):
            return found
        piece, last = self._phase.piece, first + self._window
        starts = np.union1d(np.arange(first, last + 1, piece), self._phase.breaks(first, last))
        phases, steps, bends = self._phase.series(starts[:-1])
        scaled = bends * float(piece) ** np.arange(2, bends.shape[1] + 2)
        holds = _holds(scaled, piece, self._real)
        found = PhasePieces(
            starts, phases, steps, scaled.astype(self._real, order="C"), holds, 1 / piece
        )
        if len(self._kept) >= _MOST_KEPT:
            self._kept.clear()
        return self._kept.setdefault(first, found)

    def multiply(
        self, source: AnyArray, column: int, start: int, rows: Span, target: Target
    ) -> None:
        kernel, (out, out_column, count, large) = kernels.rotation.turn(self._real), target
        each = rows[1] // len(self._offsets)
        for trial in range(rows[0] // each, -(-(rows[0] + len(out)) // each)):
            own = slice(max(trial * each - rows[0], 0), (trial + 1) * each - rows[0])
            origin = start + self._offsets[trial]
            for window in range(origin - origin % self._window, origin + count, self._window):
                done, end = max(window - origin, 0), min(window + self._window - origin, count)
                part = Target(out[own], out_column + done, end - done, large)
                kernel(self._pieces(window), origin + done, source[own], column + done, part)

    def at(self, indices: AnyArray) -> AnyArray:
        samples = np.add.outer(self._offsets, indices)
        phases = self._phase.series(samples.ravel()).phases.reshape(samples.shape)
        return np.exp(2j * np.pi * 2.0**-64 * phases)
