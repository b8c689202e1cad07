"""The phase of a common Doppler shift, as polynomials on pieces of time.

The pieces begin at samples that follow from the shift alone, so a sample's phase has the same bits
in any call. Whole periods are taken off in exact fractions, so far samples are as good as near.
"""

import math
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from ...double_double import DoubleDouble, to_phase
from ...guards.checks import AnyArray, Floats
from ...shifts import DopplerCurve, HighSpeedTrain, Shift, integral_of

_LONGEST = 1 << 16  # samples in a piece
_WIDEST_BEND = 0.25  # cycles that the higher powers may add; the kernel takes under a half


class Series(NamedTuple):
    """From each of some samples on: phases + steps * i + bends[:, 0] * i^2 + ...

    The first two count 2^-64 cycles, and the bends are in cycles.
    """

    phases: AnyArray
    steps: AnyArray
    bends: Floats


class Phase(Protocol):
    """`piece` is the most samples in one piece."""

    piece: int

    def breaks(self, start: int, end: int) -> AnyArray:
        """List the samples in (start, end) at which a new piece must begin."""

    def series(self, samples: AnyArray) -> Series:
        """Expand the phase from each of these samples on."""


def _exactly(samples: AnyArray, ratio: Fraction) -> tuple[AnyArray, Floats]:
    """Return whether the whole part of samples * ratio is odd, and its fraction."""
    step, unit = ratio.numerator, ratio.denominator
    products = samples.astype(object) * step % (2 * unit)
    return (products >= unit).astype(bool), (products % unit / unit).astype(float)


class _Constant:
    piece = _LONGEST

    def __init__(self, hertz: float, sample_rate: float) -> None:
        self._rate = Fraction(hertz) / Fraction(sample_rate)
        self._step = np.uint64(round(self._rate * 2**64) % 2**64).view(np.int64)

    def breaks(self, start: int, end: int) -> AnyArray:
        return np.empty(0, np.int64)

    def series(self, samples: AnyArray) -> Series:
        phases, steps = (
            to_phase(_exactly(samples, self._rate)[1]),
            np.full(samples.size, self._step),
        )
        return Series(phases, steps, np.empty((samples.size, 0)))


class _Curve:
    """The shift is linear between two points, so the phase is a parabola."""

    def __init__(self, curve: DopplerCurve, sample_rate: float) -> None:
        self._integral, self._sample_rate = integral_of(curve), DoubleDouble.of(sample_rate)
        times = self._integral.times
        self._knots = np.ceil(np.clip(times * sample_rate, -(2.0**62), 2.0**62)).astype(np.int64)
        self._bends = self._integral.slopes.high / (2 * sample_rate**2)
        lengths, self.piece = np.diff(self._knots), _LONGEST
        while (
            np.abs(self._bends[1:-1]) * (np.minimum(lengths, self.piece) - 1.0).clip(0) ** 2
            > _WIDEST_BEND
        ).any():
            self.piece //= 2

    def breaks(self, start: int, end: int) -> AnyArray:
        return self._knots[
            np.searchsorted(self._knots, start, "right") : np.searchsorted(self._knots, end)
        ]

    def series(self, samples: AnyArray) -> Series:
        segment = np.searchsorted(self._knots, samples, "right")
        cycles, hertz = self._integral.at(DoubleDouble.of(samples) / self._sample_rate, segment)
        steps = (hertz / self._sample_rate).phase()
        return Series(cycles.phase(), steps, self._bends[segment, None])


class _Train:
    """The phase is a multiple of the distance to the site, whose Taylor series is known."""

    def __init__(
        self, train: HighSpeedTrain, sample_rate: float, degree: int, tolerance: float
    ) -> None:
        self._train, self._degree, self._metres = train, degree, train.speed / sample_rate
        self._passes = Fraction(train.speed) / Fraction(sample_rate) / Fraction(train.site_distance)
        self._scale = train.max_doppler / train.speed  # cycles a metre
        # The series converges within the distance to the site, which is least beside it.
        nearest = max(self._scale * train.track_distance, tolerance)
        share = min(
            (tolerance / nearest) ** (1 / (degree + 1)), math.sqrt(_WIDEST_BEND / nearest), 0.5
        )
        longest = share * train.track_distance / self._metres
        self.piece = 1 << int(math.log2(min(max(longest, 1), _LONGEST)))

    def breaks(self, start: int, end: int) -> AnyArray:
        if self.piece == 1:
            return np.empty(0, np.int64)
        turns = range(
            math.floor(start * self._passes) + 1, math.floor((end - 1) * self._passes) + 1
        )
        return np.array([math.ceil(turn / self._passes) for turn in turns], np.int64)

    def series(self, samples: AnyArray) -> Series:
        odd, share = _exactly(samples, self._passes)
        half, track = self._train.site_distance / 2, self._train.track_distance
        past = half * (2 * share - 1)
        terms = [np.hypot(track, past)]
        for order in range(1, self._degree + 1):  # of sqrt(track^2 + (past + u)^2), from its square
            square = 2 * past if order == 1 else float(order == 2)
            known = sum(terms[k] * terms[order - k] for k in range(1, order))
            terms.append((square - known) / (2 * terms[0]))
        terms[0] = terms[0] - math.hypot(track, half)
        scaled = np.transpose(terms) * self._metres ** np.arange(self._degree + 1)
        scaled *= np.where(odd, self._scale, -self._scale)[:, None]
        return Series(to_phase(scaled[:, 0]), to_phase(scaled[:, 1]), scaled[:, 2:])


def phase_of(shift: Shift, sample_rate: float, double: bool) -> Phase:
    """Describe a shift's phase, well enough for single or `double` precision."""
    if isinstance(shift, DopplerCurve):
        return _Curve(shift, sample_rate)
    if isinstance(shift, HighSpeedTrain):
        return _Train(shift, sample_rate, *((8, 1e-12) if double else (4, 2e-7)))
    return _Constant(shift, sample_rate)
