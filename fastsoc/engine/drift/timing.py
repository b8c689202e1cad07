"""Where in the input each output sample lies, as parabolas on pieces of time.

Each piece starts from the exact formula, in twice the precision of a double, so no error builds up.
The pieces are anchored, so a sample has the same bits in any call.
"""

import math

import numpy as np

from fastsoc_kernels.arguments import DriftPieces

from ...double_double import DoubleDouble
from ...guards.checks import AnyArray, Floats
from ...shifts import DopplerCurve, HighSpeedTrain, Shift, integral_of
from ..output.phases import phase_of

_MOST_PIECES, _MOST_KEPT = 256, 32  # in a window, and windows


class Timing:
    """Output k is the input at k (1 + clock_ppm / 10^6) + sample_rate * cycles(k) / carrier.

    Args:
        length: Of the filter, which is centred on that place.
    """

    def __init__(
        self, sample_rate: float, clock_ppm: float, shift: Shift, carrier: float, length: int
    ) -> None:
        self._sample_rate, self._shift, self._carrier = sample_rate, shift, carrier
        self._clock = DoubleDouble.of(clock_ppm) / DoubleDouble.of(1e6)
        self._behind = length // 2 - 1  # from the sample before a place to the filter's oldest
        # Where a polynomial holds the phase to its last bits, a parabola is ample for the timing.
        self._phase = phase_of(shift, sample_rate, True)
        self.window = self._phase.piece * _MOST_PIECES
        self._kept: dict[int, DriftPieces] = {}  # only saves time, so threads may race for it

    def _shift_at(self, samples: AnyArray) -> tuple[DoubleDouble, Floats]:
        """Return the phase in cycles, and the shift in hertz."""
        shift, t = self._shift, DoubleDouble.of(samples) / DoubleDouble.of(self._sample_rate)
        if isinstance(shift, DopplerCurve):
            cycles, hertz = integral_of(shift).at(t)
            return cycles, hertz.high
        if isinstance(shift, HighSpeedTrain):  # its phase returns to 0 with every second pass
            return DoubleDouble.of(shift.cycles(t.high)), shift.shift(t.high)
        return t * DoubleDouble.of(shift), np.full(samples.size, shift)

    def pieces(self, first: int) -> DriftPieces:
        """Describe the window that begins at this output."""
        if found := self._kept.get(first):
            return found
        last, carrier = first + self.window, self._carrier
        edges = np.union1d(
            np.arange(first, last + 1, self._phase.piece), self._phase.breaks(first, last)
        )
        starts, spans = edges[:-1], np.diff(edges) - 1
        cycles, hertz = self._shift_at(starts)
        lead = DoubleDouble.of(starts) * self._clock
        lead += cycles * DoubleDouble.of(self._sample_rate) / DoubleDouble.of(carrier)
        whole, rest = np.rint(lead.high), np.rint(lead.low)
        leads = [
            (lead.high - whole) + (lead.low - rest),
            self._clock.high + hertz / carrier,
            (self._shift_at(starts + spans)[1] - hertz) / (2 * carrier * np.maximum(spans, 1)),
        ]
        oldest = starts + whole.astype(np.int64) + rest.astype(np.int64) - self._behind
        if len(self._kept) >= _MOST_KEPT:
            self._kept.clear()
        return self._kept.setdefault(first, DriftPieces(edges, oldest, np.stack(leads, axis=1)))

    def _input_before(self, output: int) -> int:
        """Return the last input sample that is not after this output's place."""
        pieces = self.pieces(output - output % self.window)
        piece = pieces.starts.searchsorted(output, "right") - 1
        i = output - int(pieces.starts[piece])
        fraction, slope, bend = pieces.leads[piece].tolist()
        lead = fraction + i * (slope + i * bend)
        return int(pieces.oldest[piece]) + self._behind + i + math.floor(lead + 1e-9)

    def outputs_before(self, sample: int, guess: int = 0) -> int:
        """Count the outputs whose place is before this input sample."""
        if sample <= 0:
            return 0
        output, pace = guess, 1 + float(self._clock.high[0])
        while abs(gap := sample - self._input_before(output)) > 4:
            output = max(output + round(gap / pace), 0)
        while self._input_before(output) < sample:
            output += 1
        while output and self._input_before(output - 1) >= sample:
            output -= 1
        return output
